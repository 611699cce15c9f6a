"""Protocols with one bug each, which `check` must find."""

import random

import numpy as np

from agentnet.agent import Agent, Message, Part, Portfolio, Protocol, Role
from agentnet.protocols.backtracking import abt, syncbb
from agentnet.protocols.breakout import dba
from agentnet.protocols.market import differential


class NoLinkAgent(abt.BacktrackingAgent):
    def link_to(self, strangers):
        pass


class AbtWithoutAddLink(abt.AsynchronousBacktracking):
    agents = (NoLinkAgent,)


class CredulousAgent(abt.BacktrackingAgent):
    def is_current(self, nogood):
        return True


class AbtAcceptsStaleNogoods(abt.AsynchronousBacktracking):
    agents = (CredulousAgent,)


class HoardingAgent(abt.BacktrackingAgent):
    def take_nogood(self, sender, nogood):
        nogood[self.context.id] = self.value
        super().take_nogood(sender, nogood)


class AbtBlamesItsNewValue(abt.AsynchronousBacktracking):
    agents = (HoardingAgent,)


class MuteAgent(abt.BacktrackingAgent):
    def take_nogood(self, sender, nogood):
        owed = set(self.owed_a_value)
        super().take_nogood(sender, nogood)
        self.owed_a_value = owed


class AbtNeverRepeatsItsValue(abt.AsynchronousBacktracking):
    agents = (MuteAgent,)


class ForgetfulAgent(abt.BacktrackingAgent):
    def take_nogood(self, sender, nogood):
        self.ruled_out.clear()
        super().take_nogood(sender, nogood)


class AbtForgetsItsNogoods(abt.AsynchronousBacktracking):
    agents = (ForgetfulAgent,)


class DbaStopsTooSoon(dba.DistributedBreakout):
    def roles(self, problem):
        return [Role(role.agent, role.view, 1) for role in super().roles(problem)]


class EagerAuction(differential.Auction):
    def on_idle(self):
        if self.changed:
            super().on_idle()


class MarketIgnoresRepeatedBids(differential.DifferentialMarket):
    agents = (differential.Bidder, EagerAuction)


class HastyAgent(syncbb.BranchAndBoundAgent):
    def consider(self, bound):
        if bound < self.bound:
            self.bound, self.best_value = bound - 1, self.value


class SyncBbPrunesTooMuch(syncbb.SynchronousBranchAndBound):
    agents = (HastyAgent,)


class SilentAgent(syncbb.BranchAndBoundAgent):
    def finish(self):
        self.value = self.best_value
        self.context.announce("optimal")


class SyncBbNeverTerminates(syncbb.SynchronousBranchAndBound):
    agents = (SilentAgent,)


class Value(Message):
    value: int


class Greedy(Agent):
    """Moves to a value with fewer conflicts, as its neighbor may be doing too."""

    def on_start(self):
        self.others = {}
        self.tell()

    def tell(self):
        self.context.send_all(Value(self.value))

    def on_message(self, sender, message):
        self.others[sender] = message.value

    def on_idle(self):
        best = min(self.view.domain, key=lambda value: self.view.violations(value, self.others))
        if self.view.violations(best, self.others) < self.view.violations(self.value, self.others):
            self.value = best
            self.tell()


class Harmless(Protocol):
    agents = (Greedy,)
    messages = (Value,)


class CostRises(Harmless):
    def invariant(self, before, after):
        assert after.violations <= before.violations, "the cost rose"


class Chatty(Greedy):
    def on_idle(self):
        self.tell()


class AnswersEveryBatch(Harmless):
    agents = (Chatty,)


class Board(Greedy):
    values = {}

    def on_idle(self):
        self.values[self.context.id] = self.value


class SharesAClassAttribute(Harmless):
    agents = (Board,)


class Scribbler(Greedy):
    brief: list[int]

    def on_idle(self):
        self.brief.append(self.value)


class SharesABrief(Harmless):
    agents = (Scribbler,)

    def roles(self, problem):
        board = []
        return [Role(role.agent, role.view, board) for role in super().roles(problem)]


class Gambler(Greedy):
    def on_idle(self):
        self.value = random.choice(self.view.domain)


class UsesGlobalRandomness(Harmless):
    agents = (Gambler,)


class NumpyGambler(Greedy):
    def on_idle(self):
        self.value = np.random.choice(self.view.domain)


class UsesNumpysRandomness(Harmless):
    agents = (NumpyGambler,)


class HasAPartThatShares(Portfolio):
    parts = (Part("shares", protocol=SharesAClassAttribute),)


class Context(Message):
    value: int
    known: dict[int, int]


class Leaker(Greedy):
    def tell(self):
        self.context.send_all(Context(self.value, self.others))


class SendsItsOwnDict(Protocol):
    agents = (Leaker,)
    messages = (Context,)


class Rounded(Message):
    value: int
    cost: float


class Lossy(Greedy):
    def tell(self):
        self.context.send_all(Rounded(self.value, 2**70 + 1))


class LosesPrecisionOnTheWire(Protocol):
    agents = (Lossy,)
    messages = (Rounded,)


class Presumptuous(Greedy):
    def on_idle(self):
        return [self.others[neighbor] for neighbor in self.view.neighbors]


class AssumesWholeBatches(Harmless):
    agents = (Presumptuous,)


class AbtClaimsToTolerateLoss(abt.AsynchronousBacktracking):
    tolerates_loss = True


class AbtClaimsToTolerateReordering(abt.AsynchronousBacktracking):
    tolerates_reordering = True


class Hoarder(Greedy):
    def on_idle(self, seen=[]):  # noqa: B006
        seen.append(self.value)


class SharesADefaultArgument(Harmless):
    agents = (Hoarder,)


class Quitter(Greedy):
    def on_idle(self):
        raise SystemExit


class ExitsInAHandler(Harmless):
    agents = (Quitter,)


FAULTS = {
    AbtClaimsToTolerateLoss: "wrong answer",
    AbtClaimsToTolerateReordering: "wrong answer|livelock",
    SharesADefaultArgument: "shared state",
    ExitsInAHandler: "exception",
    AbtWithoutAddLink: "wrong answer|livelock",
    AbtAcceptsStaleNogoods: "wrong claim of unsatisfiability|wrong answer|livelock",
    AbtBlamesItsNewValue: "wrong claim of unsatisfiability",
    AbtNeverRepeatsItsValue: "wrong answer",
    AbtForgetsItsNogoods: "livelock",
    DbaStopsTooSoon: "wrong answer|deadlock",
    MarketIgnoresRepeatedBids: "wrong answer",
    SyncBbPrunesTooMuch: "wrong claim of optimality",
    SyncBbNeverTerminates: "deadlock",
    CostRises: "broken invariant",
    AnswersEveryBatch: "message storm",
    SharesAClassAttribute: "shared state",
    SharesABrief: "shared state",
    UsesGlobalRandomness: "shared state",
    SendsItsOwnDict: "shared state",
    UsesNumpysRandomness: "shared state",
    HasAPartThatShares: "shared state",
    LosesPrecisionOnTheWire: "codec",
    AssumesWholeBatches: "exception",
}
