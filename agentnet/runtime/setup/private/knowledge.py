"""What one owner knows of a problem after the exchange, and the agents that it casts from that."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from agentnet.agent import Protocol, Role
from agentnet.errors import InputError
from agentnet.model import Constraint, LocalView, Problem, Variable
from agentnet.model.data import ConstraintData, constraint_from_data
from agentnet.model.outline import CostSummary, Hidden
from agentnet.model.parts import Part
from agentnet.model.problem import add, with_constraints
from agentnet.runtime.setup.casting import cast
from agentnet.runtime.setup.private.needs import agreed_summary


class Entry(NamedTuple):
    """A constraint, on variables that have only numbers."""

    scope: tuple[int, ...]
    shared: bool
    common: bool
    """Whether every owner gets its scope."""
    data: ConstraintData | None
    """All of it, for those who may see it."""


@dataclass(frozen=True)
class Outline:
    """Round 3: my constraints, as far as you may see them or the protocol needs them."""

    sizes: dict[int, int]
    entries: tuple[Entry, ...]
    summary: CostSummary


@dataclass(frozen=True)
class Knowledge:
    """Owners go by their places in `owners`, and variables by the numbers that they have in the run."""

    part: Part
    numbers: Sequence[int]
    """Of the part's variables."""
    owners: Sequence[str]
    known: Problem
    """With a `Hidden` for each constraint that it has heard of and may not see."""
    common: Problem
    """What every owner knows alike. All of its constraints are `Hidden`."""
    stated: Sequence[Constraint]
    """Those of `known` that come from its own part."""
    watchers: Mapping[int, Collection[int]]
    """Who must hear of a variable's value in order to score a cut. It lacks those of which this is not known."""


class Cast(NamedTuple):
    """The role and the owner of every agent. Only the roles of the owner who cast them can be built."""

    roles: list[Role]
    placement: list[int]


def knowledge(
    part: Part,
    narrow: Problem,
    numbers: Sequence[int],
    owners: Sequence[str],
    holders: Mapping[int, int],
    users: Mapping[int, Sequence[int]],
    outlines: Sequence[Outline],
    needs: Collection[str],
) -> Knowledge:
    """`numbers` are those of the variables of `narrow`, and `users` has which of its own each owner uses."""
    named = dict(zip(numbers, narrow.variables, strict=True))
    sizes = {variable: size for each in outlines for variable, size in each.sizes.items()}
    known = Problem(part.problem.name, maximize=part.problem.maximize)
    known._cost_summary = agreed_summary([each.summary for each in outlines])
    domains = {size: tuple(range(size)) for size in {1, *sizes.values()}}
    for number in range(len(holders)):
        owner = owners[holders[number]]
        known.variables.append(named.get(number) or Variable(f"{owner}#{number}", domains[sizes.get(number, 1)], owner))
    known._indexes = {variable.name: number for number, variable in enumerate(known.variables)}
    common = with_constraints(known, ())
    watchers = {each: {holder} for each, holder in holders.items() if "graph" in needs or owners[holder] == part.owner}
    for index, (owner, outline) in enumerate(zip(owners, outlines, strict=True)):
        for scope, shared, is_common, data in outline.entries:
            hidden, keeper = Hidden(scope, owner, shared), None if shared else owner
            add(known, constraint_from_data(data) if data else hidden, owner=keeper)
            if is_common:
                add(common, hidden, owner=keeper)
        if owner == part.owner:
            stated = known.constraints[len(known.constraints) - len(outline.entries) :]
        named_there = [variable for entry in outline.entries for variable in entry.scope]
        for variable in watchers.keys() & {*users[index], *named_there}:
            watchers[variable].add(index)
    return Knowledge(part, numbers[: len(part.problem.variables)], owners, known, common, stated, watchers)


def cast_own(knows: Knowledge, protocol: Protocol, name: str) -> Cast:
    """A cast on what all owners know alike says who runs each agent. A second gives this owner's their roles."""
    me, places = knows.owners.index(knows.part.owner), {owner: place for place, owner in enumerate(knows.owners)}
    holders = [places[variable.agent] for variable in knows.known.variables]
    blank, real = cast(protocol, name, knows.common), cast(protocol, name, knows.known)
    if len(real) != len(blank):
        raise InputError(f"the number of agents of {name} depends on what other owners' constraints say")
    views = [role.view for role in blank]
    placement: list[int] = []
    for view in views:
        placement.append(_owner_of(view, placement, holders, places))
    for agent, role in (each for each in enumerate(real) if placement[each[0]] == me):
        if any(isinstance(each, Hidden) for each in role.view.constraints):
            raise InputError(f"agent {role.view.name} of {name} would need a constraint that its owner may not see")
        if role.view.held.keys() != views[agent].held.keys() or any(holders[each] != me for each in role.view.held):
            raise InputError(f"{name} does not give each owner's variables to agents of that owner alone")
    return Cast(real, placement)


def _owner_of(view: LocalView, earlier: Sequence[int], holders: Sequence[int], places: Mapping[str, int]) -> int:
    """That of its variables, or else one that may see all of its constraints, or else an earlier neighbor's."""
    seers = [
        [places[each.owner], *(holders[variable] for variable in each.scope if each.shared)]
        for each in view.constraints
        if isinstance(each, Hidden)
    ]
    able = (owner for each in seers[:1] for owner in each if all(owner in others for others in seers))
    nearby = (earlier[agent] for agent in view.neighbors if agent < len(earlier))
    return next(iter([*(holders[each] for each in view.held), *able]), next(nearby, 0))
