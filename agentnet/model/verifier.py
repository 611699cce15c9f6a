"""Judges an assignment against the whole problem, apart from any protocol."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from agentnet.errors import InputError
from agentnet.model.constraints import HARD, Cost
from agentnet.model.problem import Problem


class Score(NamedTuple):
    """Hard constraints broken, then the total of the other costs. Lower is better."""

    violations: int
    cost: Cost

    def beats(self, other: "Score") -> bool:
        """Whether this is better by more than the rounding of a sum of floats."""
        if self.violations == other.violations and float in (type(self.cost), type(other.cost)):
            return self.cost < other.cost and not math.isclose(
                _as_float(self.cost), _as_float(other.cost), abs_tol=1e-9
            )
        return self < other


def score(problem: Problem, values: Sequence[int]) -> Score:
    """Evaluate every constraint on `values`, one value index for each variable, and the upper bound."""
    return bounded(problem, constraint_score(problem, values))


def bounded(problem: Problem, found: Score) -> Score:
    """A total that reaches the upper bound counts as a violation, where there is no other."""
    return Score(1, found.cost) if not found.violations and found.cost >= problem.upper_bound else found


def constraint_score(problem: Problem, values: Sequence[int]) -> Score:
    """The score as protocols see it, which know nothing of the upper bound."""
    costs = [constraint.cost(values) for constraint in problem.constraints]
    finite = [cost for cost in costs if cost != HARD]
    return Score(len(costs) - len(finite), _total(finite))


def exact(cost: Cost) -> int | Fraction:
    """A finite cost in a form that sums without rounding."""
    return cost if isinstance(cost, int) else Fraction(cost)


def rounded(total: int | Fraction) -> Cost:
    """The cost nearest to an exact sum."""
    return total if isinstance(total, int) else _as_float(total)


def _as_float(total: Cost | Fraction) -> float:
    try:
        return float(total)
    except OverflowError:
        raise InputError(
            "the costs add up to more than a float can hold; scale them down, or forbid with HARD"
        ) from None


def _total(costs: Iterable[Cost]) -> Cost:
    return rounded(sum(map(exact, costs)))
