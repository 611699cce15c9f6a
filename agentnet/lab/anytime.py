"""What a run had reached by some time, on any clock."""

import bisect
from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from agentnet.errors import unknown
from agentnet.lab.axes import listed
from agentnet.transport.latency import ONE_CHECK, SECOND

Row = Mapping[str, Any]
Points = Sequence[tuple[float, float | None]]
"""Rising times, each with the value from then on."""

SECONDS, VIRTUAL_CHECKS = "seconds", "virtual_checks"


class Anytime(BaseModel):
    """What a report is asked to show of the time within runs."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    against: Annotated[list[str], BeforeValidator(listed)] = []
    """The clocks of the figures over time."""
    budgets: Annotated[list[Annotated[float, Field(ge=0)]], BeforeValidator(listed)] = []
    """Times on the first of those, at which the protocols are compared."""

    def clocks_among(self, logic_clocks: Collection[str], in_checks: bool) -> list[str]:
        """Those that are asked for, or else the one that suits such runs."""
        known = [*logic_clocks, SECONDS, *[VIRTUAL_CHECKS] * in_checks]
        for clock in self.against:
            if clock not in known:
                raise unknown("clock", clock, known)
        return list(dict.fromkeys(self.against)) or [VIRTUAL_CHECKS if in_checks else "cycles"]


def length(row: Row, clock: str) -> float:
    """The time of a whole run."""
    if clock == SECONDS:
        return float(row["wall_seconds"] if row["virtual_seconds"] is None else row["virtual_seconds"])
    return float(row[clock] if clock == VIRTUAL_CHECKS else row["clocks"][clock])


def points(curve: Sequence[Row], clock: str, quality: str) -> Points:
    """A result's curve of `cost` or `violations`."""
    if clock == VIRTUAL_CHECKS:
        return [(round(point[SECONDS] * SECOND / ONE_CHECK), point[quality]) for point in curve]
    return [(point[SECONDS] if clock == SECONDS else point["clocks"][clock], point[quality]) for point in curve]


def sampled(curve: Points, times: Sequence[float]) -> list[float | None]:
    """Its value at each time. A run that has ended keeps its last. One with changes has none before its last epoch."""
    starts = [time for time, _ in curve]
    return [curve[reached - 1][1] if (reached := bisect.bisect_right(starts, time)) else None for time in times]
