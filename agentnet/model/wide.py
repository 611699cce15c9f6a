"""Constraints of any width, which are never listed as tables."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from agentnet.model.constraints import HARD, Constraint, Cost, Nogood, NotEqual, Table, Values

if TYPE_CHECKING:
    from agentnet.model.problem import Problem


@dataclass(frozen=True, slots=True)
class Sum(Constraint):
    """Each variable adds an amount that depends on its value, and the total has bounds. A count is such a sum too.

    Amounts and bounds are whole numbers of units, `scale` of which make 1, so no total is ever rounded.
    """

    amounts: tuple[tuple[int, ...], ...]
    """For each variable of the scope, what each of its values adds."""
    at_least: int | float = -math.inf
    at_most: int | float = math.inf
    penalty: Cost = HARD
    """The cost for each 1 by which the total is out of bounds."""
    scale: int = 1

    def total(self, values: Values) -> int:
        """In units."""
        return sum([amounts[values[variable]] for variable, amounts in zip(self.scope, self.amounts, strict=True)])

    def overshoot(self, total: int) -> int:
        """By how many units a total is over or under."""
        if total > self.at_most:
            return total - int(self.at_most)
        return int(self.at_least) - total if total < self.at_least else 0

    def cost_of_total(self, total: int) -> Cost:
        """The cost of any values that add up to this."""
        if not (units := self.overshoot(total)):
            return 0
        return HARD if self.penalty == HARD else self.penalty * self.number(units)

    def number(self, units: int) -> int | float:
        """So many units, as the user would write it."""
        return float(Fraction(units, self.scale)) if units % self.scale else units // self.scale

    def cost(self, values: Values) -> Cost:
        return self.cost_of_total(self.total(values))

    def broken_by(self, values: Values) -> Cost:
        return self.number(self.overshoot(self.total(values)))

    @property
    def soft(self) -> bool:
        return self.penalty not in (0, HARD)

    def cost_range(self, problem: "Problem") -> tuple[Cost, Cost]:
        """The lowest is a bound only, since the totals between the two ends need not all occur."""
        if not self.soft:
            return 0, 0
        least, most = sum(map(min, self.amounts)), sum(map(max, self.amounts))
        ends = self.cost_of_total(least), self.cost_of_total(most)
        return min(ends) if most < self.at_least or least > self.at_most else 0, max(ends)

    def as_sum(self) -> "Sum":
        return self

    def to_data(self) -> Any:
        return "sum", self.scope, self.amounts, self.at_least, self.at_most, self.penalty, self.scale


@dataclass(frozen=True, slots=True)
class AllDifferent(Constraint):
    """No two of its variables have the same value."""

    codes: tuple[tuple[int, ...], ...] = ()
    """Where the domains differ: for each variable, a number for each value, which equal values share."""

    def cost(self, values: Values) -> Cost:
        return HARD if self.broken_by(values) else 0

    def broken_by(self, values: Values) -> int:
        taken = [values[variable] for variable in self.scope]
        if self.codes:
            taken = [codes[value] for codes, value in zip(self.codes, taken, strict=True)]
        return len(taken) - len(set(taken))

    @property
    def is_all_different(self) -> bool:
        return not self.codes

    def as_all_different(self) -> "AllDifferent":
        return self

    def pairs(self) -> Iterator[Constraint]:
        """The same, as a constraint on each two variables."""
        if not self.codes:
            yield from map(NotEqual, itertools.combinations(self.scope, 2))
            return
        places = [{code: value for value, code in enumerate(codes)} for codes in self.codes]
        for first, second in itertools.combinations(range(len(self.scope)), 2):
            scope, left, right = (self.scope[first], self.scope[second]), places[first], places[second]
            if self.codes[first] == self.codes[second]:
                yield NotEqual(scope)
            else:
                yield Table(scope, {(value, right[code]): HARD for code, value in left.items() if code in right})

    def as_nogoods(self, problem: "Problem") -> Sequence[Nogood]:
        return [nogood for pair in self.pairs() for nogood in pair.as_nogoods(problem)]

    def to_data(self) -> Any:
        return "all-different", self.scope, self.codes
