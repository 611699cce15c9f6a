"""Costs as whole numbers from 0, for searches that add, subtract and compare bounds and must do so exactly."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from agentnet.errors import InputError
from agentnet.model.constraints import HARD, Constraint, Cost, Table, tabulated
from agentnet.model.outline import agreed_costs
from agentnet.model.plain import plain
from agentnet.model.problem import Problem, with_constraints
from agentnet.model.sums import Exact, exact, exact_sum
from agentnet.model.wide import Sum

_LARGEST = 2**960  # an integer past the range of floats cannot be added to `HARD`
BEYOND_ANY_TOTAL = 2**1000
"""More than any total of `whole_costs`, and still in that range."""

_HARMLESS_SHIFT = 2**32  # times the smallest cost, which then keeps 20 of its 53 bits


class Extent(NamedTuple):
    """What it takes to sum a problem's costs exactly."""

    floats: bool
    """Whether any cost is a float."""
    scale: int
    """How many units make a cost of 1. Every float is a whole multiple of a power of two."""
    reach: Exact
    """No sum of costs is further from 0."""


@dataclass(frozen=True, slots=True)
class ScaledTable(Table):
    """A table that `nonnegative` had to count in units. Its caller is not told, so bounds come in these units too."""

    scale: int = 1


def extent(problem: Problem) -> Extent:
    """The extent of the constraints that have variables."""
    if agreed := agreed_costs(problem):
        return Extent(agreed.floats, agreed.scale, exact(agreed.largest) * agreed.constraints)
    floats, scale, largest = measured(problem)
    return Extent(floats, scale, exact_sum(largest))


def measured(problem: Problem) -> tuple[bool, int, list[Cost]]:
    """The first two of its `extent`, and how far from 0 each constraint's costs go."""
    floats, scale, largest = False, 1, []
    for constraint in problem.constraints:
        costs = plain(_telling_costs(problem, constraint)) if constraint.scope else []
        if denominators := [cost.as_integer_ratio()[1] for cost in costs if not isinstance(cost, int)]:
            floats, scale = True, math.lcm(scale, *denominators)
        largest.append(max(map(abs, costs), default=0))
    return floats, scale, largest


def in_units(cost: Cost, scale: int) -> int:
    """A finite cost as a number of units, rounded down if they are too coarse for it."""
    numerator, denominator = (cost if isinstance(cost, int | float) else plain(cost)).as_integer_ratio()
    return numerator * scale // denominator


def whole_costs(problem: Problem) -> tuple[Problem, int]:
    """The problem with its costs counted in units above `cost_floor`, and how many units make a cost of 1.

    Nothing is rounded. The upper bound is converted too.
    """
    listed = _listed(problem)
    counted, scale = raised_exactly(listed), extent(listed).scale
    if any(cost > _LARGEST for each in counted.constraints for cost in _finite_costs(each)):
        raise InputError("this protocol sums costs exactly, and these span over 280 orders of magnitude")
    counted.constraints = [each for each in counted.constraints if each.scope]
    if problem.upper_bound != HARD:
        limit = math.ceil((exact(problem.upper_bound) - cost_floor(listed)) * scale)
        counted.upper_bound = max(-BEYOND_ANY_TOTAL, min(limit, BEYOND_ANY_TOTAL))
    return counted, scale


def nonnegative(problem: Problem) -> Problem:
    """A problem with the same best assignments, in which no cost is negative.

    Floats stay floats, unless the shift would drown the small ones. Then all costs are counted in whole units.
    """
    listed = _listed(problem)
    sizes = [abs(cost) for each in listed.constraints for cost in _finite_costs(each) if cost]
    shift = -exact_sum([_shift(each) for each in listed.constraints])
    widest = max([shift, *(size for size in sizes if isinstance(size, int))])
    may_drown = shift and widest > exact(min(sizes)) * _HARMLESS_SHIFT
    if (may_drown or agreed_costs(problem)) and (found := extent(listed)).floats:  # all owners must count alike
        return raised_exactly(listed, functools.partial(ScaledTable, scale=found.scale))
    return raised(listed)


def raised(problem: Problem) -> Problem:
    """Each soft constraint shifted so that no cost is negative. Floats may round."""
    listed = _listed(problem).constraints
    return with_constraints(problem, (_raised(each) if _shift(each) else each for each in listed))


def raised_exactly(problem: Problem, table: Callable[..., Table] = Table) -> Problem:
    """Like `raised`, in the whole units of `extent`. A constant keeps only whether it is `HARD`."""
    listed = _listed(problem)
    scale = extent(listed).scale

    def counted(constraint: Constraint) -> Constraint:
        if not constraint.scope:
            return table((), {}, HARD if constraint.cost(()) == HARD else 0)
        return _raised(constraint, scale, table)

    return with_constraints(problem, map(counted, listed.constraints))


def cost_floor(problem: Problem) -> Exact:
    """What `whole_costs` takes out of every total: the constants, and each constraint's shift to 0."""
    parts = (_shift(each) if each.scope else each.cost(()) for each in _listed(problem).constraints)
    return exact_sum([cost for cost in parts if cost != HARD])


def _listed(problem: Problem) -> Problem:
    """The problem with a table for each soft constraint."""
    return with_constraints(problem, (tabulated(problem, each) if each.soft else each for each in problem.constraints))


def _finite_costs(listed: Constraint) -> list[Cost]:
    table = listed.as_table()
    return [cost for cost in (table.default, *table.costs.values()) if cost != HARD] if table else []


def _telling_costs(problem: Problem, constraint: Constraint) -> list[Cost]:
    """Costs that show its extent. A sum is too wide to list, and its costs are multiples of its smallest step."""
    if not (isinstance(constraint, Sum) and constraint.soft):
        return _finite_costs(tabulated(problem, constraint) if constraint.soft else constraint)
    smallest = constraint.penalty * constraint.number(1)
    return [smallest if constraint.scale == 1 else math.ulp(smallest), constraint.cost_range(problem)[1]]


def _shift(listed: Constraint) -> Cost:
    return min([0, *_finite_costs(listed)])


def _raised(listed: Constraint, scale: int | None = None, table: Callable[..., Table] = Table) -> Constraint:
    if (own := listed.as_table()) is not listed or not own:  # what is no table has only 0 and `HARD`
        return listed
    costs = [own.default, *own.costs.values()]
    if scale:
        costs = [cost if cost == HARD else in_units(cost, scale) for cost in costs]
    lowest = min(0, *costs)
    default, *costs = (cost if cost == HARD else cost - lowest for cost in costs)
    return table(own.scope, dict(zip(own.costs, costs, strict=True)), default)
