"""Finds the mistakes in a protocol's classes that would otherwise pass in silence or crash far from their cause."""

import difflib
import inspect
import weakref
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, PydanticUserError, TypeAdapter

from agentnet.agent import Agent, Message, Protocol, SynchronousAgent
from agentnet.agent.options import UsedWith, marks
from agentnet.errors import InputError, unknown

_HANDLERS = [name for name in dir(SynchronousAgent) if name.startswith("on_")]
_TRAITS = [name for name in dir(Protocol) if not name.startswith("_")]
_ADDED_LATER = {"constraints_seen_by", "needs", "on_incumbent", "respects_owners", "sums_exactly", "wide_constraints"}
"""An older protocol may have a name of its own that is close to one of these."""
_QUIESCENCE = ("solved", "optimal", "stopped", "deadlock")

_sendable: weakref.WeakSet[type] = weakref.WeakSet()


def is_subclass(candidate: object, base: type) -> bool:
    """`issubclass`, for something that may not be a class."""
    return isinstance(candidate, type) and issubclass(candidate, base)


def first_mistake(cls: Any) -> str | None:
    """What is wrong with a protocol's declarations or handlers, if anything."""
    return next(_mistakes(cls), None)


def _mistakes(cls: type[Protocol]) -> Iterator[str]:
    if not is_subclass(cls, Protocol):
        yield "it is not a subclass of agentnet.agent.Protocol"
    yield from _near_misses(cls, _TRAITS)
    for attribute, base in (("agents", Agent), ("messages", Message)):
        listed = getattr(cls, attribute)
        if not isinstance(listed, tuple | list) or not all(is_subclass(each, base) for each in listed):
            yield f"`{attribute}` must be a tuple of {base.__name__} classes"
    if not cls.agents:
        yield "`agents` is empty"
    if not is_subclass(cls.Options, BaseModel):
        yield "its `Options` must be a subclass of agentnet.agent.Options"
    for name, mark in marks(cls.Options, UsedWith):
        for other in mark.others.keys() - cls.Options.model_fields.keys():
            yield f"UsedWith of {name}: {unknown('option', other, cls.Options.model_fields)}"
    if not isinstance(cls.version, int) or not isinstance(cls.max_arity, int | None):
        yield "`version` and `max_arity` are whole numbers"
    if cls.wide_constraints not in (None, "whole", "pairs", "split"):
        yield "`wide_constraints` must be one of whole, pairs, split"
    if cls.quiescence not in _QUIESCENCE:
        yield f"`quiescence` must be one of {', '.join(_QUIESCENCE)}"
    for agent in cls.agents:
        yield from _near_misses(agent, _HANDLERS)
        for name in _HANDLERS:
            handler = getattr(agent, name, None)
            if inspect.iscoroutinefunction(handler) or inspect.isgeneratorfunction(handler):
                yield f"{agent.__name__}.{name} would never run: a handler neither awaits nor yields"


def check_messages(cls: type[Protocol]) -> None:
    """Raise `InputError` if a class of message could not be validated off the wire."""
    for message in (each for each in cls.messages if each not in _sendable):
        try:
            TypeAdapter(message).rebuild(raise_errors=True)
        except (PydanticUserError, NameError) as error:
            cause = str(error).partition(". ")[0].partition("\n")[0]
            raise InputError(f"the fields of {message.__name__} must have plain, defined types ({cause})") from None
        _sendable.add(message)


def _near_misses(cls: type, known: list[str]) -> Iterator[str]:
    for name in (name for name in vars(cls) if name not in known and not name.startswith("_")):
        for meant in difflib.get_close_matches(name, known, n=1, cutoff=0.85):
            if meant not in vars(cls) and meant not in _ADDED_LATER:
                yield f"{cls.__name__}.{name} has no effect; did you mean {meant}?"
