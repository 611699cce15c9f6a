"""The composition of protocols, and the default that is made with it."""

import random
from collections import Counter

import pytest

import agentnet
from agentnet.agent import Part, Portfolio
from agentnet.lab.explorer.oracle import best_by_brute_force
from agentnet.lab.explorer.problems import SHAPES, small_problem
from agentnet.plugins.protocols import choose
from agentnet.trace.replay import replay
from tests.support import counts, path_graph

GRAPH = "random-dcop:nodes=10,density=1,values=6,seed=1"


def portfolio_of(*names, **options):
    parts = tuple(Part(name, options.get(name, {})) for name in names)
    return type("Mine", (Portfolio,), {"parts": parts})


def simulate(problem, protocol=None, seed=1, **how):
    return agentnet.solve(problem, protocol, runtime="sim", seed=seed, **how)


def root(result):
    [details] = result.details.values()
    return details


@counts(18, 900)
@pytest.mark.parametrize("prover", ["syncbb", "dpop", "adopt-ng", "wr-mas"])
def test_a_proof_by_any_kind_of_ending_gives_the_optimum(prover, count):
    protocol, endings = portfolio_of("anneal", prover, "abt", anneal={"rounds": 4}), Counter()
    for seed in range(count):
        problem = small_problem(protocol, SHAPES[seed % len(SHAPES)], random.Random(seed))
        if seed % 3 == 0 and problem.is_optimization:
            problem.upper_bound = 3
        best = best_by_brute_force(problem)
        result = simulate(problem, protocol, seed, latency="0..5ms", max_rounds=100_000)
        assert result.status in (("optimal", "solved") if best else ("unsatisfiable",)), (seed, result.reason)
        assert result.cost == (best and best[0].cost), seed
        endings[result.status] += 1
    assert endings["optimal"]
    assert endings["unsatisfiable"]


def test_without_costs_an_upper_bound_of_zero_leaves_no_solution():
    problem = path_graph(3)
    problem.upper_bound = 0
    assert simulate(problem, "portfolio").status == "unsatisfiable"


@counts(14, 3000)
def test_the_default_proves_rightly_under_hostile_schedules(count, monkeypatch):
    monkeypatch.setattr("agentnet.lab.explorer.trial.step_budget", lambda _: 4000)  # a proof takes several waves
    agentnet.check("portfolio", options={"rounds": 60}, cases=count, seed=1)


def test_a_complete_search_prunes_by_the_best_answer_of_the_others():
    problem = agentnet.load("random-dcop:nodes=16,edges=30,values=3,costs=conflict,seed=2")
    alone, helped = simulate(problem, "syncbb"), simulate(problem, portfolio_of("dgls", "syncbb"))
    assert (helped.status, helped.cost) == ("optimal", alone.cost)
    assert helped.messages_by_type["Forward"] < alone.messages_by_type["Forward"] / 2
    assert helped.reason.endswith(" found the answer; syncbb gave the proof")


def test_a_part_is_judged_in_every_round_and_all_its_work_is_counted():
    alone = simulate(GRAPH, "gdba", options={"rounds": 40})
    inside = simulate(GRAPH, portfolio_of("gdba"), max_rounds=40)
    assert alone.final_cost > alone.cost == inside.cost == inside.final_cost
    assert alone.messages_by_type.items() <= inside.messages_by_type.items()
    assert inside.messages == sum(inside.messages_by_type.values()) > alone.messages
    assert inside.work["check"] > alone.work["check"]
    assert inside.stats["gdba_breakouts"] == alone.stats["breakouts"]


def test_a_part_starts_again_from_the_best_assignment():
    start = simulate(GRAPH, "mgm", options={"rounds": 1}).cost
    assert simulate(GRAPH, portfolio_of("mgm", mgm={"rounds": 1}), max_rounds=1).cost == start
    assert simulate(GRAPH, portfolio_of("mgm", mgm={"rounds": 1}), max_rounds=30).cost < 0.9 * start


def test_parts_may_share_their_messages_and_set_timers(runtime):
    protocol = portfolio_of("dsa", "mgm", "adsa", adsa={"period": 0.001})
    result = agentnet.solve(GRAPH, protocol, runtime=runtime, seed=1, max_rounds=12)
    assert result.status == "stopped", result.reason
    assert result.messages_by_type["Value"] > result.messages_by_type["Gain"] > 0
    assert result.messages_by_type["Beacon"]
    assert result.cost < 0.8 * result.curve[0]["cost"]


def test_the_default_ends_by_itself_and_says_how_to_go_on(monkeypatch):
    monkeypatch.setattr("agentnet.agent.portfolio.member._ROUNDS", 30)
    result = simulate(GRAPH)
    assert (result.protocol, result.status, result.stats["rounds"]) == ("portfolio", "stopped", 30)
    assert result.reason == (
        f"reached the limit of 30 rounds; {root(result)['found_by']} found the answer; "
        "to search for longer, give --timeout or --max-rounds"
    )
    assert simulate(GRAPH, "portfolio", max_virtual="50ms", latency="0").stats["rounds"] == 30  # no time passes
    assert simulate(GRAPH, "portfolio", max_rounds=45).stats["rounds"] == 45
    assert simulate(GRAPH, "portfolio", max_cycles=60).stats["rounds"] >= 60


def test_the_default_replays(tmp_path):
    result = simulate(GRAPH, max_rounds=15, latency="1ms..9ms", trace=tmp_path / "run.trace")
    assert replay(tmp_path / "run.trace").difference is None
    assert root(result)["parts"] == ["maxsum", "anneal", "dgls", "syncbb"]


@pytest.mark.parametrize("has_costs", [False, True])
def test_the_default_refutes_a_small_core_of_a_large_problem(has_costs):
    problem = agentnet.load("coloring:nodes=40,density=1.2,seed=1")
    for first in range(1, 5):
        for second in range(1, first):
            problem.add_not_equal(f"x{first}", f"x{second}")
    if has_costs:
        problem.add_table(["x9"], [1, 2, 3])
    result = simulate(problem, "portfolio")
    assert result.status == "unsatisfiable"
    assert root(result)["proved_by"] in ("abt", "syncbb")


def test_the_default_finds_meetings_a_time_where_max_sum_does_not():
    problem = "meetings:count=12,people=20,slots=8,seed=2"
    result = simulate(problem, "portfolio", max_rounds=100)
    assert result.violations == 0
    assert result.cost <= 1.03 * simulate(problem, "dpop").cost


def test_dpop_stays_the_default_for_large_tables_unless_it_might_run_out_of_time():
    problem = agentnet.load("random-dcop:nodes=8,density=1,values=8")
    assert [choose(problem, None, timed=timed).name for timed in (False, True)] == ["dpop", "portfolio"]


def test_no_part_is_said_to_have_found_an_answer_that_breaks_constraints():
    result = simulate("coloring:nodes=60,density=4,planted=false,seed=1", "portfolio", max_rounds=2)
    assert (result.violations > 0, result.reason) == (True, "reached the limit of 2 rounds")


def test_large_domains_get_only_parts_that_list_no_tables():
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(8)], range(400))
    problem.add_all_different(names)
    for name in names:
        problem.add_cost(name)
    result = simulate(problem, max_rounds=3)
    assert (root(result)["parts"], result.violations) == (["anneal", "gdba", "syncbb", "abt"], 0)


def test_no_part_is_said_to_have_found_the_starting_answer():
    best = simulate(GRAPH, max_rounds=100)
    again = simulate(GRAPH, max_rounds=2, start_from=best.assignment)
    assert (again.cost, again.reason) == (best.cost, "reached the limit of 2 rounds")


def test_an_option_of_a_former_default_selects_it():
    problem = agentnet.load("random-dcop:nodes=10,density=1,values=8")
    assert [choose(problem, None, [key]).name for key in ("memory", "manner", "rounds")] == [
        "dpop",
        "gdba",
        "portfolio",
    ]


def test_a_part_that_refuses_a_problem_is_left_out():
    problem = agentnet.load("random-dcop:nodes=30,density=0.9,values=4")
    assert root(simulate(problem, portfolio_of("dpop", "dsa"), max_rounds=2))["parts"] == ["dsa"]
    with pytest.raises(agentnet.InputError, match=r"no part of the portfolio can run .*; dpop: dpop would need"):
        simulate(problem, portfolio_of("dpop"))


def test_a_wrong_part_is_named():
    with pytest.raises(agentnet.InputError, match="the part market has an agent for each owner"):
        simulate(path_graph(2), portfolio_of("market"))
    with pytest.raises(agentnet.InputError, match="the part portfolio is a portfolio"):
        simulate(path_graph(2), portfolio_of("portfolio", "dsa"))
    with pytest.raises(agentnet.InputError, match="option speed"):
        simulate(path_graph(2), portfolio_of("dsa", dsa={"speed": 1}))
    with pytest.raises(agentnet.InputError, match=r"unknown protocol 'dsaa' \(did you mean dsa"):
        portfolio_of("dsaa")
    with pytest.raises(TypeError, match="`parts` must be a tuple of Part"):
        type("Mine", (Portfolio,), {"parts": ("dsa",)})
