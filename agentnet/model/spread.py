"""How much a problem's costs typically depend on one variable, which gives prices and noise their unit."""

import random
import statistics

from agentnet.model.constraints import HARD, Cost
from agentnet.model.outline import agreed_costs
from agentnet.model.problem import Problem, with_constraints
from agentnet.model.sums import exact_sum
from agentnet.model.verifier import rounded
from agentnet.model.views import constraints_by_variable

_SAMPLED_VARIABLES, _SAMPLED_VALUES = 200, 20


def typical_spread(problem: Problem) -> Cost:
    """The median, over a sample of variables, of how much the soft costs depend on one's value. 0 if on none."""
    if agreed := agreed_costs(problem):
        return agreed.spread
    rng = random.Random(0)
    values = [rng.randrange(len(variable.domain)) for variable in problem.variables]
    soft = constraints_by_variable(with_constraints(problem, (each for each in problem.constraints if each.soft)))
    costly = [variable for variable, constraints in enumerate(soft) if constraints]
    spreads = []
    for variable in rng.sample(costly, min(_SAMPLED_VARIABLES, len(costly))):
        size, totals = len(problem.variables[variable].domain), []
        for values[variable] in rng.sample(range(size), min(size, _SAMPLED_VALUES)):
            totals.append(exact_sum([cost for each in soft[variable] if (cost := each.cost(values)) != HARD]))
        spreads.append(rounded(max(totals) - min(totals)))
    return statistics.median_low([spread for spread in spreads if spread] or [0])
