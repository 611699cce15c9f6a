"""Reads what a run that goes on is given: changes, and an assignment to start from."""

import itertools
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from agentnet.errors import InputError, at, quoted
from agentnet.model import Problem, Value
from agentnet.model.plain import plain
from agentnet.plugins import registry
from agentnet.plugins.files import read_text
from agentnet.transport.latency import parse_duration

Change = Callable[[Problem], Problem]
"""It makes a new problem, and leaves the one that it is given as it is."""


class TimedChange(NamedTuple):
    """`at` is in nanoseconds from the run's start."""

    at: int
    apply: Change


def load_changes(path: str | os.PathLike[str]) -> list[TimedChange]:
    """The changes of a file, in their order."""
    with at(path):
        found = _format().read_changes(read_text(os.fspath(path)), parse_duration)
    return [TimedChange(*each) for each in found]


def after_each(problem: Problem, changes: Sequence[TimedChange]) -> Iterator[tuple[int, Problem]]:
    """Each time of a change, with the problem from then on."""
    for time_of_change, group in itertools.groupby(changes, lambda change: change.at):
        for change in group:
            problem = change.apply(problem)
        yield time_of_change, problem


def read_change(change: Mapping[str, Any]) -> Change:
    """A change that is given as data."""
    found: Change = _format().read_change(change)
    return found


def starting_values(source: object) -> dict[str, Value]:
    """The assignment of a result, of a result's JSON file, or of a mapping from names to values."""
    with at(source if isinstance(source, str | os.PathLike) else "start_from"):
        if isinstance(source, str | os.PathLike):
            source = _json(read_text(os.fspath(source)))
        if isinstance(source, Mapping) and isinstance(source.get("assignment", ""), Mapping | None):
            source = source["assignment"]
        if (values := getattr(source, "assignment", source)) is None:
            raise InputError("that result has no assignment")
        if not isinstance(values, Mapping):
            raise InputError(f"expected a result or an assignment, got {quoted(values)}")
        for name, value in (found := {plain(name): plain(value) for name, value in values.items()}).items():
            if not isinstance(name, str) or not isinstance(value, Value):
                raise InputError(f"expected a variable's name and its value, got {quoted(name)}: {quoted(value)}")
        return found


def _format() -> Any:
    return registry.load("format", registry.built_in("format", "changes"))


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not a JSON result, such as --out writes: {error}") from None
