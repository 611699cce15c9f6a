"""Finds a protocol by name, by file or for a problem, and gives it its options."""

import contextlib
import inspect
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from agentnet.agent import Protocol
from agentnet.errors import InputError, crash_report, first_fault, unknown
from agentnet.model import Problem, narrowed
from agentnet.model.constraints import MAX_COMBINATIONS, combination_count
from agentnet.model.narrowing import has_sums, wide_sums
from agentnet.model.problem import labels
from agentnet.model.sums import ordered_sum
from agentnet.plugins import registry
from agentnet.plugins.source import digest_of, import_file
from agentnet.plugins.validation import check_messages, first_mistake, is_subclass

_TINY_SEARCH_BITS, _QUICK_SEARCH_BITS, _SMALL_SEARCH_BITS = 12, 32, 50
_QUICK_TABLE_MIB = 32
_WIDE_ALL_DIFFERENT = 20


@dataclass(frozen=True)
class Plugin:
    """A protocol class, and the name that finds it."""

    name: str
    cls: type[Protocol]
    digest: str | None = None
    """The hash of its file, unless it is installed."""
    path: Path | None = None

    def __post_init__(self) -> None:
        if mistake := first_mistake(self.cls):
            raise InputError(f"protocol {self.name}: {mistake}")

    @property
    def summary(self) -> str:
        """The first line of its docstring."""
        return inspect.cleandoc(self.cls.__doc__ or "").partition("\n")[0]

    def configure(self, options: Mapping[str, Any]) -> Protocol:
        """The protocol with its options checked."""
        try:
            check_messages(self.cls)
            for key in options.keys() - self.cls.Options.model_fields.keys():
                raise unknown("option", key, self.cls.Options.model_fields)
            return self.cls(self.cls.Options(**options))
        except ValidationError as error:
            raise InputError(f"protocol {self.name}: option {first_fault(error)}") from None
        except InputError as error:
            raise InputError(f"protocol {self.name}: {error}") from None
        except Exception as error:
            raise InputError(f"protocol {self.name}: making it from its options {crash_report(error)}") from error

    def accepts(self, options: Collection[str]) -> bool:
        """Whether it has options of all these names."""
        return self.cls.Options.model_fields.keys() >= set(options)

    def objection(self, problem: Problem) -> str | None:
        """Why it cannot run this problem, if it cannot."""
        if not self.cls.optimizes and problem.is_optimization:
            return "it does not accept soft constraints"
        if self.cls.max_arity is None:
            return None
        in_pairs = self.cls.wide_constraints != "whole"
        widths = (2 if in_pairs and each.as_all_different() else len(each.scope) for each in problem.constraints)
        if (widest := max(widths, default=0)) > self.cls.max_arity:
            return f"it accepts constraints on at most {self.cls.max_arity} variables, and one has {widest}"
        return None


def find(protocol: str | type[Protocol]) -> Plugin:
    """The protocol for an installed name, for `path/to/file.py:Class`, or for a class."""
    if not isinstance(protocol, str):
        for name, entry in registry.entries("protocol").items():
            if entry.value == f"{getattr(protocol, '__module__', '')}:{getattr(protocol, '__qualname__', '')}":
                return Plugin(name, protocol)
        return _from_class(protocol)
    if protocol.endswith(".py"):
        return from_file(Path(protocol), None)
    path, _, class_name = protocol.rpartition(":")
    if path.endswith(".py"):
        return from_file(Path(path), class_name)
    known = registry.entries("protocol")
    name = protocol.lower() if protocol not in known and protocol.lower() in known else protocol
    return Plugin(name, registry.load("protocol", name))


def built_in(name: str) -> Plugin:
    """One of agentnet's own, even if a user's has its name."""
    return find(registry.built_in("protocol", name))


def installed() -> Iterator[Plugin]:
    """Every installed protocol that loads. A broken one says why when it is asked for by name."""
    for name in registry.entries("protocol"):
        with contextlib.suppress(InputError):
            yield find(name)


def choose(
    problem: Problem, wanted: str | type[Protocol] | None, options: Collection[str] = (), *, timed: bool = False
) -> Plugin:
    """The protocol that was asked for, if it can run the problem, or else a built-in one that fits it and `options`."""
    if wanted is None:
        plugin = built_in(name := _default(problem, timed))
        if name in ("portfolio", "market") and not plugin.accepts(options):
            return next((each for each in _former_defaults(problem) if each.accepts(options)), plugin)
        return plugin
    plugin = find(wanted)
    if objection := plugin.objection(problem):
        able = ", ".join(each.name for each in installed() if not each.objection(problem))
        raise InputError(f"{plugin.name} cannot run {problem.name}: {objection}. These can: {able}")
    return plugin


def _default(problem: Problem, timed: bool) -> str:
    """The portfolio, unless the problem needs the market, or a complete search is sure to end soon by itself."""
    bits = ordered_sum([math.log2(len(variable.domain)) for variable in problem.variables])
    if any(label.owner for label in labels(problem).values()) or (bits > _TINY_SEARCH_BITS and has_sums(problem)):
        return "market"
    if not problem.is_optimization and bits <= _SMALL_SEARCH_BITS:
        return "abt" if bits <= _QUICK_SEARCH_BITS else "portfolio"
    if bits > _TINY_SEARCH_BITS and wide_sums(problem):
        return "market"
    if not problem.is_optimization:
        counts = (combination_count(problem, each) for each in problem.constraints if each.as_formula())
        return "market" if max(counts, default=0) > MAX_COMBINATIONS else "portfolio"
    if bits <= _TINY_SEARCH_BITS:
        return "syncbb" if _fits("syncbb", problem) else "mgm"
    if _fits("dpop", problem, **({"memory": _QUICK_TABLE_MIB} if timed else {})):  # it has no answer until it ends
        return "dpop"
    if any(len(each.scope) >= _WIDE_ALL_DIFFERENT for each in problem.constraints if each.as_all_different()):
        return "market"  # the others would take it pair by pair
    return "portfolio" if _fits("anneal", problem) else "mgm"  # or else it would have no part that ends


def _former_defaults(problem: Problem) -> list[Plugin]:
    """One takes the portfolio's place for a caller who gives its options."""
    if not problem.is_optimization:
        return [find("abt")]
    return [find(name) for name in (("dpop", "gdba") if _fits("dpop", problem) else ("gdba", "dpop"))]


def _fits(name: str, problem: Problem, **options: Any) -> bool:
    """Whether a protocol takes the problem. Its tables may be too large."""
    try:
        built_in(name).configure(options).roles(narrowed(problem))
    except InputError:
        return False
    return True


def match(name: str, version: int, digest: str | None, files: Sequence[Path]) -> Plugin:
    """This machine's copy of a protocol that a trace or another machine names.

    The name is never used as a path: a user's protocol comes only from the `files` given here.
    """
    if digest is None:
        plugin = Plugin(name, registry.load("protocol", name))
    else:
        class_name = name.rpartition(":")[2]
        offered = [from_file(path, class_name) for path in files if hasattr(import_file(path)[0], class_name)]
        if not offered:
            raise InputError(f"it needs the protocol {name}, which is not installed; give its file with --plugin FILE")
        plugin = max(offered, key=lambda each: each.digest == digest)
    if plugin.cls.version != version:
        raise InputError(f"it needs version {version} of {name}, and this is version {plugin.cls.version}")
    return plugin


def from_file(path: Path, class_name: str | None) -> Plugin:
    """A protocol in a user's file. The class need not be named if it is the only one there."""
    module, digest = import_file(path)
    defined = {
        name: each
        for name, each in vars(module).items()
        if is_subclass(each, Protocol) and each.__module__ == module.__name__
    }
    if class_name is None and len(defined) != 1:
        raise InputError(f"{path}: write {path}:Class to name a protocol; it defines {', '.join(defined) or 'none'}")
    name = class_name or next(iter(defined))
    if not hasattr(module, name):
        raise InputError(f"{path}: {unknown('protocol', name, defined)}")
    return Plugin(f"{path}:{name}", getattr(module, name), digest, path)


def _from_class(cls: type[Protocol]) -> Plugin:
    name = getattr(cls, "__name__", repr(cls))
    try:
        path = Path(inspect.getfile(cls))
        return Plugin(f"{path}:{name}", cls, digest_of(path.read_bytes()), path)
    except (OSError, TypeError):  # defined in a notebook or at a prompt
        return Plugin(name, cls, "")
