"""What a portfolio's agents tell each other beside its parts' own messages.

A wave is a `Call` down a tree of all agents, a `Trail` for each agent that evaluates a constraint of the sender's,
and a `Tally` back up. So the root learns what each part's assignments cost, without ever seeing one.
"""

from typing import Literal, NamedTuple

from agentnet.agent.context import Outcome
from agentnet.agent.means import AValue
from agentnet.agent.message import Message

UnitScore = tuple[int, int]
"""Of an assignment: the hard constraints that it breaks, and its other costs in whole units."""


class Order(NamedTuple):
    """For one part. The wave judges its values at the start of these rounds, and then those that it has now."""

    first: int
    end: int
    command: Literal["play", "clear", "start"] = "play"
    """A part starts again over two waves, so that no agent takes a new message for one of the last bout."""

    @property
    def steps(self) -> int:
        """How many assignments that makes."""
        return self.end - self.first + 1


class Progress(NamedTuple):
    """Of one part, over some agents."""

    rounds: int
    sent: int
    handled: int
    """Wake-ups count as messages."""
    undecided: int
    """Variables whose agents have not announced."""
    outcomes: frozenset[Outcome]

    def plus(self, other: "Progress") -> "Progress":
        """Over the agents of both."""
        return Progress(
            max(self.rounds, other.rounds),
            self.sent + other.sent,
            self.handled + other.handled,
            self.undecided + other.undecided,
            self.outcomes | other.outcomes,
        )


class Call(Message):
    orders: tuple[Order, ...]
    best: int | None = None
    """Which assignment of the last wave to take, if one beat all before it."""
    units: int | None = None
    """Its cost, if it is a solution."""
    outcome: Outcome | None = None
    """With it the run ends."""


class Trail(Message):
    values: tuple[AValue, ...]
    """The sender's in each assignment of this wave."""


class Tally(Message):
    marks: tuple[UnitScore, ...]
    """Of each assignment, on the constraints of the sender's subtree."""
    progress: tuple[Progress, ...]


class Told(Message):
    """An agent of a part has announced for all."""

    part: int
    outcome: Outcome
    value: int
