"""The context of one part's agent inside a portfolio's agent. Its values and announcements stay here."""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from agentnet.agent.agent import Agent, Letter
from agentnet.agent.context import AgentId, Outcome
from agentnet.agent.message import Message
from agentnet.agent.portfolio.messages import Order, Progress, Told
from agentnet.agent.portfolio.routes import Twins, recast
from agentnet.agent.view import View
from agentnet.model import Cost


class PartContext:
    """See `Context`. `twins` stand in for the classes of message that an earlier part has too."""

    def __init__(self, host: Agent[Any], part: int, name: str, twins: Twins, wakes: deque["PartContext"]) -> None:
        outer = self._outer = host.context
        self.id, self.value, self.values, self.count = outer.id, outer.value, outer.values, outer.count
        self.random, self.round_limit = outer.random, None
        self.gives_bounds = False
        self.agent: Agent[Any] | None = None
        self.waiting: list[Letter] = []
        """Letters that have come before its agent was started."""
        self.sent = self.handled = 0
        self._host, self._part, self._name, self._twins, self._wakes = host, part, name, twins, wakes
        self._outcomes: frozenset[Outcome] = frozenset()
        self._trail: deque[tuple[int, int]] = deque()
        self._rounds = self._earlier_rounds = 0
        self._last_round = math.inf
        self._silent = False

    def reset(self, view: View, earlier_rounds: int, last_round: float) -> None:
        """For a new agent, which starts from the best assignment so far."""
        self._view, self.value, self._outcomes = view, self._outer.value, frozenset()
        self._earlier_rounds, self._last_round, self._silent = earlier_rounds, last_round, False
        self._neighbors, theirs = view.neighbors, self._host.view.neighbors
        self._everyone = None if {*self._neighbors} == {*theirs} else self._neighbors
        self._in_order = self._neighbors == theirs and not self._twins

    def hand_over(self, stamps: list[tuple[float, ...]]) -> None:
        """Give its agent the letters that wait."""
        if self.waiting and self.agent:
            letters, self.waiting = self.waiting, []
            if self._twins:
                originals = {twin: cls for cls, twin in self._twins.items()}
                letters = [(by, recast(it, originals.get(type(it), type(it))), at) for by, it, at in letters]
            self.handled += len(letters)
            self.agent._take(letters, stamps)

    def steps(self, order: Order) -> list[int]:
        """Its value in each assignment of a wave. For a round that it has not reached, the one it has now will do."""
        trail, values = self._trail, []
        for number in range(order.first, order.end):
            while trail and trail[0][0] < number:
                trail.popleft()
            values.append(trail[0][1] if trail else self.value)
        return [*values, self.value]

    def progress(self) -> Progress:
        """So far."""
        undecided = bool(self._host.view.domain) and not self._outcomes
        outcomes = self._outcomes if self._host.view.domain else self._outcomes & {"unsatisfiable"}
        return Progress(self._rounds, self.sent, self.handled, int(undecided), outcomes)

    def take(self, told: Told) -> None:
        """Another agent has announced for this one."""
        self.handled += 1
        self.value, self._outcomes = told.value, frozenset([told.outcome])

    def send(self, to: AgentId, message: Message) -> None:
        self.send_all(message, (to,))

    def send_all(self, message: Message, to: Iterable[AgentId] | None = None) -> None:
        if self._silent:
            return
        if self._twins and type(message) in self._twins:
            message = recast(message, self._twins[type(message)])
        if to is None:
            self.sent += len(self._neighbors)
            self._outer.send_all(message, self._everyone)
        else:
            self.sent += len(recipients := tuple(to))
            self._outer.send_all(message, recipients)

    def send_each(self, messages: Sequence[Message]) -> None:
        if self._in_order and not self._silent:
            self.sent += len(messages)
            self._outer.send_each(messages)
        else:
            for neighbor, message in zip(self._neighbors, messages, strict=True):
                self.send(neighbor, message)

    def publish(self, value: int) -> None:
        if value not in self._host.view.domain:
            raise ValueError(f"{value!r} is not in this agent's domain")
        if not self._silent and not self._outcomes:
            self.value = int(value)

    def assign(self, values: Mapping[int, int]) -> None:
        self._outer.assign(values)  # which refuses: no part has an owner's view

    def publish_all(self, assignment: Sequence[int]) -> None:
        """Only the variables' own agents bring an assignment to be judged."""

    def bound(self, cost: Cost | Fraction) -> None:
        if self.gives_bounds:
            self._outer.bound(cost)

    def announce(self, outcome: Outcome, assignment: Sequence[int] | None = None) -> None:
        if self._silent:
            return
        if assignment is None:
            self._outcomes |= {outcome}
        else:
            self.sent += len(assignment)
            for agent, value in enumerate(assignment):
                self._outer.send(agent, Told(self._part, outcome, int(value)))

    def wake_after(self, seconds: float) -> None:
        if not self._silent:
            self.sent += 1
            self._wakes.append(self)
            self._outer.wake_after(seconds)

    def enter_round(self, number: int) -> None:
        number += self._earlier_rounds
        if number > self._last_round:
            self._silent = True
        elif number > self._rounds:
            self._rounds = number
            self._trail.append((number, self.value))
            self._outer.enter_round(number)

    def report(self, name: str, value: float) -> None:
        self._outer.report(f"{self._name}_{name}", value)

    def tally(self, name: str, amount: int = 1) -> None:
        self._outer.tally(f"{self._name}_{name}", amount)

    def weights(self, first: float) -> list[Any]:
        return [first] * len(self._view.constraints)

    def gauge(self, name: str, value: float) -> None:
        self._outer.gauge(f"{self._name}_{name}", value)
