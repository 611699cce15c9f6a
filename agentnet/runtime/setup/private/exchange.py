"""One owner's side of the three rounds before a run. It does no I/O: in each, it has a message for every owner."""

import itertools
from collections.abc import Collection, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from agentnet.agent import Protocol
from agentnet.errors import InputError
from agentnet.model import Cost, Problem
from agentnet.model.data import constraint_to_data
from agentnet.model.outline import CostSummary
from agentnet.model.parts import Part, Terms, absent, goal_of, listed, other_goal, renumbered
from agentnet.model.problem import add, with_constraints
from agentnet.runtime.setup.casting import narrowed_for
from agentnet.runtime.setup.private.knowledge import Entry, Knowledge, Outline, knowledge
from agentnet.runtime.setup.private.needs import needs_of, own_summary

Fault = tuple[str, str]
"""The other owner that it concerns, or the owner itself, and what is wrong."""


@dataclass(frozen=True)
class Opening:
    """Round 1: how many variables I have, and what my part says of you."""

    variables: int
    goal: tuple[bool, Cost]
    terms: Terms


@dataclass(frozen=True)
class Reply:
    """Round 2: the numbers of the variables that you use, or what is wrong between us."""

    numbers: dict[str, int]
    faults: tuple[str, ...]
    stops: bool
    """Whether I have found any fault, with anyone."""
    totals: int
    """How many variables I have added, to split wide sums."""


class NoAgreementError(InputError):
    """All owners stop in the same round. One that nothing concerns has no `faults`."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(listed(list(dict.fromkeys(words for _, words in faults if words))))
        self.faults = faults


Rounds = Generator[Sequence[Any], Sequence[Any], Knowledge]
"""It yields a message for each owner in order, itself included, and is sent theirs."""

KINDS = (Opening, Reply, Outline)


def exchange(
    part: Part,
    owners: Sequence[str],
    protocol: Protocol,
    faults: Iterable[Fault] = (),
    numbering: Sequence[Sequence[int]] | None = None,
) -> Rounds:
    """`faults` are known already. Variables are numbered owner by owner, unless there is a `numbering` for each."""
    me, told, goal, held = owners.index(part.owner), part.terms(), goal_of(part.problem), part.held
    openings: Sequence[Opening] = yield [Opening(len(held), goal, told.get(other, Terms())) for other in owners]

    heard = {other: each.terms for other, each in zip(owners, openings, strict=True)}
    between = list(part.faults(heard))
    found = [*faults, *between, *((other, absent(part.owner, other, told[other])) for other in told.keys() - heard)]
    for other, opening in zip(owners, openings, strict=True):
        found += [(other, other_goal(*sorted([other, part.owner])))] * (opening.goal != goal)
    narrow, summary, needs = Part(part.owner, Problem()), CostSummary(), needs_of(protocol)
    try:
        if not found:
            part = part.without_repeats(heard)
            narrow = _narrowed(part, protocol, needs)
            summary = own_summary(narrow.problem, needs)
    except InputError as error:
        found.append((part.owner, str(error)))
    numbering = numbering or _ranges(0, [each.variables for each in openings])
    own = dict(zip(held, numbering[me], strict=True))
    added = len(narrow.problem.variables) - len(part.problem.variables)
    replies: Sequence[Reply] = yield [
        Reply(
            {} if found else {name: own[name] for name in heard[other].uses},
            tuple(words for concerned, words in between if concerned == other),
            bool(found),
            added,
        )
        for other in owners
    ]

    if any(each.stops for each in replies):
        theirs = [(other, words) for other, each in zip(owners, replies, strict=True) for words in each.faults]
        raise NoAgreementError(found + theirs)
    totals = _ranges(sum(map(len, numbering)), [each.totals for each in replies])
    named = own | {name: number for each in replies for name, number in each.numbers.items()}
    numbers = [*(named[variable.name] for variable in part.problem.variables), *totals[me]]
    outlines: Sequence[Outline] = yield _outlines(narrow, numbers, owners, needs, summary)

    holders = {each: owner for ranges in (numbering, totals) for owner, held in enumerate(ranges) for each in held}
    users = {owner: [own[name] for name in each.terms.uses] for owner, each in enumerate(openings)}
    return knowledge(part, narrow.problem, numbers, owners, holders, users, outlines, needs)


def _narrowed(part: Part, protocol: Protocol, needs: Collection[str]) -> Part:
    """The pieces of a constraint are as private as it is, and the variables between them are its owner's."""
    narrow = with_constraints(part.problem, ())
    for owner in (part.owner, None):
        alike = [each for each, label in part.labeled() if label.owner == owner and each.scope]
        pieces = narrowed_for(protocol, with_constraints(narrow, alike))
        for total in pieces.variables[len(narrow.variables) :]:
            narrow.add_variable(f"{part.owner}:{total.name}{'' if owner else '+'}", total.domain, agent=part.owner)
        for piece in pieces.constraints:
            for each in piece.as_nogoods(pieces) if "nogoods" in needs else [piece]:
                add(narrow, each, owner=owner)
    return replace(part, problem=narrow)


def _outlines(
    narrow: Part, numbers: Sequence[int], owners: Sequence[str], needs: Collection[str], summary: CostSummary
) -> list[Outline]:
    variables = narrow.problem.variables
    sizes = {number: len(variable.domain) for number, variable in zip(numbers, variables, strict=True)}
    entries: Mapping[str, list[Entry]] = {other: [] for other in owners}
    for constraint, label in narrow.labeled():
        concerned, constraint = narrow.owners_in(constraint), renumbered(constraint, numbers)
        common = "graph" in needs or ("links" in needs and concerned != {narrow.owner})
        bare = Entry(constraint.scope, not label.owner, common, None)
        whole = bare._replace(data=constraint_to_data(constraint))
        seers = {narrow.owner} if label.owner else {narrow.owner, *concerned}
        for other in owners if common else seers:
            entries[other].append(whole if other in seers else bare)

    def sizes_for(other: str) -> dict[int, int]:
        return sizes if "graph" in needs else {at: sizes[at] for entry in entries[other] for at in entry.scope}

    return [Outline(sizes_for(other), tuple(entries[other]), summary) for other in owners]


def _ranges(start: int, lengths: Iterable[int]) -> list[range]:
    return list(itertools.starmap(range, itertools.pairwise(itertools.accumulate(lengths, initial=start))))
