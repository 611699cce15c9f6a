"""A problem as its owners have it: a part each, which must agree where they touch."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from agentnet.errors import InputError, quoted
from agentnet.model.constraints import HARD, Constraint, combination_count, tabulate
from agentnet.model.problem import Label, Problem, Value, Variable, add

_FAULTS_SHOWN = 5
_COMBINATIONS_COMPARED = 10_000


@dataclass(frozen=True)
class Terms:
    """What one owner's part says of another owner."""

    uses: dict[str, tuple[Value, ...]] = field(default_factory=dict)
    """The other's variables, with their domains."""
    shared: dict[bytes, str | None] = field(default_factory=dict)
    """A digest and the name of each shared constraint on the variables of both."""


@dataclass(frozen=True)
class Part:
    """In its problem, a variable of another agent is one that it uses, and a constraint without an owner is shared."""

    owner: str
    problem: Problem

    @property
    def held(self) -> dict[str, Variable]:
        """The owner's own variables, by name."""
        return {each.name: each for each in self.problem.variables if each.agent == self.owner}

    def labeled(self) -> Iterator[tuple[Constraint, Label]]:
        """Its constraints."""
        return ((each, self.problem.label(index)) for index, each in enumerate(self.problem.constraints))

    def owners_in(self, constraint: Constraint) -> set[str]:
        """Those of its variables."""
        return {self.problem.variables[variable].agent for variable in constraint.scope}

    def terms(self) -> dict[str, Terms]:
        """For each owner whose variables it uses."""
        terms: dict[str, Terms] = {}
        for variable in self.problem.variables:
            if variable.agent != self.owner:
                terms.setdefault(variable.agent, Terms()).uses[variable.name] = variable.domain
        for constraint, label in self.labeled():
            if digest := self._digest(constraint, label):
                for other in self.owners_in(constraint) - {self.owner}:
                    terms[other].shared[digest] = label.name
        return terms

    def faults(self, heard: Mapping[str, Terms]) -> Iterator[tuple[str, str]]:
        """Each other owner whose terms contradict this part, and how. The words tell nothing else of the part."""
        held, told = self.held, self.terms()
        for other, terms in heard.items():
            for name, domain in terms.uses.items():
                if name not in held:
                    yield other, f"{other} uses {quoted(name)} as {self.owner}'s, who has no such variable"
                elif repr(domain) != repr(held[name].domain):  # by repr, since 1 == True
                    cause = f"{other} has {quoted(list(domain))}, and both need the same values in the same order"
                    yield other, f"{other} and {self.owner} disagree on the domain of {quoted(name)}: {cause}"
            own = {name: digest for digest, name in told.get(other, Terms()).shared.items() if name}
            for digest, title in terms.shared.items():
                if title and other < self.owner and own.get(title, digest) != digest:
                    yield other, f"{other} and {self.owner} disagree on the shared constraint {quoted(title)}"

    def without_repeats(self, heard: Mapping[str, Terms]) -> "Part":
        """A shared constraint that several of its variables' owners state counts once, as the first one's by name."""
        stated = {digest for other, terms in heard.items() if other < self.owner for digest in terms.shared}
        if not stated:
            return self
        kept = (each for each in self.labeled() if self._digest(*each) not in stated)
        return Part(self.owner, _assembled(self.problem, self.problem.variables, [(self.problem, kept)]))

    def _digest(self, constraint: Constraint, label: Label) -> bytes | None:
        owners = self.owners_in(constraint)
        if label.owner or self.owner not in owners or len(owners) == 1:
            return None
        return hashlib.sha256(repr(self._meaning(constraint, label)).encode()).digest()

    def _meaning(self, constraint: Constraint, label: Label) -> object:
        """Without a name, two constraints with equal costs may well be meant to add up, so the wording decides."""
        names = [self.problem.variables[variable].name for variable in constraint.scope]
        if not label.name or combination_count(self.problem, constraint) > _COMBINATIONS_COMPARED:
            kind, _, *fields = constraint.to_data()
            return kind, names, fields
        return label.name, sorted(
            (sorted(zip(names, values, strict=True)), cost if cost == HARD else cost.as_integer_ratio())
            for values, cost in tabulate(self.problem, constraint).items()
        )


def split(problem: Problem) -> list[Part]:
    """A part for each owner. A constraint that has none goes to that of its first variable, as a shared one."""
    held: dict[str, list[int]] = {}
    for index, variable in enumerate(problem.variables):
        held.setdefault(variable.agent, []).append(index)
    stated: dict[str, list[tuple[Constraint, Label]]] = {owner: [] for owner in held}
    for index, constraint in enumerate(problem.constraints):
        label = problem.label(index)
        if not (owner := label.owner) and not problem.variables:
            raise InputError(f"{problem.name} has no variable, and so no owner")
        owner = owner or problem.variables[constraint.scope[0] if constraint.scope else 0].agent
        stated.setdefault(owner, []).append((constraint, label))
    parts = []
    for owner, constraints in stated.items():
        named = sorted({variable for each, _ in constraints for variable in each.scope})
        variables = [problem.variables[index] for index in dict.fromkeys([*held.get(owner, ()), *named])]
        parts.append(Part(owner, _assembled(problem, variables, [(problem, constraints)])))
    return parts


def merged(parts: Sequence[Part]) -> Problem:
    """The whole problem, if the parts agree. Their owners must differ."""
    heard: dict[str, dict[str, Terms]] = {part.owner: {} for part in parts}
    claims: dict[str, str] = {}
    faults = []
    for part in parts:
        if goal_of(part.problem) != goal_of(parts[0].problem):
            faults.append(other_goal(parts[0].owner, part.owner))
        for name in part.held:
            if (first := claims.setdefault(name, part.owner)) != part.owner:
                faults.append(claimed_twice(name, [first, part.owner]))
        for other, terms in part.terms().items():
            if other in heard:
                heard[other][part.owner] = terms
            else:
                faults.append(absent(part.owner, other, terms))
    if faults := faults + [fault for part in parts for _, fault in part.faults(heard[part.owner])]:
        raise InputError(listed(faults))
    warnings = [warning for part in parts for warning in part.problem.warnings]
    parts = [part.without_repeats(heard[part.owner]) for part in parts]
    variables = [variable for part in parts for variable in part.held.values()]
    whole = _assembled(parts[0].problem, variables, [(part.problem, part.labeled()) for part in parts])
    whole.warnings = warnings
    return whole


def goal_of(problem: Problem) -> tuple[bool, int | float]:
    """What all parts must have alike."""
    return problem.maximize, problem.upper_bound


def other_goal(first: str, second: str) -> str:
    """The fault of two parts whose goals differ."""
    return f"{first} and {second} disagree on the objective or the upper bound"


def claimed_twice(variable: str, owners: Iterable[str]) -> str:
    """The fault of a variable with several owners."""
    return f"{' and '.join(sorted(owners))} each claim the variable {quoted(variable)}"


def absent(owner: str, other: str, terms: Terms) -> str:
    """The fault of a part that names an owner who is not there."""
    return f"{owner} uses {quoted(next(iter(terms.uses)))} of {other}, whose part is missing"


def listed(faults: Sequence[str]) -> str:
    """The first few faults, as one message."""
    more = len(faults) - _FAULTS_SHOWN
    return "; ".join([*faults[:_FAULTS_SHOWN], *[f"and {more:,} more"] * (more > 0)])


def renumbered(constraint: Constraint, numbers: Mapping[int, int] | Sequence[int]) -> Constraint:
    """The same constraint, where its variables have other indexes."""
    return replace(constraint, scope=tuple([numbers[variable] for variable in constraint.scope]))


def _assembled(
    like: Problem,
    variables: Iterable[Variable],
    sources: Iterable[tuple[Problem, Iterable[tuple[Constraint, Label]]]],
) -> Problem:
    """A problem with the goal of `like`, and constraints from others whose variables have the same names."""
    problem = Problem(like.name, maximize=like.maximize, upper_bound=like.upper_bound)
    problem.variables = list(variables)
    indexes = problem._indexes = {variable.name: index for index, variable in enumerate(problem.variables)}
    for source, constraints in sources:
        for constraint, (name, owner) in constraints:
            while name in problem._constraint_names:  # owners cannot know each other's names
                name = f"{name}'"
            numbers = {variable: indexes[source.variables[variable].name] for variable in constraint.scope}
            add(problem, renumbered(constraint, numbers), name, owner)
    return problem
