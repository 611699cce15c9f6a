"""A problem, and the calls that build one from names and values."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from agentnet.errors import InputError, guess, quoted
from agentnet.model import building, misspelling
from agentnet.model.constraints import HARD, Constraint, Cost, Nogood, Table, is_cost
from agentnet.model.expression import Expression
from agentnet.model.expression import Value as Value
from agentnet.model.formula import Formula
from agentnet.model.linear import linear_sum
from agentnet.model.outline import CostSummary
from agentnet.model.plain import plain

MAX_VARIABLES = 2_000_000
"""Readers and generators refuse more, before they allocate anything."""

_EXPRESSION_TRIALS = 1000
_LONG_EXPRESSION_TRIALS = 100
_LONG_SUM = 100  # as a formula, a sum is nested as deeply as it has terms
_VARIABLES_NAMED = 3


class Array(Protocol):
    """A NumPy array, or the like."""

    def tolist(self) -> Any:
        """Its items, as nested lists."""


@dataclass(frozen=True, slots=True)
class Variable:
    """A named choice among the values of `domain`, made by `agent`."""

    name: str
    domain: tuple[Value, ...]
    agent: str


class Label(NamedTuple):
    """What a constraint is called, and whose it is."""

    name: str | None = None
    owner: str | None = None


_NO_LABEL = Label()


class Problem:
    """Variables and constraints. The goal is the least total cost with no hard constraint broken.

    With `maximize`, the numbers given to it and those of a result are utilities. `constraints` holds them
    negated, so every protocol minimizes. With `upper_bound`, a solution's total cost must stay below it.
    """

    def __init__(self, name: str = "problem", *, maximize: bool = False, upper_bound: Cost = HARD) -> None:
        name, maximize, upper_bound = plain((name, maximize, upper_bound))
        if not is_cost(upper_bound):
            raise InputError(f"the upper bound {quoted(upper_bound)} is not a cost")
        if maximize and upper_bound != HARD:
            raise InputError("an upper bound applies to costs, and this problem maximizes")
        self.name = name
        self.maximize = maximize
        self.upper_bound = upper_bound
        self.variables: list[Variable] = []
        self.constraints: list[Constraint] = []
        self.warnings: list[str] = []
        self._indexes: dict[str, int] = {}
        self._labels: dict[int, Label] = {}
        self._constraint_names: set[str] = set()
        self._cost_summary: CostSummary | None = None

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}: {len(self.variables)} variables, {len(self.constraints)} constraints>"

    @property
    def is_optimization(self) -> bool:
        """Whether some constraint is soft, so that one solution can be better than another."""
        return (
            self._cost_summary.soft if self._cost_summary else any(constraint.soft for constraint in self.constraints)
        )

    def add_variable(self, name: str, domain: Iterable[Value] = (False, True), *, agent: str | None = None) -> None:
        """Add a variable. It has an agent of its own unless `agent` names one."""
        self.add_variables([name], domain, agent=agent)

    def add_variables(
        self, names: Iterable[str], domain: Iterable[Value] = (False, True), *, agent: str | None = None
    ) -> None:
        """Add several variables with one domain."""
        values, agent = plain(tuple(domain)), plain(agent)
        fault = _fault_of(values)
        if fault and values and isinstance(domain, str):
            fault = f"the text {quoted(domain)} is no domain; give a list or a range"
        for name in map(plain, names):
            if not isinstance(name, str) or not name or not isinstance(agent, str | None):
                raise InputError(f"variable {quoted(name)}: the names of variables and agents are text")
            if name in self._indexes:
                raise InputError(f"variable {quoted(name)} is defined twice")
            if fault:
                raise InputError(f"variable {quoted(name)}: {fault}")
            self._indexes[name] = len(self.variables)
            self.variables.append(Variable(name, values, agent or name))

    def add_clause(self, literals: Mapping[str, Value], *, name: str | None = None, owner: str | None = None) -> None:
        """Require that at least one of these two-valued variables has the value given for it.

        Any constraint may have a `name`, for messages, and an `owner`, who need not have a variable.
        """
        scope, variables = self._find(literals)
        for variable in variables:
            if len(variable.domain) != 2:
                raise InputError(f"variable {quoted(variable.name)}: a clause needs two values")
        wanted = next(building.combinations(variables, [tuple(literals.values())]))
        add(self, Nogood(scope, tuple(1 - value for value in wanted)), name, owner)

    def add_not_equal(self, first: str, second: str, *, name: str | None = None, owner: str | None = None) -> None:
        """Require that two variables differ."""
        self.add_all_different([first, second], name=name, owner=owner)

    def add_all_different(self, variables: Iterable[str], *, name: str | None = None, owner: str | None = None) -> None:
        """Require that no two of these variables have the same value."""
        add(self, building.all_different(*self._find(variables)), name, owner)

    def add_sum(
        self,
        terms: Iterable[str] | Mapping[str, float | Sequence[float]],
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        equals: float | None = None,
        penalty: Cost | None = None,
        name: str | None = None,
        owner: str | None = None,
    ) -> None:
        """Bound the sum of variables' values. `terms` may map each to a weight, or to what each of its values adds.

        With a `penalty` the bounds are soft: it is the cost for each unit over or under.
        """
        scope, variables, weights = self._weighted(terms)
        amounts = list(map(building.summed, variables, weights))
        low, high = building.bounds(at_least, at_most, equals)
        add(self, building.bounded_sum(scope, amounts, low, high, penalty), name, owner)

    def add_count(
        self,
        terms: Iterable[str] | Mapping[str, float],
        of: Value | Iterable[Value],
        *,
        at_least: float | None = None,
        at_most: float | None = None,
        equals: float | None = None,
        penalty: Cost | None = None,
        name: str | None = None,
        owner: str | None = None,
    ) -> None:
        """Bound how many of the variables take a value, or one of several. The rest is as in `add_sum`."""
        scope, variables, weights = self._weighted(terms)
        amounts = building.counted(variables, weights, of)
        low, high = building.bounds(at_least, at_most, equals)
        add(self, building.bounded_sum(scope, amounts, low, high, penalty), name, owner)

    def add_table(
        self,
        variables: Sequence[str],
        costs: Mapping[tuple[Value, ...], Cost] | Array | Sequence[Any],
        *,
        default: Cost = 0,
        name: str | None = None,
        owner: str | None = None,
    ) -> None:
        """Give combinations of values a cost. `HARD` forbids one; those not listed cost `default`.

        `costs` may also be an array or nested lists, with an axis for each variable, in the order of its domain.
        """
        scope, axes = self._find(variables)
        combinations: Iterable[tuple[int, ...]]
        if isinstance(costs, Mapping):
            combinations, numbers = building.combinations(axes, costs), list(costs.values())
        else:
            combinations = itertools.product(*(range(len(axis.domain)) for axis in axes))
            numbers = building.cells(costs, axes)
        numbers = plain([default, *numbers])
        for cost in numbers:
            if not is_cost(cost):
                raise InputError(f"table on {', '.join(variables)}: {quoted(cost)} is not a cost")
        default, *numbers = (signed(self, +cost) for cost in numbers)  # a boolean counts as 0 or 1
        add(self, Table(scope, dict(zip(combinations, numbers, strict=True)), default), name, owner)

    def add_condition(self, expression: str, *, name: str | None = None, owner: str | None = None) -> None:
        """Require that an expression such as `"x + y < 5"` holds."""
        add(self, formula_constraint(self, expression, required=True), name, owner)

    def add_cost(self, expression: str, *, name: str | None = None, owner: str | None = None) -> None:
        """Add the value of an expression such as `"abs(x - y)"` to the cost, or to the utility."""
        add(self, formula_constraint(self, expression, required=False), name, owner)

    def label(self, constraint: int) -> Label:
        """The name and the owner of the constraint with this index."""
        return self._labels.get(constraint, _NO_LABEL)

    def _find(self, names: Iterable[str]) -> tuple[tuple[int, ...], list[Variable]]:
        scope = scope_of(self, names)
        return scope, [self.variables[variable] for variable in scope]

    def _weighted(self, terms: Any) -> tuple[tuple[int, ...], list[Variable], list[Any]]:
        if isinstance(terms, str):
            raise InputError(f"expected a list of variables, or a dict with their weights, got {quoted(terms)}")
        weighted = hasattr(terms, "keys") and not any(isinstance(plain(key), int) for key in dict(terms))
        scope, variables = self._find(terms.keys() if weighted else terms)
        return scope, variables, [terms[each.name] if weighted else 1 for each in variables]


def add(problem: Problem, constraint: Constraint, name: str | None = None, owner: str | None = None) -> None:
    """Add a constraint that is made already."""
    if name is not None or owner is not None:
        label = Label(*plain((name, owner)))
        for kind, text in zip(Label._fields, label, strict=True):
            if text is not None and not (isinstance(text, str) and text):
                raise InputError(f"the {kind} of a constraint is text, not {quoted(text)}")
        if label.name in problem._constraint_names:
            raise InputError(f"two constraints have the name {quoted(label.name)}")
        problem._constraint_names.update(filter(None, [label.name]))
        problem._labels[len(problem.constraints)] = label
    problem.constraints.append(constraint)


def labels(problem: Problem) -> Mapping[int, Label]:
    """Those of the constraints that have a name or an owner, by their indexes."""
    return problem._labels


def describe(problem: Problem, constraint: int) -> str:
    """What to call a constraint in a message: its name, or else its number and its first variables."""
    if name := problem.label(constraint).name:
        return name
    scope = problem.constraints[constraint].scope
    names = ", ".join(problem.variables[variable].name for variable in scope[:_VARIABLES_NAMED])
    more = f" and {len(scope) - _VARIABLES_NAMED:,} more" if len(scope) > _VARIABLES_NAMED else ""
    return f"constraint {constraint + 1}{f' on {names}{more}' if scope else ''}"


def signed(problem: Problem, number: Cost) -> Cost:
    """The cost that stands for one of the user's numbers, and the other way round."""
    return 0 - number if problem.maximize and number != HARD else number


def scope_of(problem: Problem, names: Iterable[str]) -> tuple[int, ...]:
    """The indexes of a constraint's variables."""
    scope: dict[int, None] = {}
    for name in map(plain, names):
        if name not in problem._indexes:
            raise InputError(f"unknown variable {quoted(name)}{guess(name, problem._indexes)}")
        if problem._indexes[name] in scope:
            raise InputError(f"variable {quoted(name)} appears twice in one constraint")
        scope[problem._indexes[name]] = None
    return tuple(scope)


def add_expression(problem: Problem, text: str, *, required: bool, aliases: Mapping[str, str] | None = None) -> None:
    """Add a condition or a cost."""
    add(problem, formula_constraint(problem, text, required=required, aliases=aliases))


def formula_constraint(
    problem: Problem, text: str, *, required: bool, aliases: Mapping[str, str] | None = None
) -> Constraint:
    """A condition or a cost. `aliases` lets the text stand in for names that it cannot spell."""

    def find(names: Iterable[str]) -> tuple[tuple[int, ...], tuple[tuple[Value, ...], ...]]:
        scope, variables = problem._find((aliases or {}).get(name, name) for name in names)
        return scope, tuple(variable.domain for variable in variables)

    try:
        formula = Formula(text := plain(text))
        misspelling.refuse_bare_values(problem, [name for name in formula.names if name not in (aliases or ())])
        scope, domains = find(formula.names)
        constraint = Expression(scope, text, domains, required, utility=problem.maximize and not required)
        # A division by zero is better met here than in the middle of a run.
        combinations = itertools.product(*(range(len(domain)) for domain in domains))
        trials = _LONG_EXPRESSION_TRIALS if formula.needs_budget else _EXPRESSION_TRIALS
        for values in itertools.islice(combinations, trials):
            constraint.cost(dict(zip(scope, values, strict=True)))
    except InputError:
        is_long = required and text.count("+") + text.count("-") > _LONG_SUM
        if is_long and (found := linear_sum(text, lambda name: next(zip(*find([name]), strict=True)))):
            return found
        raise
    misspelling.warn_of_unknown_values(problem, text, dict(zip(formula.names, scope, strict=True)))
    return constraint


def with_constraints(problem: Problem, constraints: Iterable[Constraint]) -> Problem:
    """A problem with the same variables and other constraints. The bound and the labels are left behind."""
    other = Problem(problem.name, maximize=problem.maximize)
    other.variables, other._indexes = list(problem.variables), dict(problem._indexes)
    other.constraints.extend(constraints)
    other._cost_summary = problem._cost_summary
    return other


def as_nogoods(problem: Problem) -> Problem:
    """The same satisfaction problem, with one nogood for each forbidden combination."""
    return with_constraints(problem, (nogood for each in problem.constraints for nogood in each.as_nogoods(problem)))


def _fault_of(domain: tuple[Value, ...]) -> str | None:
    if not all(isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)) for value in domain):
        return "values are booleans, finite numbers or text"
    if len(set(domain)) < len(domain):
        return "its domain repeats a value"
    return None if domain else "its domain is empty"
