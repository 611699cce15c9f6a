"""Constraints are data. Variables and values are indexes here; names stay in the problem."""

import functools
import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from agentnet.errors import InputError

if TYPE_CHECKING:
    from agentnet.model.problem import Problem
    from agentnet.model.wide import AllDifferent, Sum

Cost = int | float
HARD: Cost = math.inf
MAX_COMBINATIONS = 1_000_000

Values = Mapping[int, int] | Sequence[int]
"""The value of each variable, by the variable's index."""


@dataclass(frozen=True, slots=True)
class Constraint(ABC):
    """Gives a cost to the values of the variables in its scope. `HARD` forbids them.

    A subclass needs only `cost`, and `soft` if it is. It overrides the rest where it knows a shorter way.
    """

    scope: tuple[int, ...]

    @abstractmethod
    def cost(self, values: Values) -> Cost:
        """The cost of `values`, which must cover the scope."""

    def costs_along(self, variable: int, size: int, others: Mapping[int, int]) -> tuple[Cost, ...]:
        """The cost of each of one variable's `size` values. `others` must cover the rest of the scope."""
        values = dict(others)
        return tuple([self.cost(values) for values[variable] in range(size)])

    def broken_by(self, values: Values) -> Cost:
        """By how much `values` miss it: a sum's distance from its bounds, or how many variables repeat a value."""
        return int(self.cost(values) == HARD)

    def excess(self, values: Values) -> Cost:
        """The former name of `broken_by`. agentnet never calls it, so a subclass may have an `excess` of its own."""
        return self.broken_by(values)

    @property
    def soft(self) -> bool:
        """Whether it can give a cost other than 0 and `HARD`."""
        return False

    @property
    def is_all_different(self) -> bool:
        """Whether it says just that its variables, which have the same domain, all differ."""
        return False

    def cost_range(self, problem: "Problem") -> tuple[Cost, Cost]:
        """The lowest and the highest cost that it gives, apart from `HARD`."""
        if not self.soft:
            return 0, 0
        table = tabulated(problem, self)
        has_gaps = len(table.costs) < combination_count(problem, self)
        finite = [cost for cost in (*table.costs.values(), table.default if has_gaps else HARD) if cost != HARD]
        return min(finite, default=0), max(finite, default=0)

    def as_nogoods(self, problem: "Problem") -> Sequence["Nogood"]:
        """Nogoods that together forbid just what it forbids."""
        table = self.as_table()
        costs = table.costs if table and table.default != HARD else tabulate(problem, self)
        return [Nogood(self.scope, values) for values, cost in costs.items() if cost == HARD]

    def as_table(self) -> "Table | None":
        """The same costs as a table, if it has them listed. Otherwise callers evaluate every combination."""
        return None

    def as_sum(self) -> "Sum | None":
        """The same costs as a sum with bounds, if it is one."""
        return None

    def as_all_different(self) -> "AllDifferent | None":
        """Itself, if it is a wide all-different."""
        return None

    def as_formula(self) -> str | None:
        """Its text, if it was written as a formula."""
        return None

    def to_data(self) -> Any:
        """Its kind, then its fields, for traces and the wire. Only the built-in kinds can be read back."""
        raise InputError(f"a {type(self).__name__} cannot be stored or sent; use a table or an expression")


@dataclass(frozen=True, slots=True)
class Nogood(Constraint):
    """Forbids one combination. A SAT clause is the nogood of the values that falsify it."""

    forbidden: tuple[int, ...]

    def cost(self, values: Values) -> Cost:
        for variable, value in zip(self.scope, self.forbidden, strict=True):
            if values[variable] != value:
                return 0
        return HARD

    def as_nogoods(self, problem: "Problem") -> Sequence["Nogood"]:
        return [self]

    def as_table(self) -> "Table | None":
        return None if self.soft else Table(self.scope, {tuple(self.forbidden): HARD})  # a subclass may be soft

    def to_data(self) -> Any:
        return "nogood", self.scope, self.forbidden


@dataclass(frozen=True, slots=True)
class NotEqual(Constraint):
    """Two variables with the same domain must differ."""

    def cost(self, values: Values) -> Cost:
        first, second = self.scope
        return HARD if values[first] == values[second] else 0

    @property
    def is_all_different(self) -> bool:
        return True

    def as_nogoods(self, problem: "Problem") -> Sequence[Nogood]:
        return [Nogood(self.scope, pair) for pair in _equal_pairs(len(problem.variables[self.scope[0]].domain))]

    def to_data(self) -> Any:
        return "not-equal", self.scope


@dataclass(frozen=True, slots=True)
class Table(Constraint):
    """Lists the cost of some combinations. All others cost `default`."""

    costs: Mapping[tuple[int, ...], Cost]
    default: Cost = 0

    def cost(self, values: Values) -> Cost:
        scope = self.scope
        if len(scope) == 2:  # the usual table, in a third of the time
            return self.costs.get((values[scope[0]], values[scope[1]]), self.default)
        return self.costs.get(tuple([values[variable] for variable in scope]), self.default)

    def costs_along(self, variable: int, size: int, others: Mapping[int, int]) -> tuple[Cost, ...]:
        if type(self).cost is not Table.cost:  # a subclass may have costs of its own
            return Constraint.costs_along(self, variable, size, others)
        axes = [range(size) if each == variable else (others[each],) for each in self.scope]
        return tuple(map(self.costs.get, itertools.product(*axes), itertools.repeat(self.default)))

    @property
    def soft(self) -> bool:
        return any(cost not in (0, HARD) for cost in (self.default, *self.costs.values()))

    def as_table(self) -> "Table":
        return self

    def to_data(self) -> Any:
        return "table", self.scope, tuple(self.costs.items()), self.default


@functools.lru_cache(16)
def _equal_pairs(size: int) -> Sequence[tuple[int, int]]:
    """The nogoods of all edges share them."""
    return [(value, value) for value in range(size)]


def combination_count(problem: "Problem", constraint: Constraint) -> int:
    """How many combinations of values its variables have."""
    return math.prod(len(problem.variables[variable].domain) for variable in constraint.scope)


def tabulated(problem: "Problem", constraint: Constraint) -> Table:
    """The constraint's own table, or else one of every combination."""
    return constraint.as_table() or Table(constraint.scope, tabulate(problem, constraint))


def tabulate(problem: "Problem", constraint: Constraint) -> dict[tuple[int, ...], Cost]:
    """The cost of every combination of a constraint's variables."""
    variables = [problem.variables[variable] for variable in constraint.scope]
    count = combination_count(problem, constraint)
    if count > MAX_COMBINATIONS:
        raise InputError(
            f"the constraint on {', '.join(variable.name for variable in variables)} has {count:,} combinations; "
            f"this protocol lists them all, which works up to {MAX_COMBINATIONS:,}"
        )
    combinations = itertools.product(*(range(len(variable.domain)) for variable in variables))
    return {values: constraint.cost(dict(zip(constraint.scope, values, strict=True))) for values in combinations}


def is_cost(value: object) -> bool:
    """Whether `value` is a number that can be summed: NaN and minus infinity cannot."""
    return isinstance(value, int | float) and value > -math.inf
