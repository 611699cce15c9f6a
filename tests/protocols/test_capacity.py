"""The market for capacity, and the other protocols on problems with sums and owners."""

import itertools
import json
import random
import statistics

import pytest

import agentnet
from agentnet.agent import Agent, Role
from agentnet.lab.explorer.oracle import best_by_brute_force
from agentnet.lab.explorer.problems import small_problem
from agentnet.model import owner_views
from agentnet.model.shortage import shortage
from agentnet.plugins import registry
from agentnet.plugins.protocols import choose, find
from agentnet.trace.reader import open_trace
from agentnet.trace.replay import replay
from agentnet.transport.packing import unpack
from tests import cpsat
from tests.model.test_wide import ward
from tests.support import OPEN_ENDED, briefly, cli, counts, protocol_of

TIGHT = "diaries:meetings=16,people=12,slots=9"
FULL = ["roster:nurses=16", "jobs:count=60", "charging:cars=24", "diaries:meetings=45,people=30"]
MODELS = {"roster": 155, "meetings": 147, "jobs": 987, "charging": 1378}


def simulate(problem, protocol=None, **arguments):
    return agentnet.solve(problem, protocol, **{"runtime": "sim", "seed": 1} | arguments)


def solvable(spec):
    """The problems of the seeds from 0 that have a solution, each with its optimum."""
    for seed in itertools.count():
        if (optimum := cpsat.optimum(problem := agentnet.load(f"{spec},seed={seed}"))) is not None:
            yield problem, optimum


def test_diaries_with_hardly_any_solution_get_one():
    """About one stretch in two finds one, so this takes all the default rounds."""
    problem, _ = next(solvable(TIGHT))
    assert simulate(problem).violations == 0


def test_bids_do_not_keep_each_other_out_for_ever():
    result = simulate("roster:nurses=16,seed=100", max_rounds=400)
    assert result.violations == 0
    assert result.stats["refused"] < 10 * result.stats["granted"]  # 37 times, if no owner ever holds back


def hold_to_five_percent(runs):
    gaps = [result.cost / optimum - 1 for result, optimum in runs if not result.violations]
    seconds = max(result.cpu_seconds for result, _ in runs)
    print(f"\n{len(gaps)} feasible; median {statistics.median(gaps):.1%}, worst {max(gaps):.1%}; up to {seconds:.0f} s")
    assert len(gaps) == len(runs)
    assert {(result.protocol, *result.warnings) for result, _ in runs} == {("market",)}
    assert 0 <= min(gaps) <= statistics.median(gaps) <= 0.05


@pytest.mark.acceptance
@pytest.mark.parametrize("name", MODELS)
def test_each_public_model_is_feasible_for_ten_seeds_and_within_five_percent(public_files, name):
    problem = agentnet.load(public_files.parent / f"models/{name}.yaml")
    hold_to_five_percent([(simulate(problem, seed=seed, max_rounds=2000), MODELS[name]) for seed in range(10)])


@pytest.mark.parametrize(
    ("spec", "count"),
    [
        ("jobs:count=60", 1),
        ("charging:cars=24", 1),
        *(pytest.param(each, 10, marks=pytest.mark.acceptance) for each in FULL),
    ],
)
def test_fresh_models_are_feasible_and_within_five_percent(spec, count):
    cases = zip(range(count), solvable(spec), strict=False)
    hold_to_five_percent([(simulate(problem, seed=seed, max_rounds=2000), best) for seed, (problem, best) in cases])


def test_a_run_in_processes_under_latency_takes_the_simulators_course_and_replays(tmp_path):
    spec, options = TIGHT, {"rounds": 30}
    simulated = simulate(spec, options=options)
    real = simulate(spec, options=options, runtime="processes", hosts=2, latency="0ms..3ms", trace=tmp_path / "t")
    for key in ("assignment", "messages", "clocks", "work"):
        assert getattr(real, key) == getattr(simulated, key)
    assert real.stats["flips"] > 16
    assert replay(tmp_path / "t").difference is None


@pytest.mark.acceptance
@pytest.mark.parametrize(
    "spec", ["roster:nurses=160", "jobs:count=600", "charging:cars=240", "diaries:meetings=450,people=300"]
)
def test_ten_times_the_size_ends_feasible_in_processes_under_latency(spec):
    problems = (agentnet.load(f"{spec},seed={seed}") for seed in itertools.count())
    problem = next(each for each in problems if not shortage(each))
    result = agentnet.solve(problem, options={"rounds": 400}, runtime="processes", hosts=2, latency="1ms..5ms", seed=1)
    assert (result.status, result.violations) == ("stopped", 0)


def test_traffic_is_linear_in_a_constraints_width():
    narrow, wide = (simulate(f"jobs:count={count},team=1", max_rounds=5, count_bytes=True) for count in (30, 300))
    assert wide.messages == 10 * narrow.messages
    assert wide.bytes < 11 * narrow.bytes


def test_work_within_an_owner_is_checks_and_not_messages():
    problem = agentnet.Problem()
    problem.add_variables("abcdefgh", range(8), agent="ann")
    problem.add_all_different("abcdefgh", owner="ann")
    problem.add_sum(list("abc"), equals=18, owner="ann")
    result = simulate(problem)
    assert (result.status, result.agents, result.messages) == ("solved", 1, 0)
    assert result.work["check"] == result.clocks["nccc"] > 500


def test_no_agent_but_its_owner_gets_a_constraint_or_its_numbers(tmp_path):
    problem = ward(4, 3)
    problem.add_count({f"n{nurse}d0": 7919 for nurse in range(6)}, "on", at_most=31677, owner="payroll")
    for role in find("market").configure({}).roles(problem):
        owners = {problem.label(problem.constraints.index(each)).owner for each in role.view.constraints}
        assert owners <= {role.view.name, None}
    assert simulate(problem, trace=tmp_path / "t").status == "solved"
    with open_trace(tmp_path / "t") as trace:
        fields = [unpack(each)[3] for cut in trace.cuts() for step in cut.steps for each in step.letters]
    numbers = {each for message in fields for field in message for each in (field if type(field) is tuple else [field])}
    assert len(numbers) > 10
    assert not numbers & {7919, 31677}


def test_another_protocol_says_what_it_shared_and_split():
    result = simulate(ward(4, 3), "dba")
    assert result.status == "solved"
    assert len(result.assignment) == 30
    assert "wide sums were split for dba, with 27 more variables for their totals" in result.warnings
    assert "the constraints that have an owner (6) were shared: dba needs that" in result.warnings


def test_the_agents_of_a_problem_without_costs_end_by_themselves_once_it_is_solved():
    for seed in range(10):
        result = simulate(ward(3, 3), seed=seed, latency="1ms..20ms")
        assert (result.status, result.reason) == ("solved", "every agent announced that its value is final")


def test_broken_constraints_are_named_with_their_owners_and_by_how_much(tmp_path):
    (file := tmp_path / "odd.yaml").write_text(
        "agentnet: 1\nvariables: {a: [0, 4], b: [0, 4], c: [0, 4]}\nconstraints:\n"
        "  - {sum: [a, b, c], equals: 5, name: order, owner: shop}\n"
    )
    run = cli("solve", file, "--runtime=sim", "--max-rounds=20", "--seed=1")
    assert run.returncode == 3
    assert "broken      order (shop's), by " in run.stdout
    result = json.loads(cli("solve", file, "--runtime=sim", "--max-rounds=20", "--seed=1", "--json").stdout)
    by = abs(sum(result["assignment"].values()) - 5)
    assert result["broken"] == [{"constraint": "order", "owner": "shop", "by": by}]


def test_a_shortage_is_said():
    result = simulate(ward(3, 4), max_rounds=50)
    assert (result.status, len(result.assignment), result.cost) == ("unsatisfiable", 30, None)
    assert result.reason.startswith("a count shows that there is no solution: 20 must go into cover0")
    assert sum(each["by"] for each in result.broken) == 2


def test_the_best_assignment_without_a_solution_misses_by_least_and_not_at_least_cost():
    problem = agentnet.Problem()
    problem.add_variables(jobs := [f"job{number}" for number in range(12)], "AB")
    for job in jobs:
        problem.add_table([job], [1, 5])
    problem.add_count(jobs, "A", at_most=5)
    problem.add_count(jobs, "B", at_most=6)
    assert [each["by"] for each in simulate(problem, "market", max_rounds=200).broken] == [1]


def test_a_search_keeps_its_least_conflicts_in_an_all_different_that_cannot_hold():
    problem = agentnet.Problem()
    problem.add_variables("abcdef", range(5))
    problem.add_all_different("abcdef")
    for name in "abcdef":
        problem.add_cost(name)
    result = simulate(problem, "dsa", max_rounds=50)
    assert (result.status, result.violations, len(set(result.assignment.values()))) == ("stopped", 1, 5)


def test_a_wide_formula_is_split_only_for_a_protocol_that_would_list_it():
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(24)])
    problem.add_condition(f"{' + '.join(names)} <= 20")
    assert [(each.status, each.agents) for each in (simulate(problem), simulate(problem, "dpop"))] == [
        ("solved", 24),
        ("solved", 45),
    ]
    problem.add_variables(more := [f"y{number}" for number in range(30)])
    problem.constraints.clear()
    problem.add_condition(f"{' + '.join(f'0.5 * {name}' for name in more)} <= 2")
    assert (simulate(problem).protocol, simulate(problem).status) == ("market", "solved")


def test_a_latency_file_may_name_a_variable_of_an_owners_agent(tmp_path):
    (file := tmp_path / "slow.toml").write_text(
        'default = "1ms"\n[[links]]\nbetween = ["n0d0", "cover0"]\nlatency = "1s"\n'
    )
    assert simulate(ward(3, 3), latency=str(file), max_rounds=3).virtual_seconds >= 3


@counts(12, 500)
@pytest.mark.parametrize("name", registry.entries("protocol"))
def test_every_protocol_passes_check_on_sums_and_owners(name, count, monkeypatch):
    monkeypatch.setattr("agentnet.lab.explorer.explorer._SUMS_EVERY", 1)
    agentnet.check(name, options=briefly(name, 5), cases=count, seed=20)


@pytest.mark.parametrize("name", ["dpop", "bnb-adopt", "syncbb", "wr-mas"])
def test_a_complete_protocol_gives_the_optimum_and_bounds_in_the_users_terms(name):
    split = 0
    for seed in range(40):
        problem = small_problem(find(name).cls, "sums", random.Random(seed))
        result, best = simulate(problem, name), best_by_brute_force(problem)
        assert result.cost == (best and best[0].cost), seed
        split += any("were split" in each for each in result.warnings)
    assert split >= 5


@pytest.mark.parametrize("name", ["maxsum", "amaxsum"])
def test_max_sum_is_exact_on_one_split_sum_since_that_is_a_tree(name):
    problem = agentnet.Problem()
    problem.add_variables(names := list("abcdef"))
    problem.add_count(names, True, at_least=2)
    for variable, cost in zip(names, [7, 3, 9, 8, 2, 6], strict=True):
        problem.add_table([variable], [0, cost])
    assert simulate(problem, name, options=briefly(name, 200)).cost == 5


@pytest.mark.parametrize("name", [name for name in OPEN_ENDED if "maxsum" not in name])
def test_a_search_takes_a_wide_soft_count(name):
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(30)])
    problem.add_count(names, True, at_most=3, penalty=2)
    result = simulate(problem, name, options=briefly(name, 40))
    assert result.cost < result.curve[0]["cost"] / 2


@pytest.mark.parametrize(
    ("change", "says"), [({0: 5}, "5 is not in the domain of n0d0"), ({29: 0}, "29 is not among this agent's")]
)
def test_an_owners_agent_may_assign_only_its_own_variables_within_their_domains(change, says):
    class Owner(Agent):
        def on_start(self):
            if self.view.name == "n0":
                self.context.assign(change)

    def roles(self, problem):
        return [Role(Owner, view) for view in owner_views(problem)]

    assert says in simulate(ward(3, 3), protocol_of(Owner, roles=roles, wide_constraints="whole")).reason
    with pytest.raises(agentnet.InputError, match="must give each variable to exactly one agent"):
        simulate(ward(3, 3), protocol_of(Owner, roles=lambda self, problem: roles(self, problem)[1:]))


def test_a_protocol_for_pairs_takes_all_different_and_refuses_a_sum_with_the_reason():
    binary = type("Binary", (find("abt").cls,), {"max_arity": 2})
    problem = agentnet.Problem()
    problem.add_variables("abcd", range(4))
    problem.add_all_different("abcd")
    assert simulate(problem, binary).status == "solved"
    problem.add_sum(list("abcd"), at_most=9)
    with pytest.raises(agentnet.InputError, match="at most 2 variables, and one has 4"):
        simulate(problem, binary)


def assignment_problem(size):
    problem, rng = agentnet.Problem(), random.Random(size)
    problem.add_variables(names := [f"x{number}" for number in range(size)], range(size))
    problem.add_all_different(names)
    for name in names:
        problem.add_table([name], rng.choices(range(1, 100), k=size))
    return problem


def test_a_wide_all_different_with_costs_gets_the_market_by_default():
    assert [choose(assignment_problem(size), None).name for size in (19, 20)] == ["portfolio", "market"]
    assert choose(assignment_problem(20), None, ["manner"]).name == "gdba"
