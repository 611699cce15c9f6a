"""A coordinator without a problem."""

from collections.abc import Sequence
from dataclasses import replace

from agentnet.agent import Agent, Protocol, Role
from agentnet.cluster import control
from agentnet.cluster.coordinator import Coordinator, empty_setups
from agentnet.cluster.deployment import Deployment
from agentnet.cluster.membership import Membership
from agentnet.cluster.private.credentials import for_coordinator, pass_of
from agentnet.cluster.private.machine import PrivateMachine
from agentnet.cluster.private.roster import OwnerRoster, owner_of
from agentnet.model import LocalView, Problem
from agentnet.runtime.monitor.blind import BlindMonitor
from agentnet.runtime.results.blind import with_totals
from agentnet.runtime.results.result import Result
from agentnet.runtime.setup.directory import Directory
from agentnet.runtime.setup.job import Job, RunConfig, link_model
from agentnet.runtime.setup.private.exchange import KINDS
from agentnet.runtime.setup.settings import Settings
from agentnet.runtime.timing.timer import RunTimer, Timing
from agentnet.transport.dialing import Listener


def blind_job(owners: Sequence[str], protocol_name: str, protocol: Protocol, settings: Settings) -> Job:
    """All that the coordinator knows: one agent on a host of its own stands for all of each owner's."""
    problem, views = Problem(f"the parts of {', '.join(owners)}"), list(map(LocalView, owners))
    directory = Directory.of(problem, views).placed([*range(len(owners))], owners)
    config = RunConfig(protocol, settings, len(owners), link_model(settings, directory), traced=False, watched=False)
    return Job(problem, protocol_name, config, [Role(Agent, view) for view in views], directory, problem)


class PrivateCoordinator(Coordinator):
    """For the owners of the monitor's job, in the order of their names."""

    _machine: PrivateMachine

    def __init__(self, monitor: BlindMonitor, timer: RunTimer, deployment: Deployment, membership: Membership) -> None:
        super().__init__(monitor, timer, deployment, membership)
        roster = OwnerRoster(monitor.directory.names, membership.some_will_do)
        self._machine = PrivateMachine(monitor, roster, deployment.wait, deployment.network, membership)
        security, secret = for_coordinator(deployment.security), deployment.security.secret
        self._listener = Listener(security, self._admit, self._turned_away, lambda key: pass_of(secret, owner_of(key)))

    def _place(self) -> tuple[Directory, list[bytes]]:
        monitor, roster = self._machine.monitor, self._machine.roster
        job, owners, absent = monitor.job, tuple(roster.names), tuple(roster.awaited)
        if absent:  # the links stay as a latency file made them, which may name those owners
            places, links = [job.directory.names.index(owner) for owner in owners], job.config.links
            links = replace(links, group_of=links.group_of and tuple(links.group_of[each] for each in places))
            job = blind_job(owners, job.protocol_name, job.config.protocol, _without_file(job.config.settings))
            job = replace(job, config=replace(monitor.job.config, agents=len(owners), links=links))
            job.problem.warnings.append(f"for a time the run went on without the constraints of {', '.join(absent)}")
            monitor.follow(job)
        setups = empty_setups(job, self._deployment.plugin, job.directory)
        return job.directory, [control.encode(replace(each, owners=owners, absent=absent)) for each in setups]

    def _result(self, timing: Timing) -> Result:
        machine, agreed = self._machine, self._machine.agreed
        result = with_totals(super()._result(timing), machine.monitor, machine.verdict)
        result = replace(result, absent=list(machine.roster.awaited))
        if not agreed:
            return result
        effort = {
            "rounds": 1 + len(KINDS),
            "messages": sum(each.messages for each in agreed),
            "bytes": sum(each.bytes for each in agreed),
            "seconds": max(each.seconds for each in agreed),
        }
        return replace(result, agents=agreed[0].agents, setup=effort)


def _without_file(settings: Settings) -> Settings:
    return settings.model_copy(update={"latency_file": None})
