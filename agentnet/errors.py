"""The error for everything that a user can get wrong, and helpers to word it."""

import contextlib
import difflib
import itertools
import os
import sysconfig
import traceback
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic import ValidationError


class InputError(ValueError):
    """A bad file, name or setting. The message gives the place and the cause."""


class PlacedError(InputError):
    """It names the closest place within its file already."""


@contextlib.contextmanager
def at(place: object, *, closest: bool = False) -> Iterator[None]:
    """Put a place before any error of the block, pydantic's too. Of nested `closest` places, the innermost stands."""
    try:
        yield
    except ValueError as error:
        from pydantic import ValidationError

        if not isinstance(error, InputError | ValidationError) or (closest and isinstance(error, PlacedError)):
            raise
        cause = first_fault(error) if isinstance(error, ValidationError) else error
        raise (PlacedError if closest else InputError)(f"{place}: {cause}") from None


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`."""
    choices = sorted(known)
    offer = f"choose from {', '.join(choices)}" if choices else "there are none"
    return InputError(f"unknown {kind} {quoted(name)}{guess(name, choices)}; {offer}")


def guess(name: str, known: Iterable[str]) -> str:
    """A remark that offers the closest of the `known` names, if one is close."""
    close = difflib.get_close_matches(str(name), itertools.islice(known, 10_000), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def first_fault(error: "ValidationError") -> str:
    """Pydantic's first complaint, on one line."""
    fault, *others = error.errors(include_url=False)
    path = fault["loc"]
    if others and path[-1:] in (("int",), ("float",), ("constrained-int",), ("constrained-float",)):
        path = path[:-1]  # the member of a union that it tried first
    place = ".".join(map(str, path))
    if fault["type"].startswith("missing"):
        return f"{place} is missing"
    if fault["type"] == "extra_forbidden":
        return f"{place} is not a known key"
    if fault["type"] == "value_error":
        return f"{place}{': ' if place else ''}{fault['msg'].removeprefix('Value error, ')}"
    cause = fault["msg"]
    return f"{place}{': ' if place else ''}{cause[0].lower()}{cause[1:]}, got {quoted(fault['input'])}"


def quoted(value: object, width: int = 60) -> str:
    """A user's value for a message: escaped, and cut if it is long."""
    text = repr(value)
    return text if len(text) <= width else f"{text[: width - 3]}..."


def crash_report(error: BaseException) -> str:
    """What a user's code raised, and where."""
    place = deepest_line(traceback.extract_tb(error.__traceback__))
    return f"raised {type(error).__name__}{': ' if str(error) else ''}{error}{place}"


def deepest_line(frames: Sequence[traceback.FrameSummary]) -> str:
    """A remark that names the deepest line of a stack, in a user's code if any is there."""
    ours = (str(Path(__file__).parent) + os.sep, sysconfig.get_path("stdlib"), "<")
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)] or frames
    return f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""


def os_cause(error: OSError) -> str:
    """The operating system's own words, without the path or the address."""
    known = error.errno and error.errno > 0
    return (os.strerror(error.errno) if error.errno and known else error.strerror or str(error)).lower()


def missing_extra(extra: str, error: ModuleNotFoundError) -> InputError:
    """The error for a feature whose optional libraries are not installed."""
    return InputError(f"this needs {error.name}. In a checkout of agentnet, run: pip install '.[{extra}]'")
