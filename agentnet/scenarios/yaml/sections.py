"""Reads the domains, variables and constraints of agentnet's own format."""

import itertools
from collections.abc import Mapping
from typing import Any

from agentnet.errors import quoted
from agentnet.model import HARD, Cost, Nogood, Problem, Table, Value
from agentnet.model.problem import Label, add, formula_constraint, scope_of

from ..reading import RANGE, Builder, Rows, look_up, put_row
from .document import FORBIDDEN
from .nodes import NOTHING, Node

_YES = ("true", "yes")
_LIMITS = ("at_least", "at_most", "equals", "penalty")
_KEYS = {"different": (), "forbid": (), "table": ("rows", "default"), "sum": _LIMITS, "count": ("of", *_LIMITS)}
"""The other keys of each kind of constraint, apart from formulas."""


class Reader:
    """Adds to a problem. With an `owner` it is a part, and all that it states is that owner's."""

    def __init__(self, problem: Problem, owner: str | None = None) -> None:
        self.problem, self._owner = problem, owner
        self._labels = (*Label._fields, "shared") if owner else Label._fields
        self._builder = Builder(problem)
        self._domains: dict[str, tuple[Value, ...]] = {}

    def add(self, sections: Mapping[str, Node]) -> None:
        """Add the variables and constraints of these sections."""
        for name, node in sections.get("domains", NOTHING).entries.items():
            self._domains[name] = self._domain(node)
        for name, node in sections.get("variables", NOTHING).entries.items():
            fields = node.fields("domain", optional=["agent"]) if isinstance(node.content, dict) else {"domain": node}
            with node.blamed():
                self._builder.add_variable(name, self._domain(fields["domain"]), self._whose(fields.get("agent")))
        for name, node in sections.get("uses", NOTHING).entries.items():
            fields = node.fields("owner", "domain")
            if (other := name_of(fields["owner"])) == self._owner:
                raise node.error(f"{quoted(name)} is {other}'s own, so it belongs under 'variables'")
            with node.blamed():
                self._builder.add_variable(name, self._domain(fields["domain"]), other)
        for node in sections.get("constraints", NOTHING).items:
            with node.blamed():
                self._add_constraint(node)

    def _whose(self, node: Node | None) -> str | None:
        if not self._owner:
            return node.text if node else None
        if node and node.text != self._owner:
            raise node.error(f"all that {self._owner}'s part states is {self._owner}'s, and not {quoted(node.text)}'s")
        return self._owner

    def _label(self, fields: Mapping[str, Node]) -> dict[str, Any]:
        given = {key: fields[key] for key in self._labels if not fields.get(key, NOTHING).is_null}
        owner = self._whose(given.get("owner"))
        shared = "shared" in given and given["shared"].keyword("truth value", "true", "false", "yes", "no")
        return {"name": given["name"].text if "name" in given else None, "owner": None if shared in _YES else owner}

    def _domain(self, node: Node) -> tuple[Value, ...]:
        if isinstance(node.content, list):
            for item in node.items:
                if item.bare and RANGE.fullmatch(item.text):
                    raise item.error(f"write the range {item.text} without brackets, or quote it to mean a text")
            return tuple(item.value for item in node.items)
        with node.blamed():
            return tuple(self._builder.written_range(node.text) or look_up("domain", node.text, self._domains))

    def _add_constraint(self, node: Node) -> None:
        amount, other, goal = ("utility", "cost", "min") if self.problem.maximize else ("cost", "utility", "max")
        if isinstance(node.content, dict) and other in node.entries:
            raise node.error(f"a {other} needs 'objective: {goal}'; without that, write '{amount}'")
        keys = {"require": ("with",), amount: ("with",), **_KEYS}
        present = node.fields(optional=dict.fromkeys([*keys, *itertools.chain(*keys.values()), *self._labels]))
        if len(kinds := [kind for kind in keys if kind in present]) != 1:
            raise node.error(f"a constraint has exactly one of the keys {', '.join(keys)}")
        (kind,) = kinds
        fields = node.fields(kind, *["of"] * (kind == "count"), optional=(*keys[kind], *self._labels))
        label = self._label(fields)
        match kind:
            case "different":
                self.problem.add_all_different([name.text for name in fields[kind].items], **label)
            case "sum":
                self.problem.add_sum(_terms(fields[kind]), **_limits(fields), **label)
            case "count":
                self.problem.add_count(_terms(fields[kind]), _values(fields["of"]), **_limits(fields), **label)
            case "forbid":
                values = fields[kind].entries
                scope = scope_of(self.problem, values)
                add(self.problem, Nogood(scope, self._combination(scope, list(values.values()))), **label)
            case "table":
                add(self.problem, self._table(fields), **label)
            case _:
                aliases = {alias: name.text for alias, name in fields.get("with", NOTHING).entries.items()}
                text, required = fields[kind].text, kind == "require"
                add(self.problem, formula_constraint(self.problem, text, required=required, aliases=aliases), **label)

    def _table(self, fields: Mapping[str, Node]) -> Table:
        scope = scope_of(self.problem, (name.text for name in fields["table"].items))
        rows: Rows = {}
        for row in fields.get("rows", NOTHING).items:
            if len(row.items) != len(scope) + 1:
                raise row.error(f"a row has {len(scope)} values and then a cost, but this has {len(row.items)} items")
            with row.blamed():
                put_row(rows, self._combination(scope, row.items[:-1]), self._cost(row.items[-1]))
        return Table(scope, rows, self._cost(fields["default"]) if "default" in fields else 0)

    def _combination(self, scope: tuple[int, ...], values: list[Node]) -> tuple[int, ...]:
        return tuple(self._builder.position(variable, node.value) for variable, node in zip(scope, values, strict=True))

    def _cost(self, node: Node) -> Cost:
        with node.blamed():
            return HARD if node.text.lower() == FORBIDDEN else self._builder.cost(node.text)


def name_of(owner: Node) -> str:
    """An owner's name."""
    if owner.is_null or not owner.text:
        raise owner.error("the owner's name is missing")
    return owner.text


def _values(node: Node) -> Any:
    return [item.value for item in node.items] if isinstance(node.content, list) else node.value


def _terms(node: Node) -> dict[str, Any] | list[str]:
    if isinstance(node.content, dict):
        return {name: _values(weight) for name, weight in node.entries.items()}
    return [name.text for name in node.items]


def _limits(fields: Mapping[str, Node]) -> dict[str, Any]:
    return {key: fields[key].value for key in _LIMITS if key in fields}
