"""What a coordinator and a host say to each other, in the order in which they say it."""

import functools
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from agentnet.cluster.network import Wire
from agentnet.errors import first_fault
from agentnet.model import Value
from agentnet.runtime.host.measurements import Measurements
from agentnet.runtime.host.updates import Update
from agentnet.runtime.monitor.termination import Status
from agentnet.runtime.setup.roles import RoleData
from agentnet.transport.address import Address, Peer
from agentnet.transport.links import LinkModel
from agentnet.transport.packing import WireError, pack, unpack

DEFAULT_PORT = 7700

CHANNEL_BYTES = 16
"""A host draws so many to name its channel. In a private run, its owner's name follows them."""

SILENCE_SECONDS = 7.0
"""How long either side waits for a sign of life. A shorter partition is survived."""


@dataclass(frozen=True)
class Hello:
    """Host: I would like to take part. Its form never changes, so that any two versions can compare theirs."""

    name: str
    version: str


@dataclass(frozen=True)
class Refusal:
    """Either side: the run cannot take place, and why."""

    reason: str


@dataclass(frozen=True)
class Setup:
    """Coordinator: this is the run, and your own agents' roles."""

    index: int
    keys: tuple[str, ...] = field(repr=False)
    """For each host, a key that only that one and you have, with which you prove to each other who you are."""
    protocol: str
    protocol_version: int
    protocol_digest: str | None
    options: dict[str, Any]
    settings: dict[str, Any]
    links: LinkModel
    traced: bool
    watched: bool
    placement: tuple[int, ...]
    roles: dict[int, RoleData]
    start: dict[int, int] = field(default_factory=dict)
    """The values that your variables start from, where those are given."""
    owners: tuple[str, ...] = ()
    """In a private run, in place of roles: the owner of each host."""
    absent: tuple[str, ...] = ()
    """The owners that it goes on without."""


@dataclass(frozen=True)
class Listening:
    """Host: my agents are built, and other hosts can dial me here."""

    address: Address


@dataclass(frozen=True)
class Shape:
    """Coordinator, if the run asks for a network: do this to your packets for each of these addresses."""

    wires: dict[str, Wire]


@dataclass(frozen=True)
class Shaped:
    """Host: I have. No link is measured until both of its ends have said so."""


@dataclass(frozen=True)
class Peers:
    """Coordinator: connect to each other."""

    peers: tuple[Peer, ...]


@dataclass(frozen=True)
class Claims:
    """Owner: a tag for each of my variables' names, under a key that only the owners have."""

    tags: tuple[bytes, ...]


@dataclass(frozen=True)
class Clashes:
    """Coordinator: these other owners have sent some of your tags too."""

    owners: dict[bytes, tuple[str, ...]]


@dataclass(frozen=True)
class Agreed:
    """Owner: the parts fit together, and this is what it takes to follow and judge the run."""

    holds_variables: bool
    agents: int
    optimizes: bool
    maximize: bool
    upper_bound: int | float
    messages: int
    bytes: int
    seconds: float
    """These three are of my set-up with the other owners."""


@dataclass(frozen=True)
class Dissent:
    """Owner, in place of `Agreed`: there can be no run. What is wrong with a part stays with its owners."""

    disagrees_with: tuple[str, ...]
    """It may be myself."""
    misfit: str | None
    """Why the protocol does not suit my part."""
    fitting: tuple[str, ...]
    """The protocols that do."""


@dataclass(frozen=True)
class Start:
    """Coordinator: all are ready."""


@dataclass(frozen=True)
class Probe:
    """Coordinator: report at this cut, or stop and report for the last time."""

    cut: int
    last: bool
    best: int = 0
    judged: int = 0
    """In a private run: which of the first so many scored cuts is the best."""


@dataclass(frozen=True)
class Report:
    """Host: once when it is ready, then for each probe. `unheard` are the hosts that do not answer it."""

    update: Update
    measurements: Measurements | None
    unheard: tuple[int, ...]
    last: bool
    cut_short: str | None = None
    """If it had to give up a turn in order to stop: a remark on where."""
    shares: tuple[bytes, ...] = ()
    """In a private run: its masked scores of the waves that it has scored since its last report."""


@dataclass(frozen=True)
class HostResult:
    """How a run ended, with the values of this host's own variables."""

    status: Status
    reason: str
    assignment: dict[str, Value] | None
    feasible: bool = field(default=False, compare=False)
    """Whether the whole assignment, of which this is a part, breaks no hard constraint."""
    absent: tuple[str, ...] = field(default=(), compare=False)
    """In a private run, the owners that were lost. Their constraints did not count, so it may break those."""


@dataclass(frozen=True)
class Verdict:
    """Coordinator of a private run, which has no values: take yours from this cut."""

    result: HostResult
    cut: int | None
    goes_on: bool = False
    """Whether to join again, for the next epoch."""


@dataclass(frozen=True)
class Answer:
    """Coordinator, in a run that goes on: this is the answer for now."""

    result: HostResult


@dataclass(frozen=True)
class NextEpoch:
    """Coordinator, in place of the result: the run goes on, so join again."""


@dataclass(frozen=True)
class Farewell:
    """Host, at any time: I am going, so do not wait for me."""

    reason: str


_SettingUp = Hello | Refusal | Setup | Listening | Shape | Shaped | Peers | Start
_Private = Claims | Clashes | Agreed | Dissent | Verdict
ControlMessage = _SettingUp | _Private | Probe | Report | HostResult | Answer | NextEpoch | Farewell

# A refusal tells a host of another version so, and must keep the tag that all versions know.
_TAGS = {cls: cls.__name__ for cls in ControlMessage.__args__} | {Refusal: "Objection"}
_CLASSES = {tag: cls for cls, tag in _TAGS.items()}


def encode(message: ControlMessage) -> bytes:
    """A control message's bytes."""
    return pack((_TAGS[type(message)], message))


def decode(frame: bytes) -> ControlMessage:
    """The validated control message in these bytes."""
    match unpack(frame):
        case (str() as name, fields) if name in _CLASSES:
            try:
                message: ControlMessage = _adapter(name).validate_python(fields)
            except ValidationError as error:
                raise WireError(f"malformed {name}: {first_fault(error)}") from None
            return message
    raise WireError("not a control message")


@functools.cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_CLASSES[name])
