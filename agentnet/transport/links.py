"""What each link does to its messages: its latency, and whether it loses or reorders them."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from agentnet.errors import InputError, quoted
from agentnet.keys import AnyCaseKeys
from agentnet.transport.latency import ONE_CHECK, Latency, in_checks, parse_latency, quantum

_STRICT = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class LinkRule(AnyCaseKeys, BaseModel):
    """The latency between two ends, or from the first to the second alone."""

    model_config = _STRICT

    between: tuple[str, str]
    latency: str
    one_way: bool = False

    @field_validator("latency")
    @classmethod
    def _readable(cls, text: str) -> str:
        parse_latency(text)
        return text


class LatencyFile(AnyCaseKeys, BaseModel):
    """An end of a link is a site, an agent, an owner or a pattern. The last rule that fits a link wins."""

    model_config = _STRICT

    version: Literal[1] = 1
    default: str = "0"
    sites: dict[str, list[str]] = {}
    links: list[LinkRule] = Field(default=[])

    @model_validator(mode="after")
    def _readable(self) -> Self:
        parse_latency(self.default)
        in_checks(self.latencies)
        return self

    @property
    def latencies(self) -> list[str]:
        """All that it names."""
        return [self.default, *(rule.latency for rule in self.links)]


@dataclass(frozen=True)
class LinkModel:
    """Plain data without names, for every host. Agents that the same rules mention form a group."""

    default: str
    loss: float = 0
    reorder: bool = False
    group_of: tuple[int, ...] = ()
    rules: tuple[tuple[frozenset[int], frozenset[int], str], ...] = ()

    @cached_property
    def _latencies(self) -> dict[str, Latency]:
        return {text: parse_latency(text) for text in (self.default, *(rule[2] for rule in self.rules))}

    @cached_property
    def constant(self) -> int | None:
        """The delay of every message, if nothing differs from one to the next."""
        latency = self._latencies[self.default]
        return None if self.rules or self.loss or latency.varies else int(latency.mean)

    @cached_property
    def quantum(self) -> int | None:
        """The finest step that any of its varying latencies needs, if it has any. Checks are not batched."""
        finest = min((quantum(each) for each in self._latencies.values() if each.varies), default=None)
        return ONE_CHECK if finest and in_checks(self._latencies) else finest

    @cached_property
    def grows(self) -> bool:
        """Whether any delay depends on a message's size or a link's load."""
        return any(each.grows for each in self._latencies.values())

    def latency(self, sender: int, recipient: int) -> Latency:
        """The latency of one link."""
        for senders, recipients, text in reversed(self.rules):
            if self.group_of[sender] in senders and self.group_of[recipient] in recipients:
                return self._latencies[text]
        return self._latencies[self.default]


def from_file(
    file: LatencyFile, names: Sequence[tuple[str, ...]], loss: float, reorder: bool, check_names: bool
) -> LinkModel:
    """Apply a file to agents, each given by all of its names."""
    ends = list(dict.fromkeys(end for rule in file.links for end in rule.between))
    members = {end: matching(file.sites.get(end, [end]), names, check_names) for end in (*file.sites, *ends)}
    groups: dict[frozenset[str], int] = {}
    mentions = (frozenset(end for end in ends if agent in members[end]) for agent in range(len(names)))
    group_of = tuple(groups.setdefault(mentioned, len(groups)) for mentioned in mentions)
    rules = []
    for rule in file.links:
        first, second = (frozenset(group_of[agent] for agent in members[end]) for end in rule.between)
        rules += [(first, second, rule.latency), (second, first, rule.latency)][: 1 if rule.one_way else 2]
    return LinkModel(file.default, loss, reorder, group_of, tuple(rules))


def matching(patterns: Sequence[str], names: Sequence[tuple[str, ...]], check_names: bool = True) -> set[int]:
    """The agents of which a name is, or fits, one of the patterns. If names are checked, there must be some."""
    by_name: dict[str, list[int]] = {}
    for agent, own in enumerate(names):
        for name in own:
            by_name.setdefault(name, []).append(agent)
    found: set[int] = set()
    for pattern in patterns:
        if pattern in by_name:
            found.update(by_name[pattern])
        elif set(pattern) & set("*?["):
            found.update(agent for name in by_name if fnmatchcase(name, pattern) for agent in by_name[name])
        elif check_names:
            raise InputError(f"no agent is named {quoted(pattern)}")
    if check_names and not found:
        raise InputError(f"no agent fits {quoted(list(patterns))}")
    return found
