"""The result of a run, and its stored form."""

import copy
import json
from dataclasses import dataclass, field
from typing import Any

from agentnet.model import Cost, Value
from agentnet.runtime.monitor.termination import Status

FORMAT = 1


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The answer, what it takes to run it again, and the measurements. See `docs/reference/results.md`."""

    status: Status
    reason: str
    assignment: dict[str, Value] | None
    cost: Cost | None
    violations: int | None
    broken: list[dict[str, Any]] = field(default_factory=list)
    final_assignment: dict[str, Value] | None = None
    final_cost: Cost | None = None
    maximize: bool = False
    absent: list[str] = field(default_factory=list)
    epochs: list[dict[str, Any]] = field(default_factory=list)

    problem: str
    protocol: str
    options: dict[str, Any]
    runtime: str
    seed: int
    latency: str | None
    counting: str = "done"
    agents: int
    hosts: int
    settings: dict[str, Any]

    wall_seconds: float
    setup_seconds: float
    setup: dict[str, float] = field(default_factory=dict)
    cpu_seconds: float
    virtual_seconds: float | None
    virtual_checks: int | None = None
    clocks: dict[str, float]
    metrics: dict[str, float]

    messages: int
    dropped: int
    bytes: int | None
    messages_by_type: dict[str, int]
    work: dict[str, int]
    activity: dict[str, int]
    stats: dict[str, float]
    curve: list[dict[str, Any]]
    current_curve: list[dict[str, Any]] = field(default_factory=list)
    series: dict[str, list[list[float]]]
    details: dict[str, dict[str, Any]]
    bounds: dict[str, Cost | None]
    links: dict[str, Any]
    warnings: list[str]

    def __repr__(self) -> str:
        return (
            f"<Result {self.status}: {self.protocol} on {self.problem!r}, cost {self.cost}, "
            f"{self.messages} messages, {self.clocks['cycles']} cycles, {self.wall_seconds:.3f} s>"
        )

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {"format": FORMAT, **copy.deepcopy(vars(self))}

    def to_json(self) -> str:
        """`to_dict` on one line. JSON has no infinity, so a figure that is infinite is null."""
        return json.dumps(json.loads(json.dumps({"format": FORMAT, **vars(self)}), parse_constant=lambda _: None))
