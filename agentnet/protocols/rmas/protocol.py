"""The four protocols, their options, and how a problem is shared among their agents."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, ClassVar

from pydantic import Field

from agentnet.agent import Agent, AgentId, Formerly, Options, Protocol, Role
from agentnet.model import Constraint, InputError, LocalView, Problem, local_views, most_constrained_first
from agentnet.model.outline import keepers

from ..goal import ErrorOptions, with_goal
from .bestfirst import BestFirstAgent
from .broker import Broker, Mandate
from .consistency import ConsistentAgent
from .messages import Accepted, AddLink, LowerBound, Nogood, Ok, Propagate, Reorder, Seat, Solution
from .search import SearchAgent
from .splitting import bundles, replicas, sizes_of
from .weighted import WeightedAgent

_MOST_AGENTS = 2000


class _SearchOptions(Options):
    aggregates: bool = True
    """Propose sets of values, not single tuples."""
    reordering: bool = True
    """After a nogood, move its sender up to just after its receiver."""
    replicas: bool = False
    """Split each agent into one for a coarse abstraction of its constraints and one for the rest."""


class _SwitchOptions(_SearchOptions):
    consistency: bool = True
    """Tell the others which values are lost, at every depth of the search."""


class _BoundOptions(ErrorOptions, _SwitchOptions):
    pass


class _WeightedOptions(ErrorOptions, _SearchOptions):
    store: Annotated[int, Field(ge=0, le=4)] = 2
    """Which weighted nogoods an agent keeps: WDMAC0, the fewest, to WDMAC4."""
    recheck: Annotated[bool, Formerly(False)] = True
    """On a nogood, give up a proposal that is ruled out already. Without this a rare run deadlocks."""


class _BestFirstOptions(_WeightedOptions):
    k: Annotated[float, Field(ge=0, le=1e100)] = 0.2
    """Leave a proposal whose bound is more than (1 + k) times the best. It is no error bound."""


class Bystander(Agent[Any]):
    """The agent of a variable that is the last of no constraint. It has nothing to propose."""


class MultiplyAsynchronousSearch(Protocol):
    """R-MAS: asynchronous backtracking on private constraints, with aggregates, reordering and consistency."""

    agents: ClassVar[Sequence[type[Agent[Any]]]] = (ConsistentAgent, SearchAgent, Broker, Bystander)
    messages = (Ok, AddLink, Nogood, Propagate, Reorder, Accepted, LowerBound, Solution)
    Options: ClassVar[type[_SearchOptions]] = _SwitchOptions
    complete = True
    constraints_seen_by = "owner"
    sums_exactly = True
    quiescence = "deadlock"

    def __init__(self, options: Any) -> None:
        super().__init__(options)
        self.error_bound = getattr(options, "error", 0)

    def roles(self, problem: Problem) -> list[Role]:
        whole, goal = with_goal(problem, self.error_bound)
        owners = (owner for each, owner in zip(problem.constraints, keepers(problem), strict=True) if each.scope)
        views, order = self._owners(whole, list(owners))
        if len(order) > _MOST_AGENTS:
            raise InputError(
                f"the constraints need {len(order):,} agents; "
                f"in this protocol each keeps track of all the others, which works up to {_MOST_AGENTS:,}"
            )
        sizes = {agent: sizes_of(whole, views[agent].constraints) for agent in order}
        holding: list[list[AgentId]] = [[] for _ in whole.variables]
        for agent in order:
            for variable in sizes[agent]:
                holding[variable].append(agent)
        holders, broker = tuple(map(tuple, holding)), len(views)
        searcher = self.agents[0] if getattr(self.options, "consistency", True) else SearchAgent
        roles = [Role(Bystander, view) for view in views]
        for agent, own in sizes.items():
            neighbors = sorted({other for variable in own for other in holders[variable]} - {agent})
            view = replace(views[agent], neighbors=(*neighbors, broker), sizes={**views[agent].sizes, **own})
            roles[agent] = Role(searcher, view, Seat(own, order, holders, broker, goal.limit))
        domains = {variable: len(each.domain) for variable, each in enumerate(whole.variables)}
        view = LocalView("(broker)", neighbors=order, sizes=domains)
        return [*roles, Role(Broker, view, Mandate(len(domains), order, goal))]

    def _owners(self, problem: Problem, kept_by: Sequence[str | None]) -> tuple[list[LocalView], tuple[AgentId, ...]]:
        """The views of the variables' agents and then the virtual ones, and the order of those with constraints.

        A constraint goes to its variable that ranks last. If it is `kept_by` an owner, it goes to a virtual agent
        that has only that owner's.
        """
        shared = local_views(problem)
        rank = {variable: position for position, variable in enumerate(most_constrained_first(shared))}
        views = [LocalView(view.name, own, sizes={own: view.sizes[own]}) for own, view in enumerate(shared)]
        order = []
        owned: dict[int, dict[str | None, list[Constraint]]] = {variable: {None: []} for variable in rank}
        for constraint, keeper in zip(problem.constraints, kept_by, strict=True):
            owned[max(constraint.scope, key=rank.__getitem__)].setdefault(keeper, []).append(constraint)
        for variable, groups in owned.items():
            parts = [bundle for group in groups.values() for bundle in bundles(problem, group)]
            if self.options.replicas:
                parts = [replica for bundle in parts for replica in replicas(problem, bundle)]
            for number, part in enumerate(parts, 1):
                if number == 1 and groups[None]:
                    order.append(variable)
                    views[variable] = replace(views[variable], constraints=tuple(part))
                else:
                    order.append(len(views))
                    views.append(LocalView(f"{views[variable].name} ({number})", constraints=tuple(part)))
        return views, tuple(order)


class BranchAndBound(MultiplyAsynchronousSearch):
    """R-MAS-BB: R-MAS with a cost for each proposal, and the cost of the best solution as a bound for all."""

    Options = _BoundOptions
    optimizes = True


class WeightedSearch(MultiplyAsynchronousSearch):
    """WR-MAS: asynchronous branch and bound that maintains weighted consistency."""

    agents = (WeightedAgent, Broker, Bystander)
    Options = _WeightedOptions
    optimizes = True


class BestFirstSearch(MultiplyAsynchronousSearch):
    """DWR-MAS: WR-MAS that follows its lower bounds best first, as Adopt does."""

    agents = (BestFirstAgent, Broker, Bystander)
    Options = _BestFirstOptions
    optimizes = True
