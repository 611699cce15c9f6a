"""Max-Sum (Farinelli, Rogers, Petcu and Jennings, 2008) on costs, with damping (Cohen and Zivan, 2017).

Split graphs are by Cohen, Galiki and Zivan (2020), and reinforcement is after Braunstein and Zecchina (2006).
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from agentnet.agent import AgentId, Formerly, Options, Protocol, Role
from agentnet.model import InputError, LocalView, Problem, local_views
from agentnet.model.constraints import MAX_COMBINATIONS
from agentnet.model.outline import keepers

from ..local.floats import float_ranges
from ..local.pacing import PeriodOptions, RoundOptions
from ..local.penalty import by_variable, penalty
from .summing import (
    AsynchronousFunctionAgent,
    AsynchronousVariableAgent,
    Costs,
    FunctionAgent,
    Shape,
    SplitVariableAgent,
    VariableAgent,
)


class DampingOptions(Options):
    damping: Annotated[float, Field(ge=0, lt=1)] = 0.9
    """The weight of a variable's last message in its next one. 0 is plain Max-Sum."""

    noise: Annotated[float, Field(ge=0, le=1e15)] = 0.001
    """Each value gets a private random cost up to this, to break ties."""


class FoldingOptions(DampingOptions, RoundOptions):
    functions: Annotated[Literal["nodes", "folded"], Formerly("nodes")] = "nodes"
    """Whether a function of two variables is an agent, or is held by both, which saves a hop."""


class _FactorGraphProtocol(Protocol):
    """Its `agents` are a variable's and a function's."""

    messages = (Costs,)
    wide_constraints = "split"
    optimizes = True
    constraints_seen_by = "owner"
    quiescence = "deadlock"

    halves: ClassVar[tuple[int | None, ...]] = (None,)
    """The function nodes of each set of variables."""

    def roles(self, problem: Problem) -> list[Role]:
        nodes = _factor_graph(problem, getattr(self.options, "functions", None) == "folded", len(self.halves))
        ranges = float_ranges(problem, "Max-Sum")
        exact = self.options.sums == "exact"
        by_agent = by_variable(problem, ranges)
        price, jitter = penalty(by_agent), getattr(self.options, "jitter", 0)

        def shape(agent: AgentId, node: LocalView, held: Sequence[int]) -> Shape:
            own = [ranges[index] for index in held]
            offsets = tuple(min(max(low, 0), high) if exact else 0 for low, high in own)
            hard_costs = tuple(float(low - offset + price) for (low, _), offset in zip(own, offsets, strict=True))
            if node.variable is None:
                half = self.halves[(agent - len(by_agent)) % len(self.halves)]
                return Shape(dict(node.sizes), hard_costs, offsets, 0, half)
            noise = self.options.noise + jitter * math.hypot(*(high - low for low, high in by_agent[agent]))
            return Shape(dict(node.sizes), hard_costs, offsets, noise, None)

        return [
            Role(self.agents[node.view.variable is None], node.view, shape(agent, *node))
            for agent, node in enumerate(nodes)
        ]


class _Node(NamedTuple):
    view: LocalView
    held: Sequence[int]
    """The indexes of its constraints in the problem."""


def _factor_graph(problem: Problem, folded: bool, copies: int) -> list[_Node]:
    """The variables, and then the functions. If it is `folded`, a function of two is held by both of them."""
    views, widest_held = local_views(problem), 2 if folded else 1
    held: list[list[int]] = [[] for _ in views]
    by_scope: dict[tuple[tuple[int, ...], str | None], list[int]] = {}
    for index, (constraint, keeper) in enumerate(zip(problem.constraints, keepers(problem), strict=True)):
        if len(constraint.scope) > 1 or keeper:
            by_scope.setdefault((tuple(sorted(constraint.scope)), keeper), []).append(index)
        for variable in () if keeper or len(constraint.scope) > widest_held else constraint.scope:
            held[variable].append(index)
    functions: list[_Node] = []
    for (scope, keeper), indexes in by_scope.items():
        view = _function(problem, scope, indexes)
        if keeper or len(scope) > widest_held:
            functions += [_Node(replace(view, name=view.name + "'" * copy), indexes) for copy in range(copies)]
    links: list[list[AgentId]] = [[] for _ in views]
    for agent, function in enumerate(functions, start=len(views)):
        for variable in function.view.neighbors:
            links[variable].append(agent)

    def variable_node(agent: AgentId, view: LocalView) -> _Node:
        constraints = tuple(problem.constraints[index] for index in held[agent])
        others = {other for constraint in constraints for other in constraint.scope} - {agent}
        partners = sorted(others, key=lambda other: (view.sizes[other], other))  # like tables are added together
        sizes = {variable: view.sizes[variable] for variable in (agent, *partners)}
        view = replace(view, neighbors=(*partners, *links[agent]), constraints=constraints, sizes=sizes)
        return _Node(view, held[agent])

    return [*itertools.starmap(variable_node, enumerate(views)), *functions]


def _function(problem: Problem, scope: tuple[int, ...], indexes: Sequence[int]) -> LocalView:
    name = f"function({','.join(problem.variables[variable].name for variable in scope)})"
    sizes = {variable: len(problem.variables[variable].domain) for variable in scope}
    if math.prod(max(2, size) for size in sizes.values()) > MAX_COMBINATIONS:
        raise InputError(f"Max-Sum lists every combination of {name}, which works up to {MAX_COMBINATIONS:,}")
    return LocalView(name, None, scope, tuple(problem.constraints[index] for index in indexes), sizes)


class MaxSum(_FactorGraphProtocol):
    """Damped Max-Sum: variables and constraints exchange costs on the factor graph."""

    agents = (VariableAgent, FunctionAgent)

    class Options(FoldingOptions):
        reinforcement: Annotated[float, Field(ge=0, lt=1), Formerly(0)] = 0
        """A variable adds a share of its last belief to its own costs, which rises to this by the last round."""

        jitter: Annotated[float, Field(ge=0, le=1), Formerly(0)] = 0
        """More noise, as a share of the spread of a variable's costs. It makes each seed's search a different one."""


class SplitMaxSum(_FactorGraphProtocol):
    """Damped Max-Sum on a split graph: each table is two function nodes, which makes it settle sooner."""

    agents = (SplitVariableAgent, FunctionAgent)
    Options = FoldingOptions
    halves = (0, 1)


class AsynchronousMaxSum(_FactorGraphProtocol):
    """Asynchronous Max-Sum: each node speaks by its own clock, on whatever it has heard."""

    agents = (AsynchronousVariableAgent, AsynchronousFunctionAgent)
    tolerates_loss = True
    tolerates_reordering = True

    class Options(DampingOptions, PeriodOptions):
        pass
