"""Entry points, by group and name."""

from functools import cache
from importlib import metadata
from typing import Any, Literal

from agentnet.errors import InputError, crash_report, unknown

Kind = Literal["protocol", "format", "generator", "paper"]

_DISPLACED = "agentnet-"
_FIRST_NAMES = {
    "protocol": "abt adopt adopt-ng adsa amaxsum apo awc bnb-adopt breakout central dba dpop dsa dwr-mas gdba hints "
    "maxsum mgm mgm2 ms-d ms-o ms-u r-mas r-mas-bb sfb syncbb wr-mas",
    "format": "cnf col native native-json pydcop wcnf wcsp xcsp",
    "generator": "3sat coloring cryptarithm grid hard-coloring ising max-csp meetings queens random-csp random-dcop "
    "scale-free sensors",
    "paper": "apo cooperative-search faults latency logic-clocks marketsat wr-mas",
}


@cache
def entries(kind: Kind) -> dict[str, metadata.EntryPoint]:
    """The entry points of the group `agentnet.<kind>s`, sorted by name.

    A name of the first release cannot be taken over. Any later one may have been a user's first, and stays theirs.
    """
    found: dict[str, metadata.EntryPoint] = {}
    for entry in sorted(_installed().select(group=f"agentnet.{kind}s"), key=is_built_in):
        clashes = is_built_in(entry) and not is_built_in(found.get(entry.name, entry))
        gives_way = clashes and entry.name not in _FIRST_NAMES[kind].split()
        found[_DISPLACED + entry.name if gives_way else entry.name] = entry
    return dict(sorted(found.items()))


def built_in(kind: Kind, name: str) -> str:
    """What a built-in one is called here."""
    return _DISPLACED + name if _DISPLACED + name in entries(kind) else name


def is_built_in(entry: metadata.EntryPoint) -> bool:
    """Whether agentnet itself ships it."""
    return entry.module.startswith("agentnet.")


def load(kind: Kind, name: str) -> Any:
    """Import what a name stands for."""
    if name not in entries(kind):
        raise unknown(kind, name, entries(kind))
    try:
        return entries(kind)[name].load()
    except Exception as error:
        raise InputError(f"{kind} {name}: importing {entries(kind)[name].value} {crash_report(error)}") from error


@cache
def _installed() -> Any:
    """Asking for one group reads the files of every installed package, so ask for all at once."""
    return metadata.entry_points()
