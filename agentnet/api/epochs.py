"""A run that goes on is a series of ordinary runs. Each epoch starts from the answer of the one before."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from agentnet.api.arguments import Arguments
from agentnet.api.run import OnStart, ProtocolChoice, Run, Source, misfits, read_problem
from agentnet.api.weights import Weights, weights_left
from agentnet.cluster.membership import Membership
from agentnet.errors import InputError, at
from agentnet.model import Problem, Value
from agentnet.plugins.changes import after_each, load_changes
from agentnet.runtime.results.epochs import Cause, joined
from agentnet.runtime.results.result import Result
from agentnet.runtime.setup.fields import File
from agentnet.runtime.timing.timer import Progress, RunTimer
from agentnet.transport.latency import SECOND

if TYPE_CHECKING:
    from agentnet.api.private import PrivateRun

MOMENT = 0.001
"""The timeout of an epoch that begins as the run's time is up."""


def one_run(
    source: Source | None,
    protocol: ProtocolChoice,
    arguments: Mapping[str, Any],
    timer: RunTimer,
    on_start: OnStart | None = None,
    more: Sequence[File] = (),
    *,
    follows: tuple[float, Cause] | None = None,
    membership: Membership | None = None,
    **of_a_problem: Any,
) -> "Run | PrivateRun":
    """A private run has no problem here."""
    if (source is None) == (arguments.get("owners") is None):
        raise InputError("give a problem, or else the owners of a private run: --owners A,B,C")
    if source is not None:
        return Run(
            source, protocol, arguments, timer, on_start, more, follows=follows, membership=membership, **of_a_problem
        )
    from agentnet.api.private import PrivateRun

    return PrivateRun(protocol, arguments, timer, on_start, follows=follows, membership=membership)


class Epochs:
    """Solves one problem after another, and goes on without a host that is lost if the run asks for that."""

    def __init__(
        self,
        protocol: ProtocolChoice,
        arguments: Mapping[str, Any],
        timer: RunTimer,
        on_start: OnStart | None,
        change_follows: Callable[[Result], bool],
    ) -> None:
        self._given = given = Arguments.checked(**arguments)
        self.settings = given.settings()
        self.changes = [] if given.changes is None else load_changes(given.changes)
        self.result: Result | None = None
        """Of all the epochs that have ended."""
        self.values: Mapping[str, Value] | None = self.settings.start_from
        """Where the next epoch starts."""
        self.run: Run | PrivateRun | None = None
        """The latest epoch."""
        self.membership = Membership(
            given.on_host_loss == "recover", lambda result: self._starts_again() or change_follows(result)
        )
        self._protocol, self._timer, self._on_start = protocol, timer, on_start
        self._arguments = {**arguments, "changes": None} | ({} if given.owners else {"colors": None, "agents": None})
        self._count = 0
        self._in_use: Mapping[str, Value] | None = self.values
        self._warnings: list[str] = []
        self._weights: Weights = {}
        self._first_timer: RunTimer | None = None
        self._deadline = math.inf
        self._began: tuple[float, Cause] = (0.0, "start")

    @property
    def seconds(self) -> float:
        """The real time since the first epoch's agents started."""
        return self._first_timer.elapsed() / SECOND if self._first_timer else 0.0

    def first_problem(self, source: Source | None, more: Sequence[File]) -> Problem | None:
        """None for a private run. It is checked, and so is each of the changes that a file has for it."""
        if source is None:
            self.check(None)
            return None
        problem = read_problem(source, more, self._given)
        self._warnings = misfits(problem, self.settings.start_from)
        self.check(problem, check_names=True)
        with at(self._given.changes):
            for time_of_change, changed in after_each(problem, self.changes):
                with at(f"after the change at {time_of_change / SECOND:g} s"):
                    self.check(changed)
        return problem

    def check(self, problem: Problem | None, *, check_names: bool = False) -> None:
        """Raise `InputError` if no epoch could be set up for this problem."""
        arguments = self._next_arguments(trace=None, timeout=None, on_cut=None)
        if problem and self.settings.move_cost:  # by then there will be values to move from
            arguments["start_from"] = {variable.name: variable.domain[0] for variable in problem.variables}
        with one_run(problem, self._protocol, arguments, RunTimer(), membership=Membership(), check_names=check_names):
            pass

    def solve(
        self,
        problem: Problem | None,
        on_progress: Callable[[Progress], None],
        *,
        timeout: float | None,
        virtual_at: float | None = None,
        **own_arguments: Any,
    ) -> Result:
        """Run an epoch on this problem, and another whenever the hosts change. Returns the result of all so far."""
        if virtual_at is None and self.settings.runtime == "sim":
            virtual_at = (self.result and self.result.virtual_seconds) or 0.0
        self._began = self.seconds if virtual_at is None else virtual_at, "change" if self.result else "start"
        self._deadline, self.membership.losses = self.seconds + (timeout or math.inf), 0
        self.membership.stands_by()
        while True:
            arguments = self._next_arguments(timeout=timeout, **own_arguments)
            self.result = self.so_far(self._epoch(problem, arguments, self._timer.for_epoch(on_progress)))
            self._count += 1
            if self.result.assignment:
                self.go_on_from(self.result.assignment, usable=not self.result.violations)
            if not (disruption := self.membership.disruption) or not self._starts_again():
                return self.result
            self._timer.note(f"{self.result.reason}; going on with the hosts that there are")
            self._began, timeout = (self.seconds, disruption), timeout and max(self._deadline - self.seconds, MOMENT)

    def go_on_from(self, values: Mapping[str, Value], *, usable: bool) -> None:
        """Nobody acts on an answer that breaks a constraint, so moves are never priced against one."""
        self._in_use = values if usable else self._in_use
        self.values = {**values, **(self._in_use or {})} if self.settings.move_cost else values

    def stand_by(self, is_idle: Callable[[], bool]) -> None:
        """For as long as it is idle, the next epoch begins only for a host that comes back."""

        def stands_by() -> bool:
            if idle := is_idle():
                self._began = self.seconds, "host back"
                self._deadline = self.seconds + (self.settings.timeout or math.inf)
            return idle

        self.membership.stands_by = stands_by

    def so_far(self, latest: Result) -> Result:
        """The whole run's result, given that of the latest epoch."""
        if self.result:
            return joined(self.result, latest, *self._began)
        limits = {"timeout": self.settings.timeout, "max_virtual": self.settings.max_virtual}
        return replace(latest, settings=latest.settings | limits, warnings=[*self._warnings, *latest.warnings])

    def _starts_again(self) -> bool:
        return self.membership.starts_again and not self._timer.interrupted and self.seconds < self._deadline

    def _next_arguments(self, **own: Any) -> dict[str, Any]:
        """Another seed, so that a search which got nowhere is not repeated."""
        return self._arguments | {"seed": self.settings.seed + self._count, "start_from": self.values} | own

    def _epoch(self, problem: Problem | None, arguments: Mapping[str, Any], timer: RunTimer) -> Result:
        self._first_timer = self._first_timer or timer
        follows = self._began if self.result else None
        carried: dict[str, Any] = {"follows": follows, "membership": self.membership, "weights": self._weights}
        carried["until_change"] = arguments.get("max_virtual") is not None and self.settings.max_virtual is None
        self.run = one_run(problem, self._protocol, arguments, timer, self._on_start, check_names=False, **carried)
        with self.run:
            result = self.run.launch()
        if self.run.monitor and result.curve:
            self._weights = weights_left(self.run.monitor.job, result)
        return result


def end_for_a_change(progress: Progress) -> None:
    """End the epoch at its next cut."""
    progress.monitor.end("stopped", "the problem changed", round(progress.at * SECOND))
