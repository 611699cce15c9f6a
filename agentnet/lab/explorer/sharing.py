"""Finds state that agents share behind the runtime's back, which works only while they share a process."""

import copy
import itertools
import random
import sys
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from agentnet.agent import Agent, Portfolio, Protocol, SynchronousAgent
from agentnet.runtime.setup.job import Job

_CONTAINERS = (list, dict, set, deque, bytearray)
_RUNTIME_CLASSES = {*Agent.__mro__, *Protocol.__mro__, SynchronousAgent}


class SharedState:
    """Remembers all that two agents can both reach: globals, class attributes and common parts of briefs.

    Reading any of it is fine. Changing it is the fault.
    """

    def __init__(self, job: Job) -> None:
        protocol = job.config.protocol
        parts = [part._class for part in protocol.parts] if isinstance(protocol, Portfolio) else []
        declared = [cls for each in (type(protocol), *parts) for cls in (each, *each.agents)]
        classes = {base for cls in declared for base in cls.__mro__} - _RUNTIME_CLASSES
        self._modules = {cls.__module__ for cls in classes}
        namespaces: list[tuple[str, Any]] = [(f"{cls.__name__}.", cls) for cls in sorted(classes, key=repr)]
        namespaces += [("the global ", sys.modules[name]) for name in sorted(self._modules) if name in sys.modules]
        self._namespaces = [(label, owner, _attributes(owner)) for label, owner in namespaces]

        roots = [(f"{label}{key}", value) for label, _, names in self._namespaces for key, value in names.items()]
        roots.append(("the protocol's options", vars(protocol.options)))
        shared = dict(self._reachable(roots))
        briefs = [dict(self._reachable([("a brief that two agents hold", role.brief)])) for role in job.roles]
        holders = Counter(key for brief in briefs for key in brief)
        shared |= {key: found for brief in briefs for key, found in brief.items() if holders[key] > 1}
        self._containers = [(label, each, copy.copy(each)) for label, each in shared.values()]
        self._random_state, self._numpy_state = random.getstate(), _numpy_state()
        self._generators = [(label, each, _state(each)) for label, each in roots if _state(each) is not None]

    def undo_changes(self) -> str | None:
        """Name something that has changed. All is put back, so that the next trial starts as this one did."""
        changed = []
        for label, owner, before in self._namespaces:
            now = _attributes(owner)
            for key in sorted(now.keys() | before.keys()):
                if key not in before:
                    delattr(owner, key)
                elif key not in now or now[key] is not before[key]:
                    setattr(owner, key, before[key])
                else:
                    continue
                changed.append(f"{label}{key}")
        for label, container, contents in self._containers:
            if container != contents:
                changed.append(label)
                container.clear()
                (container.update if isinstance(container, dict | set) else container.extend)(contents)
        changed += [label for label, each, state in self._generators if _state(each) != state]
        if random.getstate() != self._random_state:
            changed.append("the generator of the `random` module (use `context.random`)")
        if _numpy_state() != self._numpy_state:
            changed.append("the generator of `numpy.random` (use `context.random`)")
        return changed[0] if changed else None

    def _reachable(self, roots: Iterable[tuple[str, Any]]) -> Iterator[tuple[int, tuple[str, Any]]]:
        """Every mutable container within the roots, by its id."""
        stack, seen = list(roots), set()
        while stack:
            label, each = stack.pop()
            if id(each) in seen:
                continue
            seen.add(id(each))
            if isinstance(each, _CONTAINERS):
                yield id(each), (label, each)
            if isinstance(each, dict | list | tuple | deque):
                stack += [(label, item) for item in (each.values() if isinstance(each, dict) else each)]
            elif isinstance(each, FunctionType) and each.__module__ in self._modules:
                stack.append((f"a default argument of {each.__name__}", each.__defaults__))
            elif isinstance(each, SimpleNamespace) or type(each).__module__ in self._modules:
                stack.append((label, getattr(each, "__dict__", None)))


def _attributes(owner: Any) -> dict[str, Any]:
    return {key: value for key, value in vars(owner).items() if not key.startswith("__")}


def _numpy_state() -> object:
    _, words, *position = np.random.get_state()
    return np.asarray(words).tobytes(), position


def _state(each: object) -> object:
    """Of a generator of random numbers or of serial numbers."""
    if type(each) is random.Random:
        return each.getstate()
    return repr(each) if isinstance(each, itertools.count) else None
