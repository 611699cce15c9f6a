"""MarketSAT's idea, with quantities in place of clauses and owners in place of variables."""

from typing import Annotated

from pydantic import Field

from agentnet.agent import AgentId, Options, Protocol, Role, WhenWarm
from agentnet.model import Problem, components, distances, owner_views
from agentnet.model.spread import typical_spread

from .messages import Bid, Quote
from .trader import Brief, Trader


class CapacityMarket(Protocol):
    """A market for capacity: keepers price the shared constraints, and each owner replans against the prices."""

    agents = (Trader,)
    messages = (Bid, Quote)
    optimizes = True
    wide_constraints = "whole"
    respects_owners = True
    needs = ("links", "spread")
    quiescence = "deadlock"

    class Options(Options):
        rounds: Annotated[int, Field(ge=1)] = 2000
        """How many rounds to trade, unless a limit of the run comes first."""
        repair: Annotated[int, Field(ge=0), WhenWarm(20)] = 0
        """How many of the first rounds only mend the starting values. It is 20 if those are given."""

    def roles(self, problem: Problem) -> list[Role]:
        views, unit = owner_views(problem), typical_spread(problem) or 1
        keepers: list[dict[AgentId, list[int]]] = [{} for _ in views]
        for keeper, view in enumerate(views):
            for variable, holder in sorted(view.holders.items()):
                keepers[holder].setdefault(keeper, []).append(variable)
        patience: dict[AgentId, int] = {}
        for group in () if problem.is_optimization else components(views):
            patience |= dict.fromkeys(group, 2 * max(distances(views, group[0]).values()) + 1)
        return [
            Role(Trader, view, Brief({key: tuple(each) for key, each in own.items()}, unit, patience.get(agent)))
            for agent, (view, own) in enumerate(zip(views, keepers, strict=True))
        ]
