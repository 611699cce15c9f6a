"""Synchronous branch and bound (Hirayama and Yokoo, 1997), minimizing the sum of the costs."""

import math
from fractions import Fraction
from itertools import repeat
from typing import NamedTuple

from agentnet.agent import Agent, AgentId, Message, Protocol, Role
from agentnet.agent.context import IfPriced
from agentnet.agent.means import AValue, AVariable
from agentnet.model import HARD, Cost, Problem, as_owned, components, local_views
from agentnet.model.scaling import cost_floor, extent, raised, raised_exactly

from ..goal import SumOptions
from .order import OrderOptions, ranks

Path = tuple[tuple[AVariable, AValue], ...]

_TOKEN_PASSED = IfPriced("privilege-passing")


class Forward(Message):
    path: Path
    cost: Cost
    bound: Cost


class Backward(Message):
    bound: Cost


class Terminate(Message):
    pass


class Place(NamedTuple):
    previous: AgentId | None
    next: AgentId | None
    units: tuple[int, int] | None = None
    """Where costs are exact: how many units make a cost of 1, and how many were taken out of every total."""


class BranchAndBoundAgent(Agent[Forward | Backward | Terminate]):
    """Extends the path while it holds the token, and remembers its own part of the best one."""

    brief: Place

    def on_start(self) -> None:
        self.bound = self.ceiling = HARD
        self.best_value = self.value
        if self.brief.previous is None:
            self.begin((), 0)

    def on_message(self, sender: AgentId, message: Forward | Backward | Terminate) -> None:
        match message:
            case Forward(path, cost, bound):
                self.bound = bound
                self.begin(path, cost)
            case Backward(bound):
                self.consider(bound)
                self.try_next_value()
            case Terminate():
                self.finish()

    def on_incumbent(self, cost: Fraction) -> None:
        if self.brief.units:
            scale, floor = self.brief.units
            self.ceiling = math.ceil(cost * scale) - floor

    def begin(self, path: Path, cost: Cost) -> None:
        self.path, self.path_cost, self.untried = path, cost, iter(self.view.domain)
        self.try_next_value()

    def try_next_value(self) -> None:
        earlier = dict(self.path)
        for value in self.untried:
            own_cost = self.view.cost(value, earlier)
            if own_cost == HARD or (cost := self.path_cost + own_cost) >= self.bound or cost >= self.ceiling:
                continue
            self.value = value
            if self.brief.next is not None:
                self.context.count(_TOKEN_PASSED)
                self.context.send(self.brief.next, Forward((*self.path, (self.context.id, value)), cost, self.bound))
                return
            self.consider(cost)
        if self.brief.previous is not None:
            self.context.count(_TOKEN_PASSED)
            self.context.send(self.brief.previous, Backward(self.bound))
        elif self.bound == HARD:
            self.context.announce("unsatisfiable")
        else:
            self.finish()

    def consider(self, bound: Cost) -> None:
        """A bound that fell while this agent held its value comes from a path through that value."""
        if bound < self.bound:
            self.bound, self.best_value = bound, self.value

    def finish(self) -> None:
        self.value = self.best_value
        self.context.announce("optimal")
        if self.brief.next is not None:
            self.context.send(self.brief.next, Terminate())


class SynchronousBranchAndBound(Protocol):
    """Synchronous branch and bound: one token for each component finds the optimum."""

    agents = (BranchAndBoundAgent,)
    messages = (Forward, Backward, Terminate)
    optimizes = True
    complete = True
    quiescence = "deadlock"

    class Options(SumOptions, OrderOptions):
        pass

    def __init__(self, options: SumOptions) -> None:
        super().__init__(options)
        self.sums_exactly = options.sums == "exact"

    def roles(self, problem: Problem) -> list[Role]:
        views = local_views(raised_exactly(problem) if self.sums_exactly else raised(problem))
        rank = ranks(views, self.options)
        scale = extent(problem).scale if self.sums_exactly else None
        units = None if scale is None else (scale, math.floor(cost_floor(problem) * scale))
        places: dict[AgentId, Place] = {}
        for component in components(views):
            chain = sorted(component, key=rank.__getitem__)
            places.update(zip(chain, map(Place, [None, *chain], [*chain[1:], None], repeat(units)), strict=True))
        return [Role(self.agents[0], as_owned(view, rank), places[agent]) for agent, view in enumerate(views)]
