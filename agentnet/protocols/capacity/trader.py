"""The one kind of agent: it bids for its own variables, and quotes for the constraints that it keeps."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from agentnet.agent import AgentId, SynchronousAgent
from agentnet.model import Constraint, Cost

from .book import Book
from .keeper import Keeper
from .messages import Bid, Quote
from .pace import Pace, pace
from .planner import Planner

_NO_BID = Bid(())
_TRIES, _LEAST_EAGER = 3, 0.2


class Brief(NamedTuple):
    keepers: dict[AgentId, tuple[int, ...]]
    """Which of this agent's variables each keeper's constraints have."""
    unit: Cost
    """The typical spread of costs among a variable's values."""
    patience: int | None
    """More than the diameter of its component. None if there are costs to lower, so that no solution ends the run."""


class Trader(SynchronousAgent[Bid | Quote]):
    """A round is `bid`, `quote`, `settle`. An agent that keeps a constraint on its own variable is its own customer."""

    brief: Brief

    def on_start(self) -> None:
        view, me, unit = self.view, self.context.id, self.brief.unit
        count_checks = functools.partial(self.context.count, "check")
        own: list[Constraint] = []
        shared: list[Constraint] = []
        for constraint in view.constraints:
            (shared if any(each in view.holders for each in constraint.scope) else own).append(constraint)
        customers: dict[AgentId, list[int]] = {}
        for variable in sorted({each for constraint in shared for each in constraint.scope}):
            customers.setdefault(view.holders.get(variable, me), []).append(variable)
        self.keeper = Keeper(shared, customers, view.sizes, unit, count_checks)
        self.keepers = {**self.brief.keepers, **({me: tuple(customers[me])} if me in customers else {})}
        book = Book({each: view.sizes[each] for each in view.variables}, unit, count_checks)
        self.planner = Planner(own, book, self.context.random)
        self.quoted_places = book.places([variable for each in self.keepers.values() for variable in each])
        self.non_keepers = [each for each in view.neighbors if each not in self.keepers]
        self.non_customers = [each for each in view.neighbors if each not in customers]
        self.to_self: dict[AgentId, Any] = {}
        self.round, self.calm, self.refusals, self.most_blocks = 0, 0, 0, len(view.variables)
        self.stand_still()
        self.bid(self.context.values, 0.0)

    @property
    def pace(self) -> Pace:
        return pace(self.round - self.options.repair)

    def on_phase(self, messages: Mapping[AgentId, Any]) -> None:
        (self.quote if self.bids_are_next else self.settle)({**messages, **self.to_self})

    def on_wake(self) -> None:
        """An agent without neighbors plays its rounds alone."""
        self.quote({})
        self.settle({})

    def stand_still(self) -> None:
        values = self.context.values
        self.standing_bids = {key: Bid(tuple([values[each] for each in own])) for key, own in self.keepers.items()}

    def bid(self, plan: Mapping[int, int], gain: float) -> None:
        self.round += 1
        self.context.enter_round(self.round)
        self.plan, self.gain, self.bids_are_next = plan, gain, True
        for keeper, bid in self.standing_bids.items():
            if gain and (wanted := tuple([plan[each] for each in self.keepers[keeper]])) != bid.values:
                bid = Bid(bid.values, wanted, gain)
            self.send(keeper, bid)
        self.context.send_all(_NO_BID, self.non_keepers)
        if not self.view.neighbors:
            self.context.wake_after(0)

    def quote(self, bids: Mapping[AgentId, Bid]) -> None:
        self.bids_are_next = False
        refused, broken = self.keeper.clear(bids, self.pace)
        self.context.gauge("prices", self.keeper.total_price)
        if self.planner.is_broken(self.context.values) or broken or self.gain or self.refusals:
            self.calm = 0
        for owner, prices in self.keeper.quote().items():
            self.send(owner, Quote(owner not in refused, prices, self.calm))
        self.context.send_all(Quote(True, (), self.calm), self.non_customers)

    def settle(self, heard: Mapping[AgentId, Quote]) -> None:
        quotes = [heard[keeper] for keeper in self.keepers]
        if self.gain:
            self.move_if(all(quote.granted for quote in quotes))
        self.calm = min([self.calm, *[quote.calm for quote in heard.values()]]) + 1
        if self.brief.patience is not None and self.calm > self.brief.patience:
            self.context.announce("solved")
        elif self.round == self.options.rounds:
            self.context.announce("stopped")
        elif self.view.variables and not self.holds_back():
            quoted = np.fromiter(itertools.chain.from_iterable([each.prices for each in quotes]), float)
            prices = self.planner.book.gather(self.quoted_places, quoted)
            noise = self.pace.noise if self.brief.patience is None else 0
            self.bid(*self.planner.replan(self.context.values, prices, noise, self.most_blocks))
            self.refusals *= bool(self.gain)
        else:
            self.bid({}, 0.0)

    def holds_back(self) -> bool:
        """A bid that only some keepers grant distorts their quotes, so bids can keep each other out for ever."""
        return self.refusals > _TRIES and self.context.random.random() > max(_TRIES / self.refusals, _LEAST_EAGER)

    def move_if(self, granted: bool) -> None:
        """A price holds for one variable moving alone, so a refused owner tries a smaller change next."""
        self.context.tally("granted" if granted else "refused")
        self.most_blocks = min(2 * self.most_blocks, len(self.plan)) if granted else max(1, self.most_blocks // 4)
        self.refusals = 0 if granted else self.refusals + 1
        if granted:
            self.context.assign(self.plan)
            self.stand_still()

    def send(self, to: AgentId, message: Bid | Quote) -> None:
        if to == self.context.id:
            self.to_self[to] = message
        else:
            self.context.send(to, message)
