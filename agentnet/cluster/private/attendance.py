"""An owner's host in one private run."""

import asyncio
import time
from dataclasses import replace
from typing import Any

from agentnet.cluster import control
from agentnet.cluster.attendance import Attendance
from agentnet.cluster.client import HostClient
from agentnet.cluster.control_link import ControlLink, OverError
from agentnet.cluster.host_machine import RunRefusedError
from agentnet.cluster.private import agreement
from agentnet.cluster.private.agents import OwnAgents
from agentnet.cluster.private.owner import Owner
from agentnet.cluster.private.peers import PeerError, Peers
from agentnet.cluster.private.redaction import KEPT_FAILURE
from agentnet.errors import InputError
from agentnet.model.absence import without_owners
from agentnet.model.parts import Part, goal_of
from agentnet.plugins.protocols import Plugin
from agentnet.runtime.drivers.network import NetworkHost
from agentnet.runtime.setup.private.exchange import NoAgreementError


class OwnersAttendance(Attendance):
    """No word of an error that may quote the part goes to the coordinator."""

    def __init__(self, owner: Owner, client: HostClient, link: ControlLink) -> None:
        super().__init__(client, link)
        self._owner = owner
        self._fault = ""
        """Why there can be no run, as far as that concerns this owner."""
        self._held: list[str] = []
        self._probed = 0
        self._agents: OwnAgents | None = None
        self._last_report: control.Report | None = None

    async def take_part(self, setup: control.Setup) -> None:
        self.took_part = True
        peers = Peers(self._client.security, setup.index, setup.keys, setup.owners)
        work, ended = asyncio.create_task(self._attend(setup, peers)), asyncio.create_task(self._link.ended.wait())
        try:
            await asyncio.wait([work, ended], return_when=asyncio.FIRST_COMPLETED)
            try:
                if work.done():
                    work.result()
            except PeerError as error:
                self._link.send(control.Farewell(str(error)))
            work.cancel()
            while True:
                await self._link.receive()  # until the end
        except BaseException as error:
            if self._agents and not isinstance(error, OverError):
                self._agents.close(None)
            raise
        finally:
            for task in (work, ended):
                task.cancel()
            await asyncio.gather(work, ended, return_exceptions=True)
            await peers.mesh.close()

    def outcome(self, ending: Any) -> control.HostResult | Exception | None:
        agents, result = self._agents, ending.result if isinstance(ending, control.Verdict) else ending
        if agents and isinstance(ending, control.Verdict) and ending.cut is not None:
            self._owner.values |= (values := agents.scorer.values_at(ending.cut))
            result = replace(result, assignment={name: values[name] for name in self._held})
        if agents and isinstance(result, control.HostResult) and result.status == "failed":
            result = replace(result, reason=agents.failure or result.reason)
        if agents and (fault := agents.close(result if isinstance(result, control.HostResult) else None)):
            self._client.note(fault)
        if isinstance(ending, control.Verdict) and ending.goes_on:
            if result.assignment is not None:
                self._client.on_answer(result)
            return None
        if isinstance(ending, RunRefusedError) and self._fault:
            return RunRefusedError(f"{self._fault}. The coordinator says: {ending}")
        return super().outcome(result)

    def excuse(self, error: Exception) -> str:
        return KEPT_FAILURE

    async def _attend(self, setup: control.Setup, peers: Peers) -> None:
        try:
            plugin = self._plugin(setup)
            address = await self._listen(peers.mesh)
        except InputError as error:
            return self._link.send(control.Refusal(str(error)))
        try:
            whole = self._owner.read()
            part, self._held = without_owners(whole, setup.absent, self._owner.values), list(whole.held)
        except InputError as error:
            self._fault = str(error)
            return self._link.send(control.Refusal("it cannot use its part, and has the details"))
        for warning in whole.problem.warnings:
            self._client.note(f"warning: {self._owner.file}: {warning}")
        self._link.send(control.Listening(address))
        await peers.mesh.connect(await self._await_peers(), range(len(setup.owners)))
        if not (agents := await self._set_up(setup, plugin, part, peers)):
            return None
        self._link.send(await agents.with_all_shares(agents.report(None)))
        await self._link.receive()  # the start
        self._client.note(f"running {agents.count:,} agents of {setup.protocol} as {part.owner}")
        await self._run(agents.network)
        assert self._last_report
        return self._link.send(await agents.with_all_shares(self._last_report))

    async def _set_up(self, setup: control.Setup, plugin: Plugin, part: Part, peers: Peers) -> OwnAgents | None:
        began, protocol = time.perf_counter(), plugin.configure(setup.options)
        masks, key = await agreement.share_secrets(peers, setup.index, len(setup.owners))
        faults = await agreement.find_clashes(self._link, key, part.owner, self._held)
        if misfit := agreement.unfit(plugin, part):
            faults.append(("", misfit.where))
        try:
            knows = await agreement.agree(peers, part, setup.owners, protocol, faults)
            self._agents = agents = OwnAgents(knows, setup, plugin, protocol, peers, masks, self._owner)
        except InputError as error:
            self._fault = str(error)
            others = [each for each, _ in error.faults if each] if isinstance(error, NoAgreementError) else [part.owner]
            self._link.send(control.Dissent(tuple(sorted({*others})), misfit and misfit.cause, agreement.fitting(part)))
            return None
        optimizes = knows.known.is_optimization or part.problem.is_optimization
        facts = bool(part.held), agents.job.config.agents, optimizes, *goal_of(part.problem)
        self._link.send(control.Agreed(*facts, peers.messages, peers.bytes, time.perf_counter() - began))
        return agents

    def _obey(self, probe: control.Probe, network: NetworkHost) -> None:
        assert self._agents
        self._agents.scorer.keep(probe.best, probe.judged)
        self._probed = probe.cut
        super()._obey(probe, network)

    def _report(self, network: NetworkHost, last: bool = False, cut_short: str | None = None) -> None:
        assert self._agents
        if not last:
            return self._link.send(self._agents.report(self._measurements(network, last)))
        self._agents.catch_up(self._probed)
        self._last_report = replace(self._agents.report(self._measurements(network, last), last), cut_short=cut_short)
        return None
