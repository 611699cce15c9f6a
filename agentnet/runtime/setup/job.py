"""A run that is ready to start: a problem, a protocol, and a role for each agent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from agentnet.agent import Protocol, Role, SynchronousAgent
from agentnet.chance.streams import fingerprint
from agentnet.errors import at
from agentnet.model import LocalView, Problem
from agentnet.model.changes import positions
from agentnet.runtime.setup.casting import cast, narrowed_for
from agentnet.runtime.setup.directory import Directory
from agentnet.runtime.setup.settings import Settings
from agentnet.transport.codec import Codec
from agentnet.transport.links import LinkModel, from_file


@dataclass(frozen=True)
class RunConfig:
    """What every host of a run must know. The problem is no part of it."""

    protocol: Protocol
    settings: Settings
    agents: int
    links: LinkModel
    traced: bool
    watched: bool
    start: Mapping[int, int] = field(default_factory=dict)
    """The values that were given to start from, by variable. A remote host has those of its own."""
    counts_if_priced: bool = True
    """Whether work that is `IfPriced` can count. It did not in traces of formats 1 and 2."""

    def codec(self) -> Codec:
        """The wire form of this run's messages."""
        return Codec(self.protocol.messages, self.agents, len(self.settings.time_systems.all))

    def initial_values(self, view: LocalView) -> dict[int, int]:
        """One that is not given depends on the seed and the variable's name alone, so every protocol starts alike."""
        seed, start = self.settings.seed, self.start
        return {
            each: start[each] if each in start else fingerprint(seed, "initial value", name) % view.sizes[each]
            for each, name in view.held.items()
        }


@dataclass(frozen=True)
class Job:
    """What the coordinator of a run knows."""

    problem: Problem
    protocol_name: str
    config: RunConfig
    roles: Sequence[Role]
    directory: Directory
    narrow: Problem
    """The problem as the agents have it. Any variables that splitting added come after the user's."""
    setup: Mapping[str, float] = field(default_factory=dict)
    """What it took to set the agents up by messages, if they were."""
    check_names: bool = True
    """Whether each name in a latency file or a placement must be an agent's. A change may have removed some."""

    @property
    def synchronous(self) -> bool:
        """Whether all agents go through the same phases."""
        return all(issubclass(role.agent, SynchronousAgent) for role in self.roles)


def intolerance(protocol: type[Protocol], settings: Settings) -> str | None:
    """What the links would do that the protocol is not made for, if anything."""
    if settings.loss and not protocol.tolerates_loss:
        return "does not declare that it tolerates lost messages"
    if settings.reorder and not protocol.tolerates_reordering:
        return "does not declare that it tolerates reordered messages"
    return None


def plan(
    problem: Problem,
    protocol_name: str,
    protocol: Protocol,
    settings: Settings,
    *,
    traced: bool = False,
    watched: bool = False,
    split_formulas: bool = True,
    check_names: bool = True,
) -> Job:
    """Have the protocol cast its agents."""
    if settings.setup == "messages" and problem.variables:
        from agentnet.runtime.setup.private.together import set_up_together

        roles, owners, narrow, effort = set_up_together(problem, protocol, protocol_name)
        directory = replace(Directory.of(narrow, [role.view for role in roles]), owners=owners)
    else:
        narrow = narrowed_for(protocol, problem, split_formulas)
        roles, effort = cast(protocol, protocol_name, narrow), {}
        directory = Directory.of(narrow, [role.view for role in roles])
    links, start = link_model(settings, directory, check_names), positions(problem, settings.start_from or {})
    config = RunConfig(protocol, settings, len(roles), links, traced, watched, start)
    return Job(problem, protocol_name, config, roles, directory, narrow, effort, check_names)


def link_model(settings: Settings, directory: Directory, check_names: bool = True) -> LinkModel:
    """What the links between these agents do."""
    if settings.latency_file is None:
        return LinkModel(settings.uniform_latency, settings.loss, settings.reorder)
    with at(settings.latency):
        return from_file(settings.latency_file, directory.labels, settings.loss, settings.reorder, check_names)
