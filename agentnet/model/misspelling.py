"""Finds the values that an expression spells wrongly."""

import ast
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from agentnet.errors import InputError, guess, quoted

if TYPE_CHECKING:
    from agentnet.model.problem import Problem

_MOST_WARNINGS = 10


def refuse_bare_values(problem: "Problem", names: Sequence[str]) -> None:
    """Some of an expression's `names` may be meant as values, and would be told only as unknown variables."""
    known = problem._indexes
    for name in (name for name in names if name not in known):
        if name in ("true", "false"):
            raise InputError(f"unknown variable {quoted(name)}; in an expression write {name.title()}")
        if any(name in problem.variables[known[each]].domain for each in names if each in known):
            raise InputError(f"unknown variable {quoted(name)}; in an expression a value needs quotes")


def warn_of_unknown_values(problem: "Problem", text: str, variables: Mapping[str, int]) -> None:
    """It is no error, since one formula may be written for variables with several domains."""
    if len(problem.warnings) >= _MOST_WARNINGS or not ("'" in text or '"' in text):
        return
    for name, value in _compared_texts(ast.parse(textwrap.dedent(text).strip())):
        if name in variables and value not in (variable := problem.variables[variables[name]]).domain:
            hint = guess(value, (each for each in variable.domain if isinstance(each, str)))
            cause = f"{quoted(variable.name)} has no value {quoted(value)}{hint}"
            problem.warnings.append(f"expression {quoted(text)}: {cause}")
            return


def _compared_texts(tree: ast.AST) -> Iterator[tuple[str, str]]:
    """Each name that is compared with a quoted text, as in `x == 'a'` or `x in ('a', 'b')`, and that text."""
    for node in ast.walk(tree):
        items: list[ast.expr] = []
        match node:
            case ast.Compare(ast.Name(name), [ast.Eq() | ast.NotEq()], items):
                pass
            case ast.Compare(item, [ast.Eq() | ast.NotEq()], [ast.Name(name)]):
                items = [item]
            case ast.Compare(ast.Name(name), [ast.In() | ast.NotIn()], [ast.Tuple(items) | ast.List(items)]):
                pass
        for item in items:
            if isinstance(item, ast.Constant) and isinstance(item.value, str):
                yield name, item.value
