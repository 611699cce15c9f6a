"""DPOP (Petcu and Faltings, 2005): tables of costs go up a pseudo-tree, and values come down."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, StrictBytes

from agentnet.agent import Agent, AgentId, Message, Protocol, Role
from agentnet.agent.context import IfPriced
from agentnet.agent.means import AValue, AVariable, Means
from agentnet.model import Cost, InputError, Problem, as_owned, components, local_views

from ..goal import SumOptions
from ..pseudotree import HOPELESS, PseudoTree, pseudo_tree
from .entries import Entries, exact_entries, plain_entries
from .tables import Array, as_array, spread

_BYTES = {False: 8, True: 64}  # of an entry: a float, or one of Python's integers

_SEMIJOIN = IfPriced("semijoin")


class Util(Message):
    variables: tuple[AVariable, ...]
    costs: Annotated[StrictBytes, Means("floats")] | tuple[Cost, ...]
    """The subtree's least cost for each combination: packed floats, or integers too large for those."""


class Value(Message):
    values: tuple[tuple[AVariable, AValue], ...]


class Place(NamedTuple):
    parent: AgentId | None
    children: int
    sizes: dict[AgentId, int]
    """The domain's size of each variable in the separator that has a choice, in the order of their numbers."""
    entries: Entries


class EliminatingAgent(Agent[Util | Value]):
    """Sums its own constraints and its children's tables, and keeps its best value for each row."""

    brief: Place

    def on_start(self) -> None:
        self.tables: dict[AgentId, Util] = {}
        self.wanted: dict[AgentId, tuple[AgentId, ...]] = {}
        self.eliminate_if_ready()

    def on_message(self, sender: AgentId, message: Util | Value) -> None:
        if isinstance(message, Value):
            self.choose(dict(message.values))
        else:
            self.tables[sender], self.wanted[sender] = message, message.variables
            self.eliminate_if_ready()

    def eliminate_if_ready(self) -> None:
        if len(self.tables) < self.brief.children:
            return
        self.context.count(_SEMIJOIN, len(self.tables))
        joined = self.join()
        self.best = joined.argmin(axis=-1).astype(np.min_scalar_type(len(self.view.domain)))
        least = np.asarray(self.view.minimize(joined, -1), joined.dtype).ravel()
        if self.brief.entries.all_hard(least):
            self.context.announce("unsatisfiable")
        elif self.brief.parent is None:
            self.choose({})
        else:
            self.context.report("largest_message", least.size)
            costs = tuple(least.tolist()) if least.dtype == object else least.tobytes()
            self.context.send(self.brief.parent, Util(tuple(self.brief.sizes), costs))

    def join(self) -> Array:
        sizes = {**self.brief.sizes, self.context.id: len(self.view.domain)}
        axes, entries = list(sizes), self.brief.entries
        given = float if entries.dtype == "<f8" else object
        joined: Array = np.zeros(list(sizes.values()), entries.dtype)
        for constraint in self.view.constraints:
            joined += entries.of(as_array(constraint, axes, sizes, given))
        for child in sorted(self.tables):  # floats must be summed in one order, however they arrive
            variables, costs = self.tables[child].variables, self.tables.pop(child).costs
            table = np.frombuffer(costs, entries.dtype) if isinstance(costs, bytes) else np.array(costs, object)
            order = sorted(range(len(variables)), key=lambda at: axes.index(variables[at]))
            joined += spread(
                table.reshape([sizes[each] for each in variables]).transpose(order), variables, axes, sizes
            )
        entries.carry(joined)
        return joined

    def choose(self, above: Mapping[AgentId, int]) -> None:
        self.value = int(self.best[tuple(above[variable] for variable in self.brief.sizes)])
        known = {**above, self.context.id: self.value}
        for child, variables in sorted(self.wanted.items()):
            self.context.send(child, Value(tuple((variable, known[variable]) for variable in variables)))
        self.context.announce("optimal")


class DynamicProgramming(Protocol):
    """DPOP: the optimum in two messages for each agent, whose size is exponential in the tree's width."""

    agents = (EliminatingAgent,)
    messages = (Util, Value)
    optimizes = True
    complete = True
    wide_constraints = "split"
    quiescence = "deadlock"

    class Options(SumOptions):
        memory: Annotated[int, Field(ge=1, le=2**20)] = 256
        """The most MiB that one agent's table may take, or half of that where exact sums need two floats each."""

    def __init__(self, options: SumOptions) -> None:
        super().__init__(options)
        self.sums_exactly = options.sums == "exact"

    def roles(self, problem: Problem) -> list[Role]:
        views, entries = local_views(problem), (exact_entries if self.sums_exactly else plain_entries)(problem)
        roles: dict[AgentId, Role] = {}
        for component in components(views):
            tree = pseudo_tree(views, component)
            self.refuse_if_too_wide(tree, views[tree.widest].name, _BYTES[entries.dtype == "object"])
            rank = {agent: position for position, agent in enumerate(tree.parents)}
            for agent, parent in tree.parents.items():
                children = sum(tree.parents[neighbor] == agent for neighbor in views[agent].neighbors)
                sizes = {each: size for each in sorted(tree.separators[agent]) if (size := views[each].sizes[each]) > 1}
                place = Place(parent, children, sizes, entries)
                roles[agent] = Role(EliminatingAgent, as_owned(views[agent], rank), place)
        return [roles[agent] for agent in range(len(views))]

    def refuse_if_too_wide(self, tree: PseudoTree, agent: str, entry_bytes: int) -> None:
        if tree.largest * entry_bytes <= self.options.memory * 2**20:
            return
        width, entries = len(tree.separators[tree.widest]), min(tree.largest, HOPELESS)
        raise InputError(
            f"dpop would need a table of {'at least ' * (entries == HOPELESS)}{entries:.3g} entries "
            f"({entries * entry_bytes / 2**30:.3g} GiB) at {agent}, where the pseudo-tree has width {width}. "
            f"The limit is {self.options.memory} MiB (-o memory=MIB); gdba and maxsum need no such table"
        )
