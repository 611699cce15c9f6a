"""Holds claims about costs against an assignment: the agents' lower bounds, and that another is the best."""

import itertools
import sys
from collections.abc import Sequence
from fractions import Fraction

from agentnet.model import HARD, Cost, Score
from agentnet.model.scaling import ScaledTable, cost_floor, extent
from agentnet.model.sums import Exact, exact, exact_sum
from agentnet.model.verifier import exact_score, finite_costs, rounded
from agentnet.runtime.host.measurements import BOUND, BOUND_SCALE, Measurements
from agentnet.runtime.setup.job import Job


def lower_bounds(job: Job, measured: Measurements) -> list[tuple[int, Exact]]:
    """The bound on the total cost, rising, with the cycle by which it was proven. Empty if no agent gave one."""
    rises = sorted((cycles, int(rise)) for (name, cycles), rise in measured.series.items() if name == BOUND)
    if not rises:
        return []
    tables = (each for role in job.roles for each in role.view.constraints if isinstance(each, ScaledTable))
    floor, scale = cost_floor(job.narrow), BOUND_SCALE * next((each.scale for each in tables), 1)
    totals = itertools.accumulate(rise for _, rise in rises)
    return [
        (cycles, floor + (Fraction(total, scale) if total % scale else total // scale))
        for (cycles, _), total in zip(rises, totals, strict=True)
    ]


def refutes_bound(job: Job, solution: Sequence[int], bound: Exact) -> bool:
    """Whether a solution costs less than a lower bound, by more than the protocol's rounding explains."""
    excess = bound - exact_score(job.problem, solution)[1]
    if excess <= 0 or job.config.protocol.sums_exactly or not extent(job.narrow).floats:
        return excess > 0
    return excess > _rounding(job, solution)


def refutes_optimum(job: Job, rival: Sequence[int], solution: Sequence[int], error: Cost = 0) -> bool:
    """Whether `rival` is a solution too, and cheaper by more than `error` and the protocol's rounding."""
    violations, cost = exact_score(job.problem, rival)
    if violations or error == HARD:
        return False
    claimed = exact_score(job.problem, solution)[1] - exact(error)
    if claimed <= cost or job.config.protocol.sums_exactly:
        return claimed > cost
    plainly = Score(0, rounded(cost)).beats(Score(0, rounded(claimed)))
    return plainly or claimed - cost > _rounding(job, rival, solution)


def _rounding(job: Job, *assignments: Sequence[int]) -> Exact:
    """The most that floats can lose in shifting these assignments' costs to 0 and adding them, in any order."""
    terms = [abs(cost) for values in assignments for cost in finite_costs(job.problem, values)]
    size = exact_sum(terms) + len(assignments) * abs(Fraction(cost_floor(job.narrow)))
    return size * (len(job.narrow.constraints) + 1) * exact(sys.float_info.epsilon)
