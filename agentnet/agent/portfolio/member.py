"""A portfolio's agent: it holds one agent of each part, and takes part in the waves that judge them."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from agentnet.agent.agent import Agent, Letter
from agentnet.agent.context import AgentId
from agentnet.agent.portfolio.messages import Call, Progress, Tally, Told, Trail, UnitScore
from agentnet.agent.portfolio.part_context import PartContext
from agentnet.agent.portfolio.root import Root, RunningPart
from agentnet.agent.portfolio.routes import routes_of
from agentnet.agent.view import View
from agentnet.model import HARD, LocalView
from agentnet.model.scaling import in_units

FAN_OUT = 16
"""Of the tree, which goes by the agents' numbers. So a wave takes a few cycles, however wide the problem's graph."""

_ROUNDS = 1000


class PartRole(NamedTuple):
    """An agent's role in one part."""

    agent: int
    """The place of its class among those of all parts, where its brief is too."""
    name: str
    neighbors: tuple[AgentId, ...]
    constraints: tuple[int, ...]
    """Their places among the portfolio's agent's, which begin with those that it evaluates in a wave."""
    sizes: dict[int, int]


class Setup(NamedTuple):
    part_roles: dict[int, PartRole | None]
    """For each part that runs."""
    evaluated: int
    evaluators: tuple[AgentId, ...]
    """Who needs this agent's values."""
    agents: int
    has_costs: bool
    scale: int
    """How many units make a cost of 1."""
    limit: int | None


class Member(Agent[Any]):
    """Its own value is that of the best assignment so far. Its brief is a `Setup`, and its briefs in the parts."""

    portfolio: ClassVar[Any]
    """The class of the protocol, which makes a subclass of this one."""

    def on_start(self) -> None:
        me, setup = self.context.id, self.brief[0]
        self.setup: Setup = setup
        self.children = range(me * FAN_OUT + 1, min(setup.agents, (me + 1) * FAN_OUT + 1))
        self.evaluated = self.view.constraints[: setup.evaluated]
        self.sources = sorted({variable for each in self.evaluated for variable in each.scope} - {me})
        self.last_round = self.options.rounds or self.context.round_limit or (_ROUNDS if setup.has_costs else math.inf)
        self.last_round = min(self.last_round, self.context.round_limit or math.inf)
        self.wakes: deque[PartContext] = deque()
        self.trails: dict[AgentId, Sequence[int]] = {}
        self.tallies: list[Tally] = []
        self.progress: tuple[Progress, ...] | None = None
        self.has_ended = False
        parts = self.portfolio.parts
        self.routes, twins = routes_of(tuple((part, parts[part]._class) for part in setup.part_roles))
        self.contexts = {
            part: PartContext(self, part, parts[part].name, twins[part], self.wakes) for part in setup.part_roles
        }
        protocols = {part: parts[part]._configured() for part in setup.part_roles}
        for part in [part for part, each in protocols.items() if each.complete and each.optimizes][:1]:
            self.contexts[part].gives_bounds = True  # two parts' shares would overlap
        for part in setup.part_roles:
            self.start(part, 0)
        running = [RunningPart(parts[part].name, each.optimizes, each.quiescence) for part, each in protocols.items()]
        self.root = None if me else Root(running, setup.has_costs, setup.limit, self.last_round)
        if self.root:
            self.context.send(me, Call(self.root.orders))

    def start(self, part: int, earlier_rounds: int) -> None:
        """Build and start this agent's agent in a part, if it has one there."""
        if role := self.setup.part_roles[part]:
            context, constraints = self.contexts[part], tuple(self.view.constraints[each] for each in role.constraints)
            variable = self.context.id if self.view.domain else None
            local = LocalView(role.name, variable, role.neighbors, constraints, role.sizes)
            view = View(local, self.view._count_checks, self.view.textbook)
            options = self.portfolio.parts[part]._options(self.last_round - earlier_rounds, warm=earlier_rounds > 0)
            cls: type[Agent[Any]] = self.portfolio._classes[role.agent]
            context.reset(view, earlier_rounds, self.last_round)
            context.agent = cls(view, context, options, self.brief[1][role.agent])
            context.agent.on_start()

    def _take(self, letters: Sequence[Letter], stamps: list[tuple[float, ...]]) -> None:
        if self.has_ended:
            return
        routes, own, contexts = self.routes, [], self.contexts
        for letter in letters:
            if (part := routes[type(letter[1])]) is None:
                own.append(letter)
            else:
                contexts[part].waiting.append(letter)
        for context in contexts.values():
            context.hand_over(stamps)
        if own:
            super()._take(own, stamps)
            for context in () if self.has_ended else contexts.values():  # one may just have started
                context.hand_over(stamps)

    def on_wake(self) -> None:
        context = self.wakes.popleft()
        context.handled += 1
        if context.agent and not self.has_ended:
            context.agent.on_wake()

    def on_message(self, sender: AgentId, message: Call | Trail | Tally | Told) -> None:
        match message:
            case Trail():
                self.trails[sender] = message.values
            case Tally():
                self.tallies.append(message)
            case Told():
                self.contexts[message.part].take(message)
            case Call():
                self.follow(message)

    def follow(self, call: Call) -> None:
        """Take the best assignment, and begin the next wave."""
        self.context.send_all(call, self.children)
        if call.best is not None and self.view.domain:
            self.value = self.steps[call.best]
        if call.outcome:
            self.has_ended = True
            self.context.announce(call.outcome)
            return
        self.steps: list[int] = []
        for (part, context), order in zip(self.contexts.items(), call.orders, strict=True):
            if order.command == "clear":
                context.agent = None
            elif order.command == "start":
                self.start(part, order.end - 1)
            if call.units is not None and context.agent:
                context.agent.on_incumbent(Fraction(call.units, self.setup.scale))
            self.steps += context.steps(order)
        self.progress = tuple(context.progress() for context in self.contexts.values())
        self.context.send_all(Trail(tuple(self.steps)), self.setup.evaluators)

    def on_idle(self) -> None:
        if self.progress is None or len(self.trails) < len(self.sources) or len(self.tallies) < len(self.children):
            return
        marks, progress = self.marks(), self.progress
        for tally in self.tallies:
            marks = [(own[0] + theirs[0], own[1] + theirs[1]) for own, theirs in zip(marks, tally.marks, strict=True)]
            progress = tuple(map(Progress.plus, progress, tally.progress))
        self.progress, self.trails, self.tallies = None, {}, []
        if not self.root:
            self.context.send((self.context.id - 1) // FAN_OUT, Tally(tuple(marks), progress))
        elif (call := self.root.call(Tally(tuple(marks), progress))).outcome or self.children:
            self.follow(call)
        else:
            self.context.send(self.context.id, call)  # alone, it has nobody else to wait for

    def marks(self) -> list[UnitScore]:
        """Of each assignment of the wave, on the constraints that this agent evaluates."""
        variables, scale = [self.context.id, *self.sources], self.setup.scale
        assignments = list(zip(self.steps, *map(self.trails.__getitem__, self.sources), strict=True))
        marks = {}
        for values in set(assignments):
            costs = self.view.evaluate(self.evaluated, dict(zip(variables, values, strict=True)))
            if broken := costs.count(HARD):
                costs = [cost for cost in costs if cost != HARD]
            whole = {*map(type, costs)} <= {int}
            marks[values] = broken, int(sum(costs)) * scale if whole else sum([in_units(each, scale) for each in costs])
        return [marks[values] for values in assignments]

    def details(self) -> Mapping[str, Any] | None:
        if not (root := self.root):
            return None
        return {
            "parts": [self.portfolio.parts[part].name for part in self.contexts],
            "found_by": root.found_by,
            "proved_by": root.proved_by,
            "round_limit": self.last_round if root.out_of_rounds else None,
        }
