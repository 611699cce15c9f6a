"""A constraint written as a formula over variables' names."""

import math
from dataclasses import dataclass, field
from typing import Any

from agentnet.errors import InputError, quoted
from agentnet.model.constraints import HARD, Constraint, Cost, Values, is_cost
from agentnet.model.formula import Formula
from agentnet.model.linear import linear_sum
from agentnet.model.wide import Sum

Value = bool | int | float | str

_KEPT_COSTS = 1024


class EvaluationError(InputError):
    """An expression has no cost for some values. Only a search may come upon those."""


@dataclass(frozen=True, slots=True)
class Expression(Constraint):
    """A condition that must hold or, if not `required`, a formula that gives the cost.

    The scope and `domains` follow the order in which the text first names each variable.
    """

    text: str
    domains: tuple[tuple[Value, ...], ...]
    required: bool
    utility: bool = False
    """Whether the formula gives a utility, so that the cost is its negative."""
    _formula: Formula = field(init=False, repr=False, compare=False)

    _known: list[Any] | None = field(init=False, repr=False, compare=False)
    """The costs worked out so far, as nested lists, if there are few combinations."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "_formula", Formula(self.text))
        few = self.scope and math.prod(map(len, self.domains)) <= _KEPT_COSTS
        object.__setattr__(self, "_known", [None] * len(self.domains[0]) if few else None)

    def cost(self, values: Values) -> Cost:
        found: Any = self._known
        if found is None:
            return self._evaluate(values)
        for variable in self.scope:
            found = found[values[variable]]
            if found is None:
                return self._learn(values)
        return found  # type: ignore[no-any-return]

    def _learn(self, values: Values) -> Cost:
        known: Any = self._known
        for variable, next_domain in zip(self.scope, self.domains[1:], strict=False):
            if known[values[variable]] is None:
                known[values[variable]] = [None] * len(next_domain)
            known = known[values[variable]]
        cost = known[values[self.scope[-1]]] = self._evaluate(values)
        return cost

    def _evaluate(self, values: Values) -> Cost:
        named = {
            name: domain[values[variable]]
            for name, variable, domain in zip(self._formula.names, self.scope, self.domains, strict=True)
        }
        try:
            result = self._formula.evaluate(named)
        except (ArithmeticError, AttributeError, RecursionError, TypeError, ValueError) as error:
            raise EvaluationError(f"expression {quoted(self.text)} at {named}: {error}") from None
        if self.required:
            return 0 if result else HARD
        if self.utility and isinstance(result, int | float):
            result = 0 - result
        if not is_cost(result):
            raise EvaluationError(f"expression {quoted(self.text)} at {named}: {quoted(result)} is not a cost")
        cost: Cost = result + 0  # a boolean counts as 0 or 1
        return cost

    @property
    def soft(self) -> bool:
        return not self.required

    def as_sum(self) -> Sum | None:
        variables = dict(zip(self._formula.names, zip(self.scope, self.domains, strict=True), strict=True))
        # A formula rounds fractions, and a sum does not.
        return linear_sum(self.text, variables.__getitem__, fractions=False) if self.required else None

    def as_formula(self) -> str:
        return self.text

    def to_data(self) -> Any:
        fields = self.scope, self.text, self.domains
        return ("utility", *fields) if self.utility else ("expression", *fields, self.required)
