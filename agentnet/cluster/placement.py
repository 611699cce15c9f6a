"""Decides which host runs each agent: neighbors together, and load even."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict

from agentnet.errors import InputError, at, quoted
from agentnet.keys import AnyCaseKeys
from agentnet.plugins.files import read_text, read_toml
from agentnet.plugins.problems import formats
from agentnet.runtime.setup.directory import Directory
from agentnet.runtime.setup.job import Job
from agentnet.transport.links import matching


class PlacementFile(AnyCaseKeys, BaseModel):
    """For some hosts, the agents, owners or patterns that must run there."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    version: Literal[1] = 1
    hosts: dict[str, list[str]]


def read_placement(path: str) -> PlacementFile:
    """A placement file, or a distribution in a problem's format, whose agents then name the hosts."""
    if not path.lower().endswith(".toml"):
        with at(path):
            text = read_text(path)
            for each in formats("placement"):
                if each.recognizes(text):
                    return PlacementFile(hosts=each.placement(text))
    return read_toml(path, PlacementFile)


def pinned_owners(file: PlacementFile, job: Job) -> dict[str, str]:
    """The host of each owner that the file mentions. An owner's variables always stay together."""
    names = job.directory.labels
    pins: dict[str, str] = {}
    for host, patterns in file.hosts.items():
        for agent in matching(patterns, names, job.check_names):
            owner = names[agent][1]
            if pins.setdefault(owner, host) != host:
                raise InputError(f"{quoted(owner)} is pinned to both {quoted(pins[owner])} and {quoted(host)}")
    return pins


def place(job: Job, hosts: Sequence[str], pins: Mapping[str, str]) -> Directory:
    """Give each agent a host. Each host in turn takes the owners most tied to it, up to its share."""
    owner_of = job.directory.owners
    ties: dict[str, Counter[str]] = {owner: Counter() for owner in owner_of}
    load: Counter[str] = Counter()
    for owner, role in zip(owner_of, job.roles, strict=True):
        ties[owner].update(owner_of[neighbor] for neighbor in role.view.neighbors)
        load[owner] += 1 + max(len(role.view.neighbors), len(role.view.constraints))

    host_of = {owner: hosts.index(host) for owner, host in pins.items()}
    free = dict.fromkeys(owner for owner in reversed(ties) if owner not in pins)
    unshared = load.total()
    for index in range(len(hosts)):
        hosts_left = len(hosts) - index
        own = [owner for owner in pins if host_of[owner] == index]
        taken = sum(load[owner] for owner in own)
        frontier = _Frontier(ties, free, own)
        still_empty = len(set(range(index + 1, len(hosts))) - set(host_of.values()))
        while len(free) > (still_empty if taken else 0):
            owner = frontier.closest()
            if taken and hosts_left > 1 and taken + load[owner] / 2 > unshared / hosts_left:
                break
            del free[owner]
            host_of[owner] = index
            taken += load[owner]
            frontier.absorb(owner)
        unshared -= taken
    return job.directory.placed([host_of[owner] for owner in owner_of], hosts)


class _Frontier:
    """The free owners next to one host's, by the share of their links that lead to it."""

    def __init__(self, ties: Mapping[str, Counter[str]], free: dict[str, None], own: Sequence[str]) -> None:
        self._ties = ties
        self._free = free
        self._pull: Counter[str] = Counter()
        self._heap: list[tuple[float, str]] = []
        for owner in own:
            self.absorb(owner)

    def absorb(self, owner: str) -> None:
        for other, count in self._ties[owner].items():
            if other in self._free:
                self._pull[other] += count
                heapq.heappush(self._heap, (-self._pull[other] / max(1, self._ties[other].total()), other))

    def closest(self) -> str:
        while self._heap and self._heap[0][1] not in self._free:
            heapq.heappop(self._heap)
        return self._heap[0][1] if self._heap else next(reversed(self._free))
