"""What a protocol asks of owners who keep their parts to themselves."""

import math
import statistics
from collections.abc import Collection, Sequence
from typing import NamedTuple

from agentnet.agent import Protocol
from agentnet.model import Cost, Problem
from agentnet.model.outline import CostSummary
from agentnet.model.parts import Part
from agentnet.model.problem import describe
from agentnet.model.scaling import measured
from agentnet.model.spread import typical_spread


class Misfit(NamedTuple):
    """Why a protocol cannot run a part: in words that anyone may hear, and a remark for the part's owner."""

    cause: str
    where: str = ""


def misfit(protocol: type[Protocol], part: Part) -> Misfit | None:
    """Whether it would show another owner what is not shared."""
    if protocol.sees_whole_problem:
        return Misfit("one of its agents must see the whole problem")
    if "all" in (protocol.needs or ()):
        return Misfit("it casts its agents from what all the constraints say")
    seen_by = "owner" if protocol.respects_owners else protocol.constraints_seen_by
    for index, (constraint, label) in enumerate(part.labeled()):
        if label.owner and seen_by != "owner" and (seen_by == "anyone" or part.owners_in(constraint) - {part.owner}):
            whom = "any agent" if seen_by == "anyone" else "the owners of its variables"
            where = f"{part.owner}'s {describe(part.problem, index)} is not shared"
            return Misfit(f"it shows a constraint to {whom}, and some are not shared", where)
    return None


def needs_of(protocol: Protocol) -> set[str]:
    """All that it needs, with what each need implies."""
    casts_itself = type(protocol).roles is not Protocol.roles
    needs: set[str] = {*(("graph", "costs") * casts_itself if protocol.needs is None else protocol.needs)}
    return needs | ({"graph", "links"} if needs & {"graph", "nogoods"} else set())


def own_summary(problem: Problem, needs: Collection[str]) -> CostSummary:
    """Of one owner's constraints. The others get only a power of two for any cost."""
    summary = CostSummary(soft=problem.is_optimization)
    if "costs" in needs:
        floats, scale, largest = measured(problem)
        summary = CostSummary(summary.soft, floats, scale, _power_above(max(largest, default=0)), len(largest))
    return summary._replace(spread=_power_above(typical_spread(problem))) if "spread" in needs else summary


def agreed_summary(summaries: Sequence[CostSummary]) -> CostSummary:
    """Of all owners' together."""
    soft, floats, scales, largest, constraints, spreads = zip(*summaries, strict=True)
    spread = statistics.median_low([each for each in spreads if each] or [0])
    return CostSummary(any(soft), any(floats), max(scales), max(largest), sum(constraints), spread)


def _power_above(cost: Cost) -> Cost:
    """The least power of two that is at least as large."""
    if not cost:
        return 0
    power: Cost = 2 ** ((cost - 1).bit_length() if isinstance(cost, int) else math.frexp(math.nextafter(cost, 0))[1])
    return power
