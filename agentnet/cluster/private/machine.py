"""The coordinator's side of a private run. It does no I/O and reads no clock."""

import math
from collections.abc import Sequence
from dataclasses import replace

from agentnet.cluster import control
from agentnet.cluster.coordinator_machine import CoordinatorMachine, Phase
from agentnet.cluster.membership import Membership
from agentnet.cluster.network import Network
from agentnet.cluster.private.roster import OwnerRoster
from agentnet.cluster.roster import RemoteHost
from agentnet.errors import InputError
from agentnet.runtime.host.updates import Update
from agentnet.runtime.monitor.blind import BlindMonitor
from agentnet.runtime.results.blind import BlindVerdict, judge_totals
from agentnet.runtime.results.result import Result

_WAVE_SECONDS_PER_PAIR = 0.002  # in each wave, every host writes to every other
_PAUSE_TO_WAVE, _LONGEST_PAUSE_SECONDS = 5, 10.0
_LAST_SHARES_SECONDS = 20.0
_CLOSING_SECONDS = 1.0


class PrivateMachine(CoordinatorMachine):
    """While the hosts connect, they send their `Claims` and then whether they agree, before their first reports."""

    monitor: BlindMonitor
    roster: OwnerRoster

    def __init__(
        self, monitor: BlindMonitor, roster: OwnerRoster, wait: float, network: Network | None, membership: Membership
    ) -> None:
        super().__init__(monitor, roster, wait, network, membership)
        self.agreed: Sequence[control.Agreed] = ()
        self._claims_matched = False
        self._wave_began = math.inf

    @property
    def verdict(self) -> BlindVerdict:
        """Once the run has ended."""
        return judge_totals(self.monitor, any(each.optimizes for each in self.agreed))

    def advance(self, now: float, exited: str | None = None) -> list[str]:
        self.roster.closed = self.phase in (Phase.STOPPING, Phase.ENDED, Phase.CLOSING)
        notes = [] if self.phase is Phase.JOINING else list(self.roster.refuse_others())
        if self.phase is Phase.STOPPING and any(host.why_lost for host in self.hosts):
            self.due = now  # without its values, nobody can score the last cut
        if self.phase is not Phase.CONNECTING or self.agreed:
            return notes + super().advance(now, exited)
        if not self._claims_matched:
            self._match(self._gather(control.Claims, now, exited))
        elif standings := self._gather((control.Agreed, control.Dissent), now, exited):
            self._hear(standings)
        return notes

    def announce(self, result: Result, now: float) -> None:
        """Tell each host which cut has the answer. The total costs stay here."""
        assert self.monitor.ending
        cut, has_no_cost = self.verdict.cut, result.reason.startswith(self.monitor.ending.reason)
        reason = result.reason if has_no_cost else "the coordinator has the reason"
        told = control.HostResult(result.status, reason, None, result.violations == 0, tuple(result.absent))
        goes_on = self.membership.goes_on(result)
        self._enter(Phase.CLOSING, now + _CLOSING_SECONDS, control.Verdict(told, cut and cut[0], goes_on))

    def _match(self, claims: Sequence[control.Claims]) -> None:
        claimants: dict[bytes, list[str]] = {}
        for host, own in zip(self.hosts, claims, strict=False):
            for tag in own.tags:
                claimants.setdefault(tag, []).append(host.name)
        for host, own in zip(self.hosts, claims, strict=False):
            host.send(control.Clashes({tag: tuple(claimants[tag]) for tag in own.tags if len(claimants[tag]) > 1}))
            self._claims_matched = True

    def _hear(self, standings: Sequence[object]) -> None:
        named = zip(self.roster.names, standings, strict=True)
        if dissent := {owner: each for owner, each in named if isinstance(each, control.Dissent)}:
            raise InputError(_in_words(dissent, self.monitor.job.protocol_name, self.roster.names))
        self.agreed = [each for each in standings if isinstance(each, control.Agreed)]
        problem, first = self.monitor.job.problem, self.agreed[0]
        problem.maximize, problem.upper_bound = first.maximize, first.upper_bound
        self.monitor.wait_for(holders := [owner for owner, each in enumerate(self.agreed) if each.holds_variables])
        if not holders:
            self.monitor.end("optimal", "there is no variable to choose", 0)

    def _start(self, reports: Sequence[control.Report], now: float) -> None:
        self.monitor.wave(list(map(self._update, self.hosts, reports)))
        super()._start([], now)

    def _probe(self) -> control.Probe:
        best, self._wave_began = self.monitor.best, self.due
        return replace(super()._probe(), best=best[0] if best else 0, judged=self.monitor.judged)

    def _next_wave(self, now: float) -> float:
        """On hosts that are slow to answer, waves would take the agents' time."""
        pause = max(_WAVE_SECONDS_PER_PAIR * len(self.hosts) ** 2, _PAUSE_TO_WAVE * (now - self._wave_began))
        return max(super()._next_wave(now), now + min(pause, _LONGEST_PAUSE_SECONDS))

    def _stop(self, now: float) -> None:
        was_running = self.phase is Phase.RUNNING
        super()._stop(now)
        if was_running:
            self.due = now + _LAST_SHARES_SECONDS

    def _update(self, host: RemoteHost, report: control.Report) -> Update:
        self.monitor.take(self.hosts.index(host), report.shares)
        return super()._update(host, report)


def _in_words(dissent: dict[str, control.Dissent], protocol: str, present: Sequence[str]) -> str:
    found = []
    for owner, each in dissent.items():
        for other in each.disagrees_with:
            if other == owner:
                found.append(f"{owner} cannot take part")
            elif other in present:
                found.append(f"{' and '.join(sorted([owner, other]))} disagree")
            else:
                found.append(f"{owner} needs the part of {other}, who is not among the owners")
    words = [f"{'; '.join(dict.fromkeys(found))}. The hosts concerned have the details"] * bool(found)
    if misfits := [each.misfit for each in dissent.values() if each.misfit]:
        fitting = sorted(set.intersection(*(set(each.fitting) for each in dissent.values())))
        words.append(f"{protocol} cannot run these parts privately: {misfits[0]}. These can: {', '.join(fitting)}")
    return ". ".join(words)
