"""A run of several epochs that ends: its changes come from a file, each at its time."""

import itertools
import math
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self

from agentnet.api.arguments import Arguments
from agentnet.api.epochs import MOMENT, Epochs, end_for_a_change, one_run
from agentnet.api.loops import in_a_thread
from agentnet.api.run import OnStart, ProtocolChoice, Run, Source
from agentnet.model import Problem
from agentnet.plugins.changes import after_each
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.results.result import Result
from agentnet.runtime.setup.fields import File
from agentnet.runtime.timing.timer import Progress, RunTimer
from agentnet.transport.latency import MICROSECOND, SECOND

if TYPE_CHECKING:
    from agentnet.api.private import PrivateRun

_POLL_SECONDS = 0.02


def open_run(
    source: Source | None,
    protocol: ProtocolChoice,
    arguments: Mapping[str, Any],
    timer: RunTimer,
    on_start: OnStart | None = None,
    more: Sequence[File] = (),
) -> "Run | ScheduledRun | PrivateRun":
    """The run that these arguments ask for, with every input checked. Launch it within its `with` block."""
    given = Arguments.checked(**arguments)
    if given.changes is not None or given.on_host_loss == "recover":
        return ScheduledRun(source, protocol, arguments, timer, on_start, more)
    return one_run(source, protocol, arguments, timer, on_start, more)


class ScheduledRun:
    """It is used like a `Run`. The timeout and the virtual limit are the whole run's, and other limits each epoch's."""

    def __init__(
        self,
        source: Source | None,
        protocol: ProtocolChoice,
        arguments: Mapping[str, Any],
        timer: RunTimer,
        on_start: OnStart | None,
        more: Sequence[File],
    ) -> None:
        self._epochs, self._timer = Epochs(protocol, arguments, timer, on_start, self._goes_on), timer
        self._settings = self._epochs.settings
        self._first = self._epochs.first_problem(source, more)
        self._changes, self._next = self._epochs.changes, math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Each epoch has closed what it opened."""

    @property
    def monitor(self) -> Monitor | None:
        """That of the latest epoch."""
        return self._epochs.run.monitor if self._epochs.run else None

    def launch(self) -> Result:
        """Run to the end, blocking the caller."""
        times = [*dict.fromkeys(change.at for change in self._changes), math.inf]
        later = after_each(self._first, self._changes) if self._first else ()
        for (begin, problem), end in zip(itertools.chain([(0, self._first)], later), times, strict=True):
            self._next, before = end, self._epochs.result
            result = self._solve(problem, begin)
            if before and result.status == "stopped" and not result.curve:  # in set-up, so the last answer stands
                self._next, result = begin, before
                break
            if not self._goes_on(result) or not self._await_change():
                break
        if missed := sum(change.at >= self._next for change in self._changes):
            result.warnings.append(f"the run ended before the last {missed:,} of its changes")
        return replace(result, reason=self._in_the_runs_terms(result.reason))

    async def launch_async(self) -> Result:
        """Run to the end while the current event loop goes on. Cancelling it ends the run."""
        return await in_a_thread(self.launch, self._timer.interrupt)

    def _solve(self, problem: Problem | None, begin: int) -> Result:
        timeout = self._settings.timeout and max(self._settings.timeout - self._epochs.seconds, MOMENT)
        if self._settings.runtime != "sim":
            return self._epochs.solve(problem, self._end_if_due, timeout=timeout)
        end = min(self._next, self._virtual_limit)
        limit = None if end == math.inf else f"{(end - begin) / MICROSECOND:.3f}us"
        return self._epochs.solve(
            problem, lambda _: None, timeout=timeout, virtual_at=begin / SECOND, max_virtual=limit
        )

    @property
    def _virtual_limit(self) -> float:
        return math.inf if self._settings.virtual_limit is None else self._settings.virtual_limit

    def _end_if_due(self, progress: Progress) -> None:
        if self._epochs.seconds * SECOND >= self._next:
            end_for_a_change(progress)

    def _goes_on(self, result: Result) -> bool:
        """Whether the next change will be reached."""
        if self._next == math.inf or result.status == "failed" or self._timer.interrupted:
            return False
        due = max(self._epochs.seconds, 0 if self._settings.runtime == "sim" else self._next / SECOND)
        return self._next <= self._virtual_limit and due < (self._settings.timeout or math.inf)

    def _await_change(self) -> bool:
        while self._settings.runtime != "sim" and (left := self._next / SECOND - self._epochs.seconds) > 0:
            if self._timer.interrupted:
                return False
            time.sleep(min(left, _POLL_SECONDS))
        return True

    def _in_the_runs_terms(self, reason: str) -> str:
        """An epoch is given what is left of a limit, and names that."""
        settings = self._settings
        reason = re.sub(r"(?<=the timeout of )\S+", f"{settings.timeout or 0:g}", reason)
        return re.sub(r"(?<=the virtual time limit of )[\d.]+us", settings.max_virtual or "", reason)
