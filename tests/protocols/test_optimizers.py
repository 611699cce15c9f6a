"""What every protocol that proves bounds must do."""

import functools
import itertools

import pytest

import agentnet
from agentnet.trace.replay import replay
from tests.protocols.test_public_files import answers

BOUNDED = ["adopt", "bnb-adopt", "r-mas-bb", "wr-mas", "dwr-mas"]
OPTIMIZERS = [*BOUNDED, "adopt-ng"]
SMALL = "random-dcop:nodes=6,edges=9,values=3,low=-2,high=8,seed=1"
LARGER = "random-dcop:nodes=9,edges=16,values=3,low=0,high=10,seed=1"


@functools.cache
def optimum(source):
    return agentnet.solve(source, "dpop", runtime="sim", seed=1).cost


@pytest.mark.parametrize("hosts", [None, pytest.param(2, marks=pytest.mark.acceptance)])
@pytest.mark.parametrize("name", OPTIMIZERS)
def test_it_proves_the_optimum_over_tcp_and_in_processes_and_the_run_replays(name, hosts, tmp_path):
    result = agentnet.solve(SMALL, name, hosts=hosts, seed=1, timeout=60, trace=tmp_path / "run.trace")
    assert (result.status, result.bounds) == ("optimal", dict.fromkeys(["lower", "upper"], optimum(SMALL)))
    assert replay(tmp_path / "run.trace").result == result


@pytest.mark.parametrize("name", OPTIMIZERS)
def test_a_stopped_run_has_bounds_around_the_optimum(name):
    result = agentnet.solve(LARGER, name, runtime="sim", seed=1, max_cycles=20)
    assert (result.status, result.violations) == ("stopped", 0)
    assert result.bounds["lower"] < optimum(LARGER) <= result.bounds["upper"] == result.cost
    rising = [bound for _, bound in result.series["proven bound"]]
    assert all(low < high for low, high in itertools.pairwise(rising))
    assert rising[-1] == result.bounds["lower"]


@pytest.mark.parametrize("name", BOUNDED)
def test_an_error_bound_ends_the_search_sooner_and_is_kept(name):
    exact, rough = (agentnet.solve(SMALL, name, options={"error": b}, runtime="sim", seed=1) for b in (0, 20))
    assert rough.clocks["cycles"] < exact.clocks["cycles"]
    assert rough.cost - 20 <= rough.bounds["lower"] <= exact.cost <= rough.cost


@pytest.mark.parametrize(("name", "options"), [*((name, {"error": 20}) for name in BOUNDED), ("adopt-ng", {})])
@pytest.mark.parametrize("margin", [0, 0.5])
def test_a_solution_stays_below_the_upper_bound_of_the_problem(name, options, margin):
    problem = agentnet.load(SMALL)
    problem.upper_bound = optimum(SMALL) + margin
    result = agentnet.solve(problem, name, options=options, runtime="sim", seed=1)
    assert result.cost == (optimum(SMALL) if margin else None)
    assert (result.status == "unsatisfiable") == (not margin)


@pytest.mark.parametrize("folder", ["wcnf", pytest.param("wcsp", marks=pytest.mark.acceptance)])
@pytest.mark.parametrize("name", OPTIMIZERS)
def test_no_run_contradicts_the_optimum_of_a_public_file(public_files, name, folder):
    expected = {file: each for file, each in answers(public_files, dimacs=False).items() if file.parent.name == folder}
    assert expected.keys() == set((public_files / folder).glob(f"*.{folder}"))
    for file, answer in expected.items():
        if file.name == "latin.wcsp":  # the list lets its sgcc be refused, and remarks that toulbar2 finds 48
            answer = "optimum=48"
        if answer == "refuse":
            with pytest.raises(agentnet.InputError, match=r"line \d+"):
                agentnet.load(file)
            continue
        best = int(answer.removeprefix("optimum="))
        result = agentnet.solve(file, name, runtime="sim", seed=1, timeout=5)
        if result.status == "stopped":
            assert (result.bounds["lower"] or 0) <= best, file
            assert result.cost is None or result.cost >= best, file
        else:
            assert (result.status in ("optimal", "solved"), result.cost) == (True, best), file
