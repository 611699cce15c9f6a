import random
import re
import runpy
import shlex
from collections import Counter

import pytest

import agentnet
from agentnet.lab.explorer.problems import SHAPES, small_problem
from agentnet.model import Expression, components, local_views
from agentnet.plugins.protocols import find
from tests.lab import planted
from tests.support import cli, is_satisfiable, protocol_of


def failure_of(protocol):
    with pytest.raises(AssertionError) as failure:
        agentnet.check(protocol)
    return str(failure.value)


@pytest.mark.parametrize("protocol", planted.FAULTS, ids=lambda cls: cls.__name__)
def test_a_planted_bug_is_caught_and_shrunk(protocol):
    report = failure_of(protocol)
    assert re.match(planted.FAULTS[protocol], report), report
    assert 1 <= report.count("add_variable") <= 6, report


@pytest.mark.parametrize(
    ("protocol", "fate"),
    [(planted.AbtClaimsToTolerateLoss, "is lost"), (planted.AbtClaimsToTolerateReordering, "overtakes an earlier")],
)
def test_the_steps_say_what_a_link_did_to_a_message(protocol, fate):
    report = failure_of(protocol)
    assert re.search(rf"^ +its \w+\(.*\) to \w+ {fate}", report, re.MULTILINE), report


def test_the_protocol_that_the_bugs_are_planted_in_passes():
    agentnet.check(planted.Harmless, cases=300)


def test_the_printed_command_repeats_the_failure_and_its_trace_replays(tmp_path):
    report = failure_of(planted.AbtAcceptsStaleNogoods)
    _, *arguments = shlex.split(report.splitlines()[-1])
    again = cli(*arguments, "--trace", tmp_path / "failure.trace")
    assert again.returncode == 1
    assert report in again.stdout

    replayed = cli("replay", tmp_path / "failure.trace", "--plugin", planted.__file__)
    assert "steps match the trace" in replayed.stderr
    assert report.splitlines()[0] in replayed.stdout


def test_the_printed_problem_is_code_that_shows_the_failure(tmp_path):
    report = failure_of(planted.SyncBbPrunesTooMuch)
    lines = [line.strip() for line in report.splitlines() if line.startswith("    problem")]
    (tmp_path / "shrunk.py").write_text("\n".join(["import agentnet", *lines]))
    problem = runpy.run_path(str(tmp_path / "shrunk.py"))["problem"]
    assert agentnet.solve(problem, planted.SyncBbPrunesTooMuch).cost != agentnet.solve(problem, "syncbb").cost


def test_the_problems_include_the_edge_cases():
    seen = Counter()
    for seed in range(250):
        problem = small_problem(find("syncbb").cls, SHAPES[seed % len(SHAPES)], random.Random(seed))
        views, arities = local_views(problem), {len(each.scope) for each in problem.constraints}
        seen["no constraints"] += not problem.constraints
        seen["isolated variable"] += any(not view.neighbors for view in views)
        seen["several components"] += sum(len(group) > 1 for group in components(views)) > 1
        seen["unary"] += 1 in arities
        seen["n-ary"] += 4 in arities
        seen["one value"] += any(len(each.domain) == 1 for each in problem.variables)
        seen["shared owner"] += any(each.agent != each.name for each in problem.variables)
        seen["expression"] += any(isinstance(each, Expression) for each in problem.constraints)
        seen["soft"] += problem.is_optimization
        seen["unsatisfiable"] += not is_satisfiable(problem)
    assert min(seen.values()) >= 3, seen


@pytest.mark.parametrize("arity", [1, 2])
def test_the_problems_are_only_those_that_a_protocol_accepts(arity):
    plugin = find(protocol_of(planted.Greedy, max_arity=arity))
    for seed in range(100):
        assert not plugin.objection(small_problem(plugin.cls, SHAPES[seed % len(SHAPES)], random.Random(seed)))
