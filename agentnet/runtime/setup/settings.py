"""How a run is carried out, apart from its problem and protocol."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from agentnet.clocks import TimeSystems, time_systems
from agentnet.clocks.calibration import Calibration
from agentnet.clocks.metrics import OWN_CHECKS, calibrated, metric_systems
from agentnet.errors import InputError, quoted
from agentnet.model import Value
from agentnet.runtime.setup.fields import AS_GIVEN, Fields, File, Flag
from agentnet.transport.latency import ONE_CHECK, SECOND, in_checks, parse_latency, parse_virtual
from agentnet.transport.links import LatencyFile

Runtime = Literal["sim", "tasks", "processes", "cluster"]
Counting = Literal["done", "textbook"]

_DELAYS = "20ms, 2ms..5ms, normal:20ms,5ms, lognormal:20ms,5ms, exponential:20ms, poisson:500ck or a file."


class GivenSettings(Fields):
    """The settings as a user gives them.

    A field here is an argument of `solve`, a flag and a key of an experiment. It goes to every host, and into
    results and traces, so it must be no secret. Old traces open with its default.
    """

    runtime: Annotated[Runtime | None, Flag("Where the agents run. Default: tasks, over TCP.")] = None
    seed: Annotated[int | None, Flag("Default: one is drawn and reported.", "N")] = None
    latency: Annotated[File | None, AS_GIVEN, Flag(_DELAYS, "DELAY")] = None
    latency_file: Annotated[Mapping[str, Any] | LatencyFile | None, AS_GIVEN] = None
    """The contents of the file that `latency` names, if it names one."""
    loss: Annotated[float, Field(ge=0, le=1), Flag("Lose each message with this probability.", "P")] = 0
    reorder: Annotated[bool, Flag("Let messages overtake each other.")] = False
    timeout: Annotated[float | None, Field(gt=0), Flag("Stop after this much real time.", "SECONDS")] = None
    max_cycles: Annotated[int | None, Field(ge=0), Flag("Withhold messages that would pass N cycles.", "N")] = None
    max_rounds: Annotated[int | None, Field(ge=1), Flag("Stop after N of the protocol's rounds.", "N")] = None
    max_virtual: Annotated[str | None, Flag("Stop sim at this virtual time, as in 5s or 100000ck.", "DURATION")] = None
    start_from: Annotated[Any, AS_GIVEN, Flag("Start from the assignment of this JSON result.", "FILE")] = None
    """In Python, also a `Result` or a mapping from names to values."""
    move_cost: Annotated[
        float | int | None, Field(ge=0), Flag("What it costs to move a variable off the value it starts from.", "C")
    ] = None
    checks_per_latency: Annotated[
        float | None,
        Field(ge=0, le=1e15),
        Flag("What a message costs in ENCCCs. Default: 1000, or the mean of a latency in checks.", "L"),
    ] = None
    counting: Annotated[Counting, Flag("Count the checks that were made, or all that a textbook would make.")] = "done"
    setup: Annotated[
        Literal["central", "messages"], Flag("With messages, owners work out ranks and trees as in a private run.")
    ] = "central"
    clocks: Annotated[
        Mapping[str, str] | None,
        AS_GIVEN,
        Flag("One more logic clock: wan=latency:5000,check:1", "NAME=SPEC", ("--clock",)),
    ] = None
    count_bytes: Annotated[bool, Flag("Count the bytes of messages in sim too, as other runtimes do.")] = False
    calibration: Annotated[
        File | Mapping[str, Any] | Calibration | None,
        AS_GIVEN,
        Flag("Adds a clock in seconds, and makes work take time in sim.", "FILE"),
    ] = None
    metrics: Annotated[bool, Flag("Also measure CBR and other rarer metrics.")] = False
    """Their 25 or more clocks slow a run down."""


class Settings(GivenSettings):
    """With nothing left open and every file read: plain data, so that a trace can hold it."""

    runtime: Runtime = "tasks"
    seed: int = 0
    latency: str | None = None
    latency_file: LatencyFile | None = None
    start_from: dict[str, Value] | None = None
    weights: dict[str, list[int | float | None]] | None = None
    """In a run that goes on: by agent, the weight that the epoch before left for each constraint of its view."""
    until_change: bool = False
    """Whether `max_virtual` is only the time of the next change, and no limit that the user has set."""
    checks_per_latency: Annotated[float, Field(ge=0, le=1e15)] = 1000
    clocks: dict[str, str] = Field(default={})
    calibration: Calibration | None = None
    """With the costs of this run's protocol alone."""

    @classmethod
    def checked(cls, /, **given: Any) -> Self:
        """Settings in which every text has been read, or an `InputError`."""
        settings = super().checked(**given)
        latency = parse_latency(settings.default_latency or "0")
        if settings.in_checks and settings.default_latency and "checks_per_latency" not in given:
            return cls.checked(**given, checks_per_latency=latency.mean / ONE_CHECK)
        _ = (
            settings.virtual_limit,
            settings.time_systems,
            settings.latency_file or parse_latency(settings.uniform_latency),
        )
        return settings

    @cached_property
    def in_checks(self) -> bool:
        """Whether virtual time counts checks, each of which keeps its agent busy."""
        latencies = self.latency_file.latencies if self.latency_file else [self.latency or ""]
        found = in_checks([*latencies, self.max_virtual or ""])
        if found and self.runtime != "sim":
            raise InputError(f"only the sim runtime counts time in checks, and this is {self.runtime}")
        if found and self.calibration:
            raise InputError("a calibration counts time in seconds, so it does not go with times in checks")
        return found

    @property
    def uniform_latency(self) -> str:
        """The latency of every link. Without one or a calibration, a simulated message takes a tick of 1 ms.

        In logic time it takes what it costs in ENCCCs.
        """
        if self.latency is None and self.in_checks:
            return f"{self.checks_per_latency:.0f}ck"
        if self.latency is None:
            return "1ms" if self.runtime == "sim" and not self.calibration else "0"
        return self.latency

    @property
    def default_latency(self) -> str | None:
        """The injected latency of a link that no rule of a latency file names."""
        return self.latency_file.default if self.latency_file else self.latency

    @property
    def mean_latency(self) -> float:
        """The mean of `default_latency`, in seconds."""
        return parse_latency(self.default_latency or "0").mean / SECOND

    @cached_property
    def time_systems(self) -> TimeSystems:
        """The standard logic clocks and the user's own."""
        latency = self.mean_latency
        more = [calibrated(self.calibration, latency)] if self.calibration else []
        metrics = metric_systems(self.calibration, latency) if self.metrics else []
        return time_systems(self.checks_per_latency, self.clocks, more, metrics + [OWN_CHECKS] * self.in_checks)

    @cached_property
    def virtual_limit(self) -> int | None:
        """`max_virtual` in nanoseconds."""
        if self.max_virtual is None:
            return None
        if self.runtime != "sim":
            raise InputError("only the sim runtime has virtual time to limit; a timeout limits real time")
        try:
            return parse_virtual(self.max_virtual)
        except ValueError as error:
            raise InputError(f"max_virtual {quoted(self.max_virtual)}: {error}") from None
