"""Judges an assignment against the whole problem, apart from any protocol."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from agentnet.errors import InputError
from agentnet.model.constraints import HARD, Cost
from agentnet.model.problem import Problem
from agentnet.model.sums import Exact, exact_sum


class Score(NamedTuple):
    """Hard constraints broken, then the total of the other costs. Lower is better."""

    violations: int
    cost: Cost

    def beats(self, other: "Score") -> bool:
        """Whether this is better by more than a billionth, where a cost is a float. Integers compare exactly."""
        if self.violations == other.violations and float in (type(self.cost), type(other.cost)):
            return self.cost < other.cost and not math.isclose(
                _as_float(self.cost), _as_float(other.cost), abs_tol=1e-9
            )
        return self < other


def score(problem: Problem, values: Sequence[int]) -> Score:
    """Evaluate every constraint on `values`, one value index for each variable, and the upper bound."""
    violations, total = exact_score(problem, values)
    return bounded(problem, Score(violations or int(total >= problem.upper_bound), rounded(total)))


def bounded(problem: Problem, found: Score) -> Score:
    """A total that reaches the upper bound counts as a violation, where there is no other."""
    return Score(1, found.cost) if not found.violations and found.cost >= problem.upper_bound else found


def constraint_score(problem: Problem, values: Sequence[int]) -> Score:
    """The score as protocols see it, which know nothing of the upper bound."""
    violations, total = exact_score(problem, values)
    return Score(violations, rounded(total))


def rank(problem: Problem, values: Sequence[int]) -> tuple[Exact, Cost]:
    """Orders assignments. One that misses the hard constraints by less is better, whatever it costs."""
    costs = [each.cost(values) for each in problem.constraints]
    excesses = [each.broken_by(values) for each, cost in zip(problem.constraints, costs, strict=True) if cost == HARD]
    return exact_sum(excesses), rounded(exact_sum([cost for cost in costs if cost != HARD]))


def exact_score(problem: Problem, values: Sequence[int]) -> tuple[int, Exact]:
    """The `constraint_score`, before the total is rounded."""
    finite = finite_costs(problem, values)
    return len(problem.constraints) - len(finite), exact_sum(finite)


def finite_costs(problem: Problem, values: Sequence[int]) -> list[Cost]:
    """The cost of each constraint that is not broken."""
    return [cost for constraint in problem.constraints if (cost := constraint.cost(values)) != HARD]


def rounded(total: Cost | Fraction) -> Cost:
    """The cost nearest to an exact sum."""
    return total if isinstance(total, int) else _as_float(total)


def _as_float(total: Cost | Fraction) -> float:
    try:
        return float(total)
    except OverflowError:
        raise InputError(
            "the costs add up to more than a float can hold; scale them down, or forbid with HARD"
        ) from None
