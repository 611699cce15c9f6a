"""Splits wide constraints into narrow ones, for the protocols and the formats that need those."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

from agentnet.errors import InputError
from agentnet.model.constraints import HARD, MAX_COMBINATIONS, Constraint, Cost, Table, combination_count
from agentnet.model.problem import Problem, describe, with_constraints
from agentnet.model.wide import AllDifferent, Sum

MAX_ROWS = 10_000_000

_NARROW = 3


def narrowed(problem: Problem, *, sums: bool = True, formulas: bool = True) -> Problem:
    """The same problem with a pair for each two variables that must differ, and each wide sum as a chain of tables.

    A chain runs through new variables, which come last and hold the total so far. The user's variables decide
    their values, so solutions and their costs stay the same. With nothing to split, the problem itself comes back.
    `formulas` takes in the conditions that are sums, and too wide to list.
    """
    chains = wide_sums(problem, formulas) if sums else {}
    if not chains and not any(isinstance(each, AllDifferent) for each in problem.constraints):
        return problem
    splitter = _Splitter(problem)
    for index, constraint in enumerate(problem.constraints):
        if isinstance(constraint, AllDifferent):
            splitter.add_pairs(index, constraint)
        elif index in chains:
            splitter.add_chain(index, chains[index])
        else:
            splitter.narrow.constraints.append(constraint)
    return splitter.narrow


def has_sums(problem: Problem) -> bool:
    """Whether a sum or a count is stated as one, and not as a formula."""
    return any(isinstance(each, Sum) for each in problem.constraints)


def wide_sums(problem: Problem, formulas: bool = True) -> dict[int, Sum]:
    """Those to split, by index. A formula that can be listed stays whole, since some protocols read its text."""

    def is_too_wide(constraint: Constraint) -> bool:
        return isinstance(constraint, Sum) or (formulas and combination_count(problem, constraint) > MAX_COMBINATIONS)

    return {
        index: wide
        for index, each in enumerate(problem.constraints)
        if len(each.scope) > _NARROW and is_too_wide(each) and (wide := each.as_sum())
    }


class _Splitter:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows_left = MAX_ROWS
        self.narrow = with_constraints(problem, ())
        self.narrow.upper_bound = problem.upper_bound

    def add_pairs(self, index: int, constraint: AllDifferent) -> None:
        rows_of_a_pair = max(map(len, constraint.codes), default=1)
        self._spend(index, math.comb(len(constraint.scope), 2) * rows_of_a_pair)
        self.narrow.constraints += constraint.pairs()

    def add_chain(self, index: int, wide: Sum) -> None:
        """The first table has the first two variables, and the last has the last two."""
        scope, amounts = wide.scope, wide.amounts
        before, totals = scope[0], list(amounts[0])
        for position, rest in zip(range(1, len(scope) - 2), _remainders(amounts[2:]), strict=False):
            self._spend(index, len(totals) * len(amounts[position]))
            steps = {
                (state, value): _settled(wide, total + amount, *rest)
                for (state, total), (value, amount) in itertools.product(
                    enumerate(totals), enumerate(amounts[position])
                )
            }
            totals = sorted({total for total in steps.values() if total is not None}) or [0]
            states = {total: state for state, total in enumerate(totals)}
            rows: dict[tuple[int, ...], Cost] = {
                (*step, states[total]): 0 for step, total in steps.items() if total is not None
            }
            after = self._add_total(index, position, totals)
            self.narrow.constraints.append(Table((before, scope[position], after), rows, HARD))
            before = after
        last = dataclasses.replace(wide, scope=(before, *scope[-2:]), amounts=(tuple(totals), *amounts[-2:]))
        self.narrow.constraints.append(last)

    def _add_total(self, index: int, position: int, totals: Sequence[int]) -> int:
        constraint, label = self._problem.constraints[index], self._problem.label(index)
        name = f"{label.name or f'sum{index + 1}'}[:{position + 1}]"
        while name in self.narrow._indexes:
            name += "'"
        owner = label.owner or self._problem.variables[constraint.scope[position]].agent
        self.narrow.add_variable(name, totals, agent=owner)
        return len(self.narrow.variables) - 1

    def _spend(self, index: int, rows: int) -> None:
        self._rows_left -= rows
        if self._rows_left < 0:
            raise InputError(
                f"{describe(self._problem, index)} is too wide to split: that works up to {MAX_ROWS:,} rows in all. "
                "The protocol market takes it whole"
            )


def _remainders(amounts: Sequence[Sequence[int]]) -> Iterator[tuple[int, int]]:
    """The least and the most that all of these variables can add, then all but the first, and so on."""
    least, most = sum(map(min, amounts)), sum(map(max, amounts))
    for row in amounts:
        yield least, most
        least, most = least - min(row), most - max(row)


def _settled(wide: Sum, total: int, least: int, most: int) -> int | None:
    """None for a total that must end up forbidden. One total stands for all that are sure to stay within bounds."""
    if wide.penalty == HARD and (total + least > wide.at_most or total + most < wide.at_least):
        return None
    if total + least >= wide.at_least and total + most <= wide.at_most:
        return int(wide.at_most) - most if wide.at_most < math.inf else int(wide.at_least) - least
    return total
