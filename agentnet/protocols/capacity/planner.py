"""An owner's search for its cheapest plan, among its own constraints and against the keepers' prices."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from agentnet.model import HARD, Constraint, Sum

from .book import Book, Floats
from .pace import DIGITS, HIGHEST_PRICE
from .priced import typical_step

_BLOCK = 1024
"""How many combinations of values are tried at once."""
_FIRST_PRICE = 100.0
_REMEMBERED = 200
_NEGLIGIBLE = 1e-9


class _Rule:
    """An owner's constraints on one scope. Their price is high from the start, and doubles while they are broken."""

    def __init__(self, constraints: Sequence[Constraint], book: Book) -> None:
        self.constraints, self.book = constraints, book
        self.scope = frozenset(constraints[0].scope)
        self.price = _FIRST_PRICE
        sums = [each.as_sum() for each in constraints]
        self._sums = [(wide, typical_step(wide)) for wide in sums if wide]
        self._rest = [(each, book.offset(each)) for each, wide in zip(constraints, sums, strict=True) if not wide]
        self._known: dict[Any, Floats] = {}

    def broken(self, values: Mapping[int, int]) -> bool:
        self.book.count_checks(len(self.constraints))
        return any(each.cost(values) == HARD for each in self.constraints)

    def raise_price(self) -> None:
        self.price = min(2 * self.price, HIGHEST_PRICE)
        self._known.clear()

    def costs(self, block: Sequence[int], values: Mapping[int, int]) -> Floats:
        """An array with an axis for each variable of the block. The others keep their values."""
        shape = tuple([self.book.sizes[each] if each in self.scope else 1 for each in block])
        key = shape, tuple([None if each in block else values[each] for each in self.scope])
        if key not in self._known:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            free = [each for each in block if each in self.scope]
            self.book.count_checks(math.prod(shape) * len(self.constraints))
            parts = [self._of_sum(wide, step, free, values) for wide, step in self._sums]
            self._known[key] = sum(parts, self._of_rest(free, values) if self._rest else np.zeros(1)).reshape(shape)
        return self._known[key]

    def _of_sum(self, wide: Sum, step: float, free: Sequence[int], values: Mapping[int, int]) -> Floats:
        rows = dict(zip(wide.scope, wide.amounts, strict=True))
        fixed = sum([row[values[each]] for each, row in rows.items() if each not in free])
        totals = _all_sums([np.array(rows[each], float) for each in free]) + float(fixed)
        overshoots = np.maximum(np.maximum(totals - float(wide.at_most), float(wide.at_least) - totals), 0)
        if wide.penalty == HARD:
            return self.price * (overshoots / step + (overshoots > 0))
        return overshoots * (wide.penalty / self.book.unit / wide.scale)

    def _of_rest(self, free: Sequence[int], values: Mapping[int, int]) -> Floats:
        trial, found = {each: values[each] for each in self.scope}, []
        for combination in itertools.product(*(range(self.book.sizes[each]) for each in free)):
            trial.update(zip(free, combination, strict=True))
            total = 0.0
            for each, offset in self._rest:
                cost = each.cost(trial)
                total += self.price * each.broken_by(trial) if cost == HARD else (cost - offset) / self.book.unit
            found.append(total)
        return np.array(found)


class Planner:
    """Finds the best values for one block of linked variables after another."""

    def __init__(self, constraints: Sequence[Constraint], book: Book, rng: random.Random) -> None:
        self.book, self._rng = book, rng
        self._noise = np.random.RandomState(rng.getrandbits(32))  # its streams never change
        by_scope: dict[frozenset[int], list[Constraint]] = {}
        for constraint in constraints:
            by_scope.setdefault(frozenset(constraint.scope), []).append(constraint)
        self._rules = [_Rule(each, book) for each in by_scope.values()]
        self._rules_of: dict[int, list[_Rule]] = {variable: [] for variable in book.sizes}
        for rule in self._rules:
            for variable in rule.scope:
                self._rules_of[variable].append(rule)
        self._checked: Mapping[int, int] | None = None

    def is_broken(self, values: Mapping[int, int]) -> bool:
        """Whether the plan breaks one of the owner's own constraints. That makes those dearer."""
        if values == self._checked:
            return False
        broken = [rule for rule in self._rules if rule.broken(values)]
        for rule in broken:
            rule.raise_price()
        self._checked = None if broken else values
        return bool(broken)

    def replan(
        self, values: Mapping[int, int], prices: Floats, noise: float, most: int
    ) -> tuple[dict[int, int], float]:
        """A plan that differs in at most `most` blocks, and what it saves. `prices` follows the book's places."""
        plan, gain, book = dict(values), 0.0, self.book
        if noise:
            prices = prices - self._noise.gumbel(0, noise, book.length).round(DIGITS)
        for block in self._blocks():
            costs = _all_sums([prices[book.starts[each] : book.starts[each] + book.sizes[each]] for each in block])
            costs = costs.reshape([book.sizes[each] for each in block])
            for rule in dict.fromkeys([rule for each in block for rule in self._rules_of[each]]):
                costs = costs + rule.costs(block, plan)
            best = int(costs.argmin())
            if (saving := float(costs[tuple([plan[each] for each in block])] - costs.flat[best])) > _NEGLIGIBLE:
                gain += saving
                for variable in reversed(block):
                    best, plan[variable] = divmod(best, book.sizes[variable])
                if not (most := most - 1):
                    break
        return plan, gain

    def _blocks(self) -> Iterator[list[int]]:
        """All variables, in random groups that the owner's constraints link."""
        sizes = self.book.sizes
        waiting = {variable: turn for turn, variable in enumerate(self._rng.sample(list(sizes), len(sizes)))}
        while waiting:
            first = waiting.popitem()[0]
            block, combinations = [first], sizes[first]
            linked = {each for rule in self._rules_of[first] for each in rule.scope if each in waiting}
            for variable in sorted(linked, key=waiting.__getitem__):
                if sizes[variable] > 1 and combinations * sizes[variable] <= _BLOCK:
                    combinations *= sizes[variable]
                    block.append(variable)
                    del waiting[variable]
            yield sorted(block)


def _all_sums(rows: Sequence[Floats]) -> Floats:
    """The sum of one entry of each row, for each choice of entries, with the last row the fastest."""
    sums = rows[-1]
    for row in reversed(rows[:-1]):
        sums = np.add.outer(row, sums).ravel()
    return sums
