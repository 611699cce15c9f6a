"""Sums that are the same on every version of Python. The built-in `sum` rounds floats differently from 3.12 on."""

import functools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from agentnet.model.plain import plain

_PLAIN = {int, float}
_N = TypeVar("_N", bound=float)

Exact = int | Fraction


def ordered_sum(numbers: Sequence[_N]) -> _N | int:
    """The sum from left to right, with a rounding after each float."""
    total = sum(numbers)
    return total if type(total) is int or total == math.inf else functools.reduce(operator.add, numbers)


def exact(cost: float) -> Exact:
    """A finite cost in a form that sums without rounding."""
    return cost if isinstance(cost, int) or isinstance(cost := plain(cost), int) else Fraction(cost)


def exact_sum(numbers: Sequence[float]) -> Exact:
    """The sum of finite numbers, with no rounding. It is an `int` if they all are."""
    try:
        if type(total := sum(numbers)) is int:
            return total
    except OverflowError:  # a float met an integer past the range of floats
        pass
    if not _PLAIN.issuperset(map(type, numbers)):  # a user's constraint may give NumPy's numbers, or decimals
        return sum(map(exact, numbers))
    ratios = [number.as_integer_ratio() for number in numbers]
    scale = max([denominator for _, denominator in ratios])  # they are powers of two
    return Fraction(sum([numerator * (scale // denominator) for numerator, denominator in ratios]), scale)
