"""Sums, counts and all-different: what they mean, how they split, and what a count proves."""

import itertools
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import agentnet
from agentnet.model import HARD, InputError, Sum, narrowed, owner_views, score
from agentnet.model.data import problem_from_data, problem_to_data
from agentnet.model.shortage import shortage
from agentnet.transport.packing import pack, unpack

NUMBERS = st.sampled_from([-2, -1, 0, 1, 1, 2, 3, 0.1, 0.2, 0.3, 2.5])
DOMAINS = st.sampled_from([(0, 1), (False, True), (1, 2, 3), (-1, 0.1, 2), (2, 1)])


def exactly(number):
    return Fraction(str(+number))


@st.composite
def stated(draw, most=5):
    """A problem, and for each constraint a function that gives its cost from values by name."""
    problem, meanings = agentnet.Problem(), []
    for name in "abcde"[: draw(st.integers(1, most))]:
        problem.add_variable(name, draw(DOMAINS), agent=draw(st.sampled_from([None, "ann"])))
    for number in range(draw(st.integers(1, 3))):
        names = draw(st.permutations([each.name for each in problem.variables]))[: draw(st.integers(1, 7))]
        label = {"name": draw(st.sampled_from([None, f"c{number}"])), "owner": draw(st.sampled_from([None, "bob"]))}
        kind = draw(st.sampled_from(["sum", "sum", "count", "count", "different"]))
        if kind == "different":
            problem.add_all_different(names, **label)
            meanings.append(lambda values, names=names: 0 if len({values[n] for n in names}) == len(names) else HARD)
            continue
        weights = {name: draw(NUMBERS) for name in names}
        low, high = sorted([draw(NUMBERS), draw(NUMBERS)])
        limits = draw(
            st.sampled_from([{"at_least": low}, {"at_most": high}, {"equals": low}, {"at_least": low, "at_most": high}])
        )
        penalty, of = draw(st.sampled_from([None, None, 4])), draw(st.sampled_from([1, [1], None]))
        domains = [each.domain for each in problem.variables if each.name in names]
        if counts := kind == "count" and of is not None and any(1 in domain for domain in domains):
            problem.add_count(weights, of, penalty=penalty, **limits, **label)
        else:
            problem.add_sum(weights, penalty=penalty, **limits, **label)

        def meaning(values, weights=weights, limits=limits, penalty=penalty, counts=counts):
            total = sum(exactly(w) * exactly(values[n] == 1 if counts else values[n]) for n, w in weights.items())
            under = exactly(limits.get("at_least", limits.get("equals", -999))) - total
            over = total - exactly(limits.get("at_most", limits.get("equals", 999)))
            return 0 if max(under, over) <= 0 else HARD if penalty is None else float(penalty * max(under, over))

        meanings.append(meaning)
    return problem, meanings


def everything(problem):
    return itertools.product(*(range(len(variable.domain)) for variable in problem.variables))


def named(problem, values):
    return {each.name: each.domain[value] for each, value in zip(problem.variables, values, strict=True)}


@given(stated())
def test_each_costs_what_it_says_also_after_the_wire(case):
    problem, meanings = case
    arrived = problem_from_data(unpack(pack(problem_to_data(problem))))
    assert arrived.constraints == problem.constraints
    assert list(map(arrived.label, range(3))) == list(map(problem.label, range(3)))
    for values in everything(problem):
        for constraint, meaning in zip(problem.constraints, meanings, strict=True):
            cost, (lowest, highest) = constraint.cost(values), constraint.cost_range(problem)
            assert cost == pytest.approx(meaning(named(problem, values)))
            assert cost == HARD or lowest <= cost <= highest
            assert bool(constraint.broken_by(values)) == bool(cost)


def completions(narrow, values):
    """The ways to give the added variables values that break nothing."""
    if any(each.cost(values) == HARD for each in narrow.constraints if max(each.scope) < len(values)):
        return []
    if len(values) == len(narrow.variables):
        return [values]
    sizes = range(len(narrow.variables[len(values)].domain))
    return [each for value in sizes for each in completions(narrow, (*values, value))]


@given(stated())
def test_a_split_keeps_each_solution_once_with_its_cost(case):
    problem, _ = case
    narrow = narrowed(problem)
    assert all(len(each.scope) <= 3 for each in narrow.constraints)
    for values in everything(problem):
        expected = score(problem, values)
        assert [score(narrow, each) for each in completions(narrow, values)] == [expected] * (not expected.violations)


def test_a_split_merges_the_totals_that_are_sure_to_hold():
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(200)])
    problem.add_count(names, True, at_least=4)
    assert max(len(each.domain) for each in narrowed(problem).variables) == 5


def test_a_sum_with_too_many_totals_is_refused_by_its_name(monkeypatch):
    monkeypatch.setattr("agentnet.model.narrowing.MAX_ROWS", 10_000)
    problem = agentnet.Problem()
    problem.add_variables(weights := {f"x{power}": 2**power for power in range(40)})
    problem.add_sum(weights, at_most=2**39, name="budget")
    with pytest.raises(InputError, match=r"budget is too wide to split.* market takes it whole"):
        agentnet.solve(problem, "abt")


@given(stated())
def test_a_count_never_rules_out_a_problem_that_has_a_solution(case):
    problem, _ = case
    assert not shortage(problem) or all(score(problem, values).violations for values in everything(problem))


def ward(most_shifts, needed):
    problem, days = agentnet.Problem(), range(5)
    for nurse in range(6):
        problem.add_variables(plan := [f"n{nurse}d{day}" for day in days], ["off", "on"], agent=f"n{nurse}")
        problem.add_count(plan, "on", at_most=most_shifts, owner=f"n{nurse}", name=f"contract{nurse}")
    for day in days:
        problem.add_count([f"n{nurse}d{day}" for nurse in range(6)], "on", at_least=needed, name=f"cover{day}")
    return problem


@pytest.mark.parametrize(
    ("problem", "says"),
    [
        (ward(3, 4), r"^20 must go into cover0, .* and 1 more, and contract0, .* and 2 more allow at most 18$"),
        (ward(5, 7), r"^7 must go into cover0, and the variables can give at most 6$"),
        ("jobs:count=20,room=0.3", r"^at least \d+ must go into site1-capacity, .*, with room for \d+$"),
        ("charging:cars=12,feeder=0.1", r"must go into car1-need, .* feeder-hour.* allow at most"),
        ("roster:nurses=16,busy=0.9", r"must go into .* the variables can give at most 112$"),
        ("diaries:meetings=9,people=4,slots=8", r"^person\d-diary needs 9 different values, and has 8$"),
    ],
)
def test_a_count_finds_the_shortage(problem, says):
    assert re.search(says, shortage(agentnet.load(problem) if isinstance(problem, str) else problem))


def test_a_count_finds_nothing_where_there_is_just_enough():
    assert shortage(ward(5, 6)) is None


@pytest.mark.parametrize(
    "text",
    [
        "a + b + c <= 4",
        "2 * a - b > c * 3 - 7",
        "1 < a + b - c <= 3",
        "4 >= a + (b == 2) * 3 + abs(c - 2) > 2",
        "-a + 2 * (b - c) == -1",
        "sum([a, b, -c]) < 2",
        "a - b % 2 - -c >= 3  # a note",
        "a + a + b == c + 3",
        "(a / 2 + 0.25 * b) < c",
        "(a +\n b) >= c",
    ],
)
def test_a_linear_condition_is_a_sum(text):
    problem = agentnet.Problem()
    problem.add_variables("abc", range(4))
    problem.add_condition(text)
    (formula,) = problem.constraints
    costs = [formula.as_sum().cost(values) for values in everything(problem)]
    assert costs == [formula.cost(values) for values in everything(problem)]
    assert set(costs) == {0, HARD}


@pytest.mark.parametrize(
    "text",
    [
        "a * b < 3",
        "a + b != c",
        "a + b < 2 or c",
        "a < b < c",
        "a + b if c else 0 < 1",
        "a + b",
        "a / 10 + b / 5 <= 0.3",
    ],
)
def test_another_condition_is_no_sum(text):
    problem = agentnet.Problem()
    problem.add_variables("abc", range(4))
    problem.add_condition(text)
    assert problem.constraints[0].as_sum() is None


def test_a_condition_may_add_thousands_of_terms():
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(5000)], range(3))
    problem.add_condition(" + ".join(f"2 * {name}" for name in names) + " < 100")
    assert problem.constraints == [Sum(tuple(range(5000)), ((0, 2, 4),) * 5000, at_most=99)]
    with pytest.raises(InputError, match="unknown variable 'y'"):
        problem.add_condition(" + ".join(names) + " < y")


@pytest.mark.parametrize(
    ("term", "form", "holds"),
    [
        ("{} / 3", "{} == 3", True),
        ("0.1 * {}", "({}) <= 0.9", True),
        ("0.1 * {}", "{} < 0.9", False),
        ("{} * 0.1", "0.89 < (({}))", True),
    ],
)
def test_a_long_condition_with_fractions_is_exact(term, form, holds):
    problem = agentnet.Problem()
    problem.add_variables(names := [f"x{number}" for number in range(1200)], [0, 3])
    problem.add_condition(form.format(" + ".join(map(term.format, names))))
    assert score(problem, [1] * 3 + [0] * 1197).violations == (not holds)


def test_terms_may_come_from_pandas_and_numpy():
    problem = agentnet.Problem()
    problem.add_variables("ab")
    problem.add_sum(pd.Series(["a", "b"]), at_least=2)
    problem.add_sum(pd.Series({"a": 0.1, "b": 0.2}, dtype=np.float32), equals=0.3)
    assert score(problem, [1, 1]) == (0, 0)


def test_each_constraint_is_in_the_view_of_its_keeper_only():
    problem = ward(3, 2)
    problem.add_not_equal("n0d0", "n1d0", owner="matron")
    problem.add_not_equal("n2d0", "n1d0")
    views = {view.name: view for view in owner_views(problem)}
    assert list(views) == [*(f"n{n}" for n in range(6)), "matron", *(f"cover{day}" for day in range(5))]
    assert sum(len(view.constraints) for view in views.values()) == len(problem.constraints)
    assert (views["matron"].holders, views["matron"].variables) == ({0: 0, 5: 1}, {})
    assert views["n0"].variables == {day: f"n0d{day}" for day in range(5)}
    assert (views["n0"].neighbors, views["n1"].neighbors[0]) == ((6, 7, 8, 9, 10, 11), 2)
