"""A protocol that is made of others."""

import inspect
import math
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import metadata
from types import GenericAlias
from typing import Annotated, Any, ClassVar

from pydantic import Field

from agentnet.agent.agent import Agent
from agentnet.agent.options import Options, WhenWarm, marks
from agentnet.agent.portfolio.member import Member, PartRole, Setup
from agentnet.agent.portfolio.routes import declared
from agentnet.agent.protocol import Protocol, Role
from agentnet.errors import unknown
from agentnet.model import HARD, Constraint, InputError, LocalView, Problem
from agentnet.model.problem import with_constraints
from agentnet.model.scaling import extent
from agentnet.model.sums import exact


@dataclass(frozen=True)
class Part:
    """One protocol in a portfolio. It must have an agent for each variable."""

    name: str
    """That of an installed protocol, unless `protocol` gives a class."""
    options: Mapping[str, Any] = field(default_factory=dict)
    when: Callable[[Problem], bool] | None = None
    """Whether it is worth running on a problem. It is also left out where it refuses one."""
    protocol: type[Protocol] | None = None

    @cached_property
    def _class(self) -> type[Protocol]:
        if self.protocol:
            return self.protocol
        installed = metadata.entry_points(group="agentnet.protocols")
        if self.name not in installed.names:
            raise unknown("protocol", self.name, sorted(installed.names))
        cls: type[Protocol] = installed[self.name].load()
        return cls

    def _configured(self) -> Protocol:
        return self._class(self._options())

    def _options(self, rounds_left: float = math.inf, warm: bool = False) -> Any:
        """For one bout. A search that cools over its rounds must know if fewer are left."""
        cls = self._class.Options
        options = cls(**{**{name: mark.value for name, mark in marks(cls, WhenWarm) if warm}, **self.options})
        return (
            options.model_copy(update={"rounds": rounds_left})
            if (getattr(options, "rounds", 0) or 0) > rounds_left
            else options
        )


class Portfolio(Protocol):
    """Subclass it and set `parts`. They run side by side, and the agents hold the best assignment that any has had.

    The first proof ends the run. A part that has played its `rounds` starts again from the best assignment.
    """

    parts: ClassVar[Sequence[Part]] = ()

    optimizes = True
    wide_constraints = "pairs"
    constraints_seen_by = "anyone"
    needs = ("all",)
    quiescence = "deadlock"

    _classes: ClassVar[Sequence[type[Agent[Any]]]]

    class Options(Options):
        rounds: Annotated[int, Field(ge=1)] | None = None
        """Stop when a part has played so many. By default 1,000, if the problem has costs and the run has no limit."""

    def __init_subclass__(cls) -> None:
        if not all(isinstance(part, Part) for part in cls.parts):
            raise TypeError("`parts` must be a tuple of Part")
        cls.messages = declared([part._class for part in cls.parts])
        cls._classes = [agent for part in cls.parts for agent in part._class.agents]
        briefs = GenericAlias(tuple, tuple(_brief_type(agent) | None for agent in cls._classes))
        annotations = {"brief": GenericAlias(tuple, (Setup, briefs))}
        cls.agents = (type("Member", (Member,), {"portfolio": cls, "__annotations__": annotations}),)
        cls.sees_whole_problem = any(part._class.sees_whole_problem for part in cls.parts)

    def __init__(self, options: Any) -> None:
        super().__init__(options)
        provers = [protocol for part in self.parts if (protocol := part._configured()).complete and protocol.optimizes]
        self.sums_exactly = all(protocol.sums_exactly for protocol in provers)

    def roles(self, problem: Problem) -> list[Role]:
        """Agent `i` holds the agent `i` of each part."""
        casts = self._casts(problem)
        count, scale = max(map(len, casts.values())), _scale(problem)
        evaluated: list[list[Constraint]] = [[] for _ in range(count)]
        evaluators: list[set[int]] = [set() for _ in range(count)]
        for constraint in problem.constraints if count else ():
            evaluated[last := max(constraint.scope, default=0)].append(constraint)
            for variable in constraint.scope:
                evaluators[variable].add(last)
        limit = None if problem.upper_bound == HARD else math.ceil(exact(problem.upper_bound) * scale)
        setup = Setup({}, 0, (), count, problem.is_optimization, scale, limit)
        return [
            self._role(
                {part: cast[agent] if agent < len(cast) else None for part, cast in casts.items()},
                evaluated[agent],
                setup._replace(evaluated=len(evaluated[agent]), evaluators=tuple(sorted(evaluators[agent] - {agent}))),
            )
            for agent in range(count)
        ]

    def _casts(self, problem: Problem) -> dict[int, Sequence[Role]]:
        """The roles of each part that runs. One that does not accept costs gets the constraints without any."""
        hard = with_constraints(problem, (each for each in problem.constraints if not each.soft))
        casts, refusals = {}, []
        for number, part in enumerate(self.parts):
            own, widest = problem if part._class.optimizes else hard, part._class.max_arity or math.inf
            if issubclass(part._class, Portfolio):
                raise InputError(f"the part {part.name} is a portfolio; list its parts instead")
            if (part.when and not part.when(problem)) or any(len(each.scope) > widest for each in own.constraints):
                continue
            try:
                casts[number] = part._configured().roles(own)
            except InputError as error:
                refusals.append(f"; {part.name}: {error}")
            if any(role.view.variables for role in casts.get(number, ())):
                raise InputError(f"the part {part.name} has an agent for each owner, and not for each variable")
        if not casts:
            raise InputError(f"no part of the portfolio can run {problem.name}{''.join(refusals)}")
        return casts

    def _role(self, roles: Mapping[int, Role | None], evaluated: Sequence[Constraint], setup: Setup) -> Role:
        """One agent's, from those that it has in the parts."""
        constraints, places = list(evaluated), {id(each): place for place, each in enumerate(evaluated)}
        part_roles: dict[int, PartRole | None] = dict.fromkeys(roles)
        briefs: list[Any] = [None] * len(self._classes)
        views = [role.view for role in roles.values() if role]
        for part, role in ((part, role) for part, role in roles.items() if role):
            view = role.view
            for constraint in view.constraints:
                if places.setdefault(id(constraint), len(constraints)) == len(constraints):
                    constraints.append(constraint)
            earlier = sum(len(each._class.agents) for each in self.parts[:part])
            briefs[agent := self._classes.index(role.agent, earlier)] = role.brief
            own = tuple(places[id(each)] for each in view.constraints)
            part_roles[part] = PartRole(agent, view.name, tuple(view.neighbors), own, dict(view.sizes))
        neighbors = tuple(dict.fromkeys(neighbor for view in views for neighbor in view.neighbors))
        sizes = {variable: size for view in views for variable, size in view.sizes.items()}
        local = LocalView(views[0].name, views[0].variable, neighbors, tuple(constraints), sizes)
        return Role(self.agents[0], local, (setup._replace(part_roles=part_roles), tuple(briefs)))


def _scale(problem: Problem) -> int:
    """How many units make a cost of 1, so that waves add costs exactly."""
    constants = (each.cost(()) for each in problem.constraints if not each.scope)
    return math.lcm(extent(problem).scale, *(exact(cost).denominator for cost in constants if cost != HARD))


def _brief_type(agent: type) -> Any:
    annotated = any("brief" in inspect.get_annotations(cls) for cls in agent.__mro__)
    return typing.get_type_hints(agent)["brief"] if annotated else Any
