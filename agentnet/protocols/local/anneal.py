"""Distributed annealing, after Arshad and Silaghi (2004), with a temperature that suits each agent's own costs."""

import math
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from pydantic import Field

from agentnet.agent import AgentId, Protocol, Role, WhenWarm
from agentnet.model import Problem, local_views

from .floats import float_ranges
from .outlook import Outlook, Value, value_message
from .pacing import ExchangeAgent, RoundOptions
from .penalty import by_variable

_GREEDY_SHARE = 0.02
"""Of the rounds, at the end."""


class Scale(NamedTuple):
    spread: float
    """How much the agent's costs vary. Temperatures are shares of it."""
    price: float
    """Of a broken hard constraint: more than all that the agent could gain on its soft ones."""


class AnnealingAgent(ExchangeAgent):
    brief: Scale

    def prepare(self) -> None:
        self.outlook, self.random = Outlook(self.view, self.options.sums), self.context.random
        self.cooling_rounds = self.options.rounds - int(_GREEDY_SHARE * self.options.rounds)

    def settle_alone(self) -> None:
        self.value = self.outlook.best_alone()

    def speak(self) -> None:
        self.context.send_all(value_message(self.context.value))

    def listen(self, messages: Mapping[AgentId, Value]) -> None:
        if self.random.random() < self.options.probability:
            if others := self.outlook.news(messages):
                self.outlook.update(others)
            self.context.publish(self.random.choices(self.view.domain, self.weights())[0])

    def weights(self) -> list[float]:
        """How likely each value is to be drawn."""
        loads, (spread, price), options = self.outlook.loads(), self.brief, self.options
        fewest, least = best = min(loads)
        if self.round > self.cooling_rounds:
            return [load == best for load in loads]
        share = options.hot * (options.cold / options.hot) ** (self.round / self.cooling_rounds)
        losses = [((broken - fewest) * price + float(cost - least)) / spread for broken, cost in loads]
        return [math.exp(-loss / share) if loss > 0 else 1.0 for loss in losses]


class Annealing(Protocol):
    """Distributed annealing: agents draw values by their costs, and ever more strictly."""

    agents = (AnnealingAgent,)
    messages = (Value,)
    optimizes = True
    quiescence = "deadlock"

    class Options(RoundOptions):
        probability: Annotated[float, Field(gt=0, le=1)] = 0.5
        """The chance that an agent draws a value in a round."""

        hot: Annotated[float, Field(ge=1e-9, le=1e9), WhenWarm(0.05)] = 0.15
        """The first temperature, as a share of the spread of an agent's costs."""

        cold: Annotated[float, Field(ge=1e-9, le=1e9)] = 0.02
        """The last temperature. It is reached over all of `rounds`, so a limit that comes sooner leaves it hot."""

    def roles(self, problem: Problem) -> list[Role]:
        roles = []
        for view, ranges in zip(local_views(problem), by_variable(problem, float_ranges(problem)), strict=True):
            if any(spreads := [float(high - low) for low, high in ranges]):
                scale = Scale(math.hypot(*spreads), 2 * math.fsum(spreads))
            else:
                scale = Scale(math.sqrt(len(spreads) or 1), 1.0)
            roles.append(Role(AnnealingAgent, view, scale))
        return roles
