import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import agentnet
from agentnet import HARD, InputError, Problem
from agentnet.model import as_nogoods, components, local_views, nonnegative, score
from agentnet.model.data import problem_from_data, problem_to_data
from agentnet.transport.packing import pack, unpack
from tests.support import path_graph


def meeting():
    problem = Problem("meeting")
    problem.add_variables(["talk", "lunch"], [9, 10, 11, 12], agent="alice")
    problem.add_variable("room", ["big", "small"], agent="bob")
    problem.add_variable("remote", agent="bob")
    problem.add_condition("talk + 1 < lunch")
    problem.add_not_equal("talk", "lunch")
    problem.add_clause({"remote": True, "room": "big"})
    problem.add_table(["room", "talk"], {("big", 10): HARD, ("big", 9): 3}, default=-1)
    problem.add_cost("abs(lunch - 12) + 2 * remote + (talk == 9) * 0.5")
    return problem


def test_a_problem_built_from_names_is_solved_in_names(runtime):
    result = agentnet.solve(meeting(), runtime=runtime, seed=1)
    assert (result.status, result.cost, result.protocol) == ("optimal", 1.0, "syncbb")
    assert result.assignment == {"talk": 10, "lunch": 12, "room": "small", "remote": True}
    assert "one owner's variables" in result.warnings[0]


def test_a_problem_survives_as_data():
    restored = problem_from_data(unpack(pack(problem_to_data(meeting()))))
    assert (restored.variables, restored.constraints) == (meeting().variables, meeting().constraints)


def test_not_equal_compares_values_and_not_their_places():
    problem = Problem()
    problem.add_variable("a", [1, 2])
    problem.add_variable("b", [2, 3])
    problem.add_not_equal("a", "b")
    assert [score(problem, values).violations for values in [(0, 0), (1, 1), (1, 0)]] == [0, 0, 1]


def test_large_costs_stay_exact(runtime):
    problem = Problem()
    problem.add_variables("ab", range(2))
    problem.add_table(["a"], {(0,): 2**80 + 1, (1,): 2**80 + 2})
    problem.add_table(["a", "b"], {(0, 1): 2**80}, default=2**80 + 2)
    assert agentnet.solve(problem, runtime=runtime, seed=1).cost == 2**81 + 1


@pytest.mark.parametrize("costs", [(10**400, 0.5), (1e308, 1e308)], ids=["mixed", "floats"])
def test_a_total_past_the_range_of_floats_is_an_input_error(costs):
    problem = Problem()
    problem.add_variables("ab", range(2))
    for name, cost in zip("ab", costs, strict=True):
        problem.add_table([name], {}, default=cost)
    with pytest.raises(InputError, match="more than a float can hold"):
        agentnet.solve(problem, runtime="sim", seed=1)


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda p: p.add_variable("a"), "'a' is defined twice"),
        (lambda p: p.add_variable("z", []), "domain is empty"),
        (lambda p: p.add_variable("z", [1, 1]), "repeats a value"),
        (lambda p: p.add_variable("z", [(1, 2)]), "booleans, finite numbers or text"),
        (lambda p: p.add_not_equal("a", "z"), "unknown variable 'z'"),
        (lambda p: p.add_not_equal("a", "a"), "appears twice"),
        (lambda p: p.add_clause({"a": 0}), "needs two values"),
        (lambda p: p.add_table(["a"], {(7,): 1}), "has no value 7"),
        (lambda p: p.add_table(["a", "b"], {0: 1}), "one value for each of a, b"),
        (lambda p: p.add_table(["a"], {(0,): math.nan}), "nan is not a cost"),
        (lambda p: p.add_table(["a"], {}, default=-math.inf), "is not a cost"),
        (lambda p: p.add_cost("a / b"), "division by zero"),
        (lambda p: p.add_cost("'text'"), "is not a cost"),
        (lambda p: p.add_cost("9 ** 9 ** 9"), "too large"),
        (lambda p: p.add_cost("(1,) * 10 ** 12"), "needs numbers"),
        (lambda p: p.add_condition("a <"), "invalid syntax"),
        (lambda p: p.add_condition("a.real"), "'a.real' is not allowed"),
        (lambda p: p.add_condition("open('file')"), "is not allowed"),
        (lambda p: p.add_condition("-" * 5000 + "a"), "expression"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(build, complaint):
    problem = path_graph(2, colors=3)
    with pytest.raises(InputError, match=complaint):
        build(problem)
    assert (len(problem.variables), len(problem.constraints)) == (2, 1)


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("b - a * 2 + 7 // (a + 1) % 3", lambda a, b: b - a * 2 + 7 // (a + 1) % 3),
        ("0 < a < b", lambda a, b: 0 < a < b),
        ("a and 6 / a or -b", lambda a, b: (a and 6 / a) or -b),
        ("max(a, b) ** 2 if a not in (1, 2) else sum([a, b, 1])", lambda a, b: a + b + 1 if a else b**2),
        pytest.param("-1 < (" * 60 + "a + b" + ") < 2" * 60, lambda a, b: True, id="nested chains"),
        ("not a == b", lambda a, b: a != b),
    ],
)
def test_an_expression_means_what_it_does_in_python(text, python):
    problem = Problem()
    problem.add_variables("ab", range(3))
    problem.add_cost(text)
    pairs = [(a, b) for a in range(3) for b in range(3)]
    assert [score(problem, pair).cost for pair in pairs] == [python(*pair) for pair in pairs]


@given(st.tuples(*[st.integers(0, 3)] * 2, *[st.integers(0, 1)] * 2))
def test_reductions_keep_the_meaning(values):
    problem = meeting()
    assert score(as_nogoods(problem), values).violations == score(problem, values).violations
    assert score(nonnegative(problem), values).cost - score(problem, values).cost == (
        0 if values[::2] == (1, 0) else 1
    )  # HARD stays
    assert all(each.cost(values) >= 0 for each in nonnegative(problem).constraints)


def test_a_view_holds_only_its_own_piece():
    problem = path_graph(4)
    problem.add_variable("alone")
    views = local_views(problem)
    assert (views[0].neighbors, views[0].constraints, views[0].sizes) == ((1,), (problem.constraints[0],), {0: 2, 1: 2})
    assert components(views) == [[0, 1, 2, 3], [4]]


@pytest.mark.parametrize("text", ["s != 'nigth'", "'nigth' == s", "s in ('day', 'nigth')", "t or s not in ['nigth']"])
def test_a_text_that_is_compared_with_a_variable_that_lacks_it_gets_a_warning(text):
    problem = Problem()
    problem.add_variables("st", ["day", "night"])
    problem.add_condition(text.replace("nigth", "night"))
    assert problem.warnings == []
    problem.add_condition(text)
    assert problem.warnings == [f"expression {text!r}: 's' has no value 'nigth' (did you mean night?)"]


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda problem: problem.add_condition("s == day"), "a value needs quotes"),
        (lambda problem: problem.add_condition("s == true"), "write True"),
        (lambda problem: problem.add_variable("x", "0..3"), "the text '0..3' is no domain"),
        (lambda problem: agentnet.solve(problem, move_cost=HARD), "^move_cost: input should be a finite"),
    ],
)
def test_an_ordinary_slip_is_named(mistake, cause):
    problem = Problem()
    problem.add_variable("s", ["day", "night"])
    with pytest.raises(InputError, match=cause):
        mistake(problem)
