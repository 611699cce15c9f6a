"""An agent's only way to act. Each runtime supplies the same implementation."""

import random
import typing
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

from agentnet.agent.message import Message
from agentnet.model import Cost

AgentId = int
"""An agent's number in the run. Where each variable has an agent, that of variable `i` has the number `i`."""


class IfPriced(str):
    """A kind of work that only older logic time systems know. It is counted if a clock of the run prices it."""


Outcome = Literal["solved", "optimal", "unsatisfiable", "stopped"]


class Context(typing.Protocol):
    """Sends, counts and announces for one agent."""

    @property
    def id(self) -> AgentId:
        """This agent's number."""

    @property
    def value(self) -> int:
        """The value last published. It starts at a seeded draw that is the same for every protocol."""

    @property
    def values(self) -> Mapping[int, int]:
        """For an agent with an owner's view: the value of each of its variables, which start like `value`."""

    @property
    def random(self) -> random.Random:
        """This agent's own seeded generator."""

    @property
    def round_limit(self) -> float | None:
        """The run's limit on rounds: infinite if it has only other limits, such as a timeout, and None without any."""

    def send(self, to: AgentId, message: Message) -> None:
        """Send a message. It never blocks, and messages to one agent arrive in order."""

    def send_all(self, message: Message, to: Iterable[AgentId] | None = None) -> None:
        """Send a message to each of `to`, or to every neighbor."""

    def send_each(self, messages: Sequence[Message]) -> None:
        """Send each neighbor a message of its own, given in the order of `view.neighbors`."""

    def publish(self, value: int) -> None:
        """Take a value. The run's observer sees it; other agents do not."""

    def assign(self, values: Mapping[int, int]) -> None:
        """Like `publish`, for an agent with an owner's view: give some of its variables values, at one moment."""

    def publish_all(self, assignment: Sequence[int]) -> None:
        """Show the observer a value for each variable, as a broker does. The agent's view must have their sizes."""

    def bound(self, cost: Cost | Fraction) -> None:
        """Claim that this agent's share of the problem costs at least so much, once no cost is negative.

        Shares must not overlap: the result's `bounds` has their sum, shifted back as `whole_costs` shifted it.
        """

    def announce(self, outcome: Outcome, assignment: Sequence[int] | None = None) -> None:
        """Declare this agent's value final, or the whole problem unsatisfiable.

        With an `assignment`, a value for each variable in order, the agent speaks for all and ends the run.
        """

    def wake_after(self, seconds: float) -> None:
        """Have `on_wake` called once, after a delay."""

    def count(self, kind: str, times: int = 1) -> None:
        """Count work for the logic clocks. The view counts its own constraint checks."""

    def enter_round(self, number: int) -> None:
        """Say that the search needs this round, counted from 1. Past the round limit the agent goes silent."""

    def report(self, name: str, value: float) -> None:
        """Offer a figure for the result's `stats`, which keeps the highest under each name."""

    def tally(self, name: str, amount: int = 1) -> None:
        """Add to a figure of the result's `stats`, which sums it over the agents."""

    def weights(self, first: float) -> list[Any]:
        """A list with a weight or a price for each of `view.constraints`, for the agent to change in place.

        Each is `first`, or in a run that goes on, what the epoch before left for the same constraint.
        """

    def gauge(self, name: str, value: float) -> None:
        """Set this agent's level of something. The result's `series` has the agents' sum against cycles."""
