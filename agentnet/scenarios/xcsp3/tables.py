"""Tables of allowed or forbidden tuples, in which `*` stands for any value."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from agentnet.errors import quoted
from agentnet.model import HARD, InputError, Table, Value

from ..reading import Builder, Rows, check_length, number
from ..xcsp.elements import Element

_TUPLE = re.compile(r"\(([^()]*)\)|\S{1,60}")


class Tables:
    """Constraints on variables with the same domains share the rows of their element."""

    def __init__(self, builder: Builder, symbols: set[Value]) -> None:
        self._builder = builder
        self._symbols = symbols
        self._rows: dict[object, Rows] = {}

    def add(self, variables: Sequence[int], element: Element) -> None:
        """Add the constraint that `<supports>` or `<conflicts>` put on these variables."""
        allowed = element.tag == "supports"
        places = {variable: place for place, variable in enumerate(variables)}
        key = element, *((self._builder.domain_number(variable), places[variable]) for variable in variables)
        if key not in self._rows:
            with element.blamed():
                self._rows[key] = self._fitted(variables, self._tuples(element), allowed)
        self._builder.problem.constraints.append(Table(tuple(places), self._rows[key], HARD if allowed else 0))

    def allow(self, variables: Sequence[int], tuples: Iterable[Sequence[Value]]) -> None:
        """Allow only these tuples."""
        rows = self._fitted(variables, tuples, allowed=True)
        self._builder.problem.constraints.append(Table(tuple(dict.fromkeys(variables)), rows, HARD))

    def _tuples(self, element: Element) -> Iterator[Sequence[Value]]:
        if "(" not in element.text:  # a unary table is a plain list
            for word in element.words:
                yield from zip(self._builder.written_range(word) or [self._value(word)])
            return
        for found in _TUPLE.finditer(element.text):
            if found[1] is None:
                raise InputError(f"expected a tuple such as (1,*,2), found {quoted(found[0])}")
            yield [self._value(word.strip()) for word in found[1].split(",")]

    def _value(self, word: str) -> Value:
        if word == "*" or word in self._symbols:
            return word
        if not isinstance(value := number(word), int):
            raise InputError(f"expected a value or * in a tuple, found {quoted(word)}")
        return value

    def _fitted(self, variables: Sequence[int], tuples: Iterable[Sequence[Value]], allowed: bool) -> Rows:
        """A tuple gives no row if it lies outside the domains, or has two values for one variable."""
        positions = {variable: self._builder.positions(variable) for variable in variables}
        rows: Rows = {}
        for values in tuples:
            check_length(values, variables)
            choices: dict[int, Sequence[int]] = {variable: range(len(own)) for variable, own in positions.items()}
            for variable, value in zip(variables, values, strict=True):
                if value != "*":
                    position = positions[variable].get(value, -1)
                    choices[variable] = [position] if position in choices[variable] else []
            self._builder.spend(max(1, math.prod(map(len, choices.values()))))
            rows |= dict.fromkeys(itertools.product(*choices.values()), 0 if allowed else HARD)
        return rows
