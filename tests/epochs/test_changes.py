import itertools
import json
import random
import time
from pathlib import Path

import pytest

import agentnet
from agentnet.agent import Agent, Protocol
from agentnet.api.schedule import open_run
from agentnet.lab.anytime import points, sampled
from agentnet.plugins.changes import read_change
from agentnet.protocols.inference.dpop import DynamicProgramming
from agentnet.runtime.timing.timer import RunTimer
from agentnet.trace.replay import replay
from tests.epochs.helpers import SMALL, changes_file, removing, requiring, written
from tests.support import Note, cli, counts

DAY = [
    ("1s", requiring("a < 2", "sick")),
    ("2s", {"add": {"variables": {"d": {"domain": [0, 1], "agent": "dan"}}, "constraints": [{"cost": "5 - d"}]}}),
    ("2s", requiring("a > 1 or b > 2", "impossible")),
    ("3s", removing(constraints=["impossible"], owners=["carol"])),
]
EPOCHS = [("optimal", 4), ("optimal", 5), ("unsatisfiable", None), ("optimal", 4)]


def outcomes(result):
    return [(each["status"], each["cost"]) for each in result.epochs]


def test_each_epoch_has_its_answer_and_the_result_the_last_one_and_all_effort(tmp_path):
    problem, given = written(tmp_path), {"runtime": "sim", "seed": 1}
    result = agentnet.solve(problem, "syncbb", changes=changes_file(tmp_path, *DAY), **given)
    assert outcomes(result) == EPOCHS
    assert [each["at_seconds"] for each in result.epochs] == [0, 1, 2, 3]
    assert [each["moved"] for each in result.epochs[:3]] == [0, 2, 0]
    assert (result.status, result.cost, list(result.assignment)) == ("optimal", 4, ["a", "b", "d"])
    first = agentnet.solve(problem, "syncbb", **given)
    assert result.messages == sum(result.messages_by_type.values()) > 2 * first.messages
    assert result.clocks["cycles"] > 2 * first.clocks["cycles"]
    assert 3 <= result.curve[-1]["seconds"] <= result.virtual_seconds < 3.1
    assert (result.seed, result.settings) == (1, first.settings)


@pytest.mark.parametrize("hosting", [{}, {"hosts": 2}], ids=["tasks", "processes"])
def test_changes_come_in_real_time_over_tcp_and_the_trace_replays(tmp_path, hosting):
    day = [(f"{100 * int(at[0])}ms", change) for at, change in DAY]
    changes, trace = changes_file(tmp_path, *day), tmp_path / "day.trace"
    result = agentnet.solve(written(tmp_path), "dpop", changes=changes, trace=trace, **hosting)
    assert [each["cause"] for each in result.epochs] == ["start", "change", "change", "change"]
    assert outcomes(result)[-1] == EPOCHS[-1]
    assert all(outcome in (due, ("stopped", outcome[1])) for outcome, due in zip(outcomes(result), EPOCHS, strict=True))
    assert result.wall_seconds >= result.epochs[-1]["at_seconds"] >= 0.3
    again = replay(trace)
    assert (again.difference, again.result.epochs, again.result.messages) == (None, result.epochs, result.messages)


def test_a_change_ends_a_search_that_would_go_on_and_the_simulator_repeats_it(tmp_path):
    changes = changes_file(tmp_path, ("10ms", removing(variables=["x1"])), ("25ms", removing(variables=["x2"])))
    given = {"runtime": "sim", "seed": 3, "latency": "1ms..2ms", "changes": changes, "max_virtual": "30ms"}
    first, second = (
        agentnet.solve("random-dcop:nodes=8,seed=1", "dsa", trace=tmp_path / "run.trace", **given) for _ in range(2)
    )
    assert (first.virtual_seconds, first.reason) == (pytest.approx(0.03), "reached the virtual time limit of 30ms")
    assert first.stats["rounds"] == sum(each["rounds"] for each in first.epochs) < 40
    again = replay(tmp_path / "run.trace")
    assert again.difference is None
    for key in ("epochs", "assignment", "clocks", "messages"):
        assert getattr(first, key) == getattr(second, key) == getattr(again.result, key)


def test_a_change_ends_a_search_in_real_time(tmp_path):
    changes = changes_file(tmp_path, ("1ms", removing(constraints=["apart"])))
    stuck = written(
        tmp_path, "agentnet: 1\nvariables: {a: [0], b: [0]}\nconstraints: [{different: [a, b], name: apart}]"
    )
    assert outcomes(agentnet.solve(stuck, "dba", changes=changes)) == [("stopped", None), ("solved", 0)]


@pytest.mark.parametrize("limit", [{"runtime": "sim", "max_virtual": "1.5s"}, {"timeout": 60}])
def test_a_run_says_which_changes_it_did_not_reach(tmp_path, limit):
    changes = changes_file(tmp_path, ("0", requiring("a < 2")), ("1h", requiring("a < 1")))
    result = agentnet.solve(written(tmp_path), "dpop", changes=changes, **limit)
    assert (len(result.epochs), result.cost) == (2, 5)
    assert result.warnings == ["the run ended before the last 1 of its changes"]


def test_the_command_shows_the_epochs(tmp_path):
    run = cli("solve", written(tmp_path), "-p", "dpop", "--runtime=sim", "--changes", changes_file(tmp_path, *DAY))
    assert run.returncode == 0
    assert ["2.00", "s", "change", "unsatisfiable", "-", "-", "0"] in map(str.split, run.stdout.splitlines())


def test_sums_counts_and_all_differents_go_on_without_a_variable_that_leaves(tmp_path):
    more = "  - {sum: {a: 1, b: 2, c: 4}, at_least: 5}\n  - {count: [a, b, c], of: 0, equals: 0}\n  - {require: a < b}"
    before = agentnet.load(written(tmp_path, SMALL + more))
    after = read_change(removing(variables=["a"]))(before)
    allowed = [
        pair for pair in itertools.product(range(3), repeat=2) if not any(c.cost(pair) for c in after.constraints)
    ]
    assert (allowed, len(after.constraints), after.label(0).name) == ([(1, 2), (2, 1)], 3, "apart")
    assert (len(before.variables), len(before.constraints)) == (3, 5)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("- {at: 1s, remove: {variables: [aa]}}", "line 3: there is no variable 'aa' (did you mean a?)"),
        ("- {at: 1s, remove: {constraints: [near]}}", "line 3: there is no constraint 'near'"),
        ("- {at: 1s, remove: {owners: [bob]}}", "line 3: there is no owner 'bob'"),
        ("- {at: 1s, add: {variables: {a: [1]}}}", "line 3: variable 'a' is defined twice"),
        ("- {at: 1s, add: {variables: {z: 1..999999999}}}", "line 3: 999,999,999 values are more than"),
        (
            "- {at: 1s, remove: {variables: [a]}}\n- {at: 2s, add: {constraints: [{cost: a}]}}",
            "line 4: unknown variable",
        ),
        ("- {at: 2s, remove: {variables: [a]}}\n- {at: 1s, remove: {variables: [b]}}", "line 4: 1s is earlier"),
        ("- {at: 2, remove: {variables: [a]}}", "line 3: '2' needs one of the units"),
        ("- {remove: {variables: [a]}}", "line 3: the key 'at' is missing"),
        ("- {at: 1s}", "line 3: a change has something under 'add' or 'remove'"),
        ("- {at: 1s, delete: {}}", "line 3: unknown key 'delete'"),
        ("- {at: 1s, add: {constraints: [{cost: a}]}}", "after the change at 1 s: abt cannot run"),
    ],
)
def test_a_bad_change_is_refused_before_the_run(tmp_path, lines, cause):
    changes, trace = written(tmp_path, f"agentnet-changes: 1\nchanges:\n{lines}", "changes.yaml"), tmp_path / "trace"
    with pytest.raises(agentnet.InputError) as refusal:
        agentnet.solve(written(tmp_path, SMALL.partition("  - {cost")[0]), "abt", changes=changes, trace=trace)
    assert str(refusal.value).startswith(f"{changes}: {cause}")
    assert not trace.exists()


def test_changes_of_a_later_version_are_refused(tmp_path):
    with pytest.raises(agentnet.InputError, match="line 1: this is version '2' of the format"):
        agentnet.solve(written(tmp_path), changes=written(tmp_path, "agentnet-changes: 2\nsteps: []", "changes.yaml"))


class World:
    """A changing problem in plain Python, which shares no code with agentnet's."""

    def __init__(self, rng, soft):
        self.rng, self.soft, self.domains, self.rules, self.made = rng, soft, {}, {}, itertools.count()

    def change(self, least=0):
        gone = [name for name in list(self.domains)[1:] if self.rng.random() < 0.2 or len(self.domains) > 4][:2]
        dropped = [name for name in self.rules if self.rng.random() < 0.3]
        self.domains = {name: each for name, each in self.domains.items() if name not in gone}
        self.rules = {
            name: kept for name, each in self.rules.items() if name not in dropped if (kept := self.keep(each))
        }
        variables = {f"v{next(self.made)}": self.domain() for _ in range(least + self.rng.randint(0, 2))}
        self.domains |= variables
        rules = {f"c{next(self.made)}": self.rule() for _ in range(self.rng.randint(1, 3))}
        self.rules |= rules
        added = {"variables": variables, "constraints": [{"name": name, **each} for name, each in rules.items()]}
        return {"remove": {"variables": gone, "constraints": dropped}, "add": added}

    def domain(self):
        return self.rng.sample(range(4), self.rng.randint(1, 3))

    def rule(self):
        rng = self.rng
        scope = rng.sample(list(self.domains), min(len(self.domains), rng.randint(1, 3)))
        if (kind := rng.random()) < 0.3:
            return {"sum": scope, rng.choice(["at_least", "at_most"]): rng.randint(0, 2 * len(scope))}
        costs = [0, 0, 0, "inf", *(range(9) if self.soft else [0] * 3)]
        rows = [[*values, rng.choice(costs)] for values in itertools.product(*map(self.domains.get, scope[:2]))]
        return {"table": scope[:2], "rows": rows} if kind < 0.95 else {"forbid": {scope[0]: self.domains[scope[0]][0]}}

    def keep(self, rule):
        if "sum" in rule:
            return rule | {"sum": [name for name in rule["sum"] if name in self.domains]}
        return rule if self.domains.keys() >= set(rule.get("table") or rule["forbid"]) else None

    def optimum(self):
        everything = (dict(zip(self.domains, each, strict=True)) for each in itertools.product(*self.domains.values()))
        best = min(sum(self.cost(rule, values) for rule in self.rules.values()) for values in everything)
        return None if best == agentnet.HARD else best

    def cost(self, rule, values):
        if "table" in rule:
            return float(next(row[-1] for row in rule["rows"] if row[:-1] == [values[name] for name in rule["table"]]))
        if "forbid" in rule:
            return agentnet.HARD if rule["forbid"].items() <= values.items() else 0
        total = sum(values[name] for name in rule["sum"])
        return 0 if rule.get("at_least", 0) <= total <= rule.get("at_most", 99) else agentnet.HARD


COMPLETE = ["abt", "apo", "awc", "r-mas", "adopt", "bnb-adopt", "dpop", "syncbb", "wr-mas", None]


@counts(30, 1000)
def test_complete_protocols_give_each_epochs_optimum(tmp_path, count):
    seen = set()
    for seed in range(count):
        protocol = COMPLETE[seed % len(COMPLETE)]
        world = World(random.Random(seed), soft=protocol not in COMPLETE[:4])
        problem = written(tmp_path, json.dumps({"agentnet": 1, **world.change(least=2)["add"]}))
        optima, changes = [world.optimum()], []
        for number in range(1, 5):
            changes.append((f"{number}h", world.change()))
            optima.append(world.optimum())
        given = {"runtime": "sim", "seed": seed, "latency": "1ms..9ms", "changes": changes_file(tmp_path, *changes)}
        result = agentnet.solve(problem, protocol, **given)
        assert [each["cost"] for each in result.epochs] == optima, f"seed {seed}"
        seen |= {each["status"] for each in result.epochs}
    assert seen == {"solved", "optimal", "unsatisfiable"}


class Aging(Agent):
    """Each epoch adds 1 to the weight of each of its constraints."""

    def on_start(self):
        weights = self.context.weights(10)
        weights[:] = [each + 1 for each in weights]
        self.context.announce("stopped")


class Ages(Protocol):
    agents, messages, optimizes = (Aging,), (Note,), True


@pytest.mark.parametrize("hosting", [{"runtime": "sim"}, {"hosts": 2}], ids=["sim", "processes"])
def test_a_weight_stays_with_its_constraint_while_all_numbers_shift(tmp_path, hosting):
    rules = "[{cost: a}, {cost: b + c, name: old}, {cost: b - c}]"
    problem = written(tmp_path, f"agentnet: 1\nvariables: {{a: 0..1, b: 0..1, c: 0..1}}\nconstraints: {rules}")
    changes = [("0", removing(variables=["a"]) | requiring("b < 2")), ("1ms", removing(constraints=["old"]))]
    trace = tmp_path / "run.trace"
    result = agentnet.solve(problem, Ages, changes=changes_file(tmp_path, *changes), trace=trace, **hosting)
    assert result.details == {"b": {"weights": [13, 12]}, "c": {"weights": [13]}}
    assert replay(trace, [Path(__file__)]).result.details == result.details
    assert agentnet.solve(problem, Ages, runtime="sim").details == {}


def test_moves_are_priced_against_the_last_answer_that_could_be_used(tmp_path):
    both = {
        "add": {
            "constraints": [{"require": f"a == {value}", "name": f"{value}{n}"} for n in range(2) for value in (0, 1)]
        }
    }
    changes = changes_file(tmp_path, ("1h", both), ("2h", removing(constraints=["00", "01", "10", "11"])))
    problem = written(tmp_path, "agentnet: 1\nvariables: {a: 0..2}\nconstraints: [{cost: a}]")
    result = agentnet.solve(
        problem, "mgm", runtime="sim", changes=changes, start_from={"a": 2}, move_cost=9, max_rounds=5
    )
    assert [(each["violations"], each["moved"]) for each in result.epochs] == [(0, 0), (2, 1), (0, 1)]
    assert result.assignment == {"a": 2}


def test_a_protocol_that_cannot_weigh_moves_is_refused_before_the_run(tmp_path):
    problem, changes = (
        written(tmp_path, SMALL.partition("  - {cost")[0]),
        changes_file(tmp_path, ("1h", requiring("a"))),
    )
    with pytest.raises(agentnet.InputError, match=r"^with a move cost: abt cannot run"):
        agentnet.solve(problem, "abt", changes=changes, move_cost=1)


def test_an_owner_that_a_latency_file_and_a_placement_name_can_leave(tmp_path):
    files = {
        "latency": written(tmp_path, '[[links]]\nbetween = ["carol", "a"]\nlatency = "1ms"', "links.toml"),
        "placement": written(tmp_path, '[hosts]\nleft = ["carol"]', "hosts.toml"),
        "changes": changes_file(tmp_path, ("0", removing(owners=["carol"]))),
    }
    result = agentnet.solve(written(tmp_path), "dpop", hosts=1, runtime="processes", trace=tmp_path / "t", **files)
    assert (outcomes(result), replay(tmp_path / "t").difference) == ([("optimal", 4), ("solved", 0)], None)
    for key in ("latency", "placement"):
        with pytest.raises(agentnet.InputError, match="no agent is named 'carol'"):
            agentnet.solve(
                written(tmp_path, SMALL.replace("carol", "cyd")),
                hosts=1,
                changes=changes_file(tmp_path, ("0", requiring("a < 2"))),
                **{key: files[key]},
            )


def test_a_run_that_is_stopped_while_it_sets_a_change_up_keeps_its_last_answer(tmp_path):
    class Slow(DynamicProgramming):
        def roles(self, problem):
            while cuts:  # in the second epoch
                timer.interrupt()
                time.sleep(0.01)
            return super().roles(problem)

    cuts, timer, changes = [], RunTimer(), changes_file(tmp_path, ("1s", requiring("a < 2")))
    arguments = {"runtime": "sim", "changes": changes, "on_cut": cuts.append, "timeout": 200}
    with open_run(written(tmp_path), Slow, arguments, timer) as run:
        result = run.launch()
    assert (outcomes(result), result.assignment) == ([("optimal", 4)], {"a": 2, "b": 1, "c": 0})
    assert result.warnings == ["the run ended before the last 1 of its changes"]


def test_the_time_of_a_change_is_no_limit_for_the_default_to_search_until(tmp_path, monkeypatch):
    def rounds(**limit):
        problem, changes = "random-dcop:nodes=12,density=1", changes_file(tmp_path, ("0.1s", requiring("1")))
        result = agentnet.solve(problem, runtime="sim", changes=changes, trace=tmp_path / "t", **limit)
        assert replay(tmp_path / "t").difference is None
        return result.epochs[0]["rounds"]

    monkeypatch.setattr("agentnet.agent.portfolio.member._ROUNDS", 5)
    assert rounds() == 5 < rounds(max_virtual="0.11s")


def test_series_and_budgets_go_by_the_whole_runs_time(tmp_path):
    changes = changes_file(tmp_path, ("1s", requiring("a < 2")))
    result = agentnet.solve(written(tmp_path), "dpop", runtime="sim", changes=changes, on_cut=lambda _: {"one": 1})
    began = result.curve[0]["clocks"]["cycles"]
    assert began > 0
    assert result.series["one"] == [[began, 1]]
    assert sampled(points(result.curve, "seconds", "cost"), [0.5, 2]) == [None, 5]
