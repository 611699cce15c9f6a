"""Keeps the partial score of some constraints up to date, from the values that change."""

from collections.abc import Iterable, Mapping, Sequence

from agentnet.model import HARD, Constraint, Cost
from agentnet.model.sums import Exact, exact
from agentnet.runtime.host.updates import Change
from agentnet.runtime.monitor.scoring import PartialScore


class Scorer:
    """For any share of a problem's constraints. It also remembers the values of the best cut."""

    def __init__(self, constraints: Iterable[Constraint], values: Sequence[int]) -> None:
        self._values = list(values)
        self._constraints = list(constraints)
        self._costs = [constraint.cost(self._values) for constraint in self._constraints]
        self._affected: list[list[int]] = [[] for _ in values]
        self._violations = 0
        self._total: Exact = 0
        self._since_best: dict[int, int] = {}
        for index, constraint in enumerate(self._constraints):
            self._add(self._costs[index], 1)
            for variable in constraint.scope:
                self._affected[variable].append(index)
        graded = (
            index for index, each in enumerate(self._constraints) if type(each).broken_by is not Constraint.broken_by
        )
        self._beyond_one: dict[int, Exact] = dict.fromkeys(graded, 0)
        """By how much more than 1 each constraint is broken, if it has its own `broken_by`. Any other's is just 1."""
        self._all_beyond: Exact = 0
        self._measure(list(self._beyond_one))

    @property
    def score(self) -> PartialScore:
        """At the last cut."""
        return self._violations, self._violations + self._all_beyond, self._total

    @property
    def best_values(self) -> list[int]:
        """The values at the last call of `keep_as_best`."""
        return [self._since_best.get(variable, value) for variable, value in enumerate(self._values)]

    def keep_as_best(self) -> None:
        """The last cut is the best so far, all parts taken together."""
        self._since_best.clear()

    def move(self, changes: Sequence[Change]) -> None:
        """Move to the next cut. A wide constraint is evaluated once, however many of its variables change."""
        values, costs = self._values, self._costs
        for variable, value, _ in changes:
            self._since_best.setdefault(variable, values[variable])
            values[variable] = value
        constraints, whole = self._constraints, 0
        affected = {index for variable, _, _ in changes for index in self._affected[variable]}
        for index in affected:
            old, new = costs[index], constraints[index].cost(values)
            if type(new) is int is type(old):
                whole += new - old
                costs[index] = new
            elif new != old:
                self._add(old, -1)
                self._add(new, 1)
                costs[index] = new
        self._total += whole
        self._measure(self._beyond_one.keys() & affected)

    def mends_with_a_neighbor(self, variable: int, flips: Mapping[int, int]) -> bool:
        """Whether this one of the next cut's flips mends a broken constraint together with another."""
        return any(
            self._costs[index] == HARD
            and len(flips.keys() & (constraint := self._constraints[index]).scope) > 1
            and constraint.cost({each: flips.get(each, self._values[each]) for each in constraint.scope}) != HARD
            for index in self._affected[variable]
        )

    def _measure(self, graded: Iterable[int]) -> None:
        for index in graded:
            beyond = exact(self._constraints[index].broken_by(self._values)) - 1 if self._costs[index] == HARD else 0
            self._all_beyond += beyond - self._beyond_one[index]
            self._beyond_one[index] = beyond

    def _add(self, cost: Cost, sign: int) -> None:
        if cost == HARD:
            self._violations += sign
        else:
            self._total += sign * exact(cost)
