"""One run of one problem on one set of hosts, from its set-up to its result."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from agentnet.agent import Options, Protocol
from agentnet.agent.options import WhenWarm, marks
from agentnet.api.arguments import Arguments, expect
from agentnet.api.loops import block_on, in_a_thread
from agentnet.api.measures import Measures
from agentnet.api.weights import Weights, with_weights
from agentnet.clocks.systems import LINK_SECOND
from agentnet.cluster.membership import Membership
from agentnet.errors import InputError, at, quoted
from agentnet.model import Problem, Value
from agentnet.model.changes import positions, with_move_costs
from agentnet.model.plain import plain
from agentnet.plugins import problems, protocols
from agentnet.plugins.owners import with_owners
from agentnet.plugins.protocols import Plugin
from agentnet.runtime.drivers.sim import simulate
from agentnet.runtime.drivers.tasks import run_tasks
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.monitor.termination import Ending
from agentnet.runtime.results.epochs import Cause
from agentnet.runtime.results.result import Result
from agentnet.runtime.results.summary import never_started, so_far
from agentnet.runtime.setup.fields import File
from agentnet.runtime.setup.job import Job, intolerance, plan
from agentnet.runtime.setup.settings import Settings
from agentnet.runtime.timing.garbage import rare_garbage_collection
from agentnet.runtime.timing.timer import Progress, RunTimer
from agentnet.runtime.timing.watchdog import Overdue

if TYPE_CHECKING:
    from agentnet.cluster.coordinator import Coordinator
    from agentnet.cluster.deployment import Deployment
    from agentnet.trace.writer import TraceWriter

Source = Problem | File
ProtocolChoice = str | type[Protocol] | None
OnStart = Callable[..., None]
"""Before the agents start it is given the monitor, and for a later epoch also its time and its cause."""


class Run:
    """Checks every input on construction. Launch it within its `with` block.

    `more` are the other files of a problem that is split over several. If this run is a later epoch of
    another, `follows` says when it begins, and why.
    """

    def __init__(
        self,
        source: Source,
        protocol: ProtocolChoice,
        arguments: Mapping[str, Any],
        timer: RunTimer,
        on_start: OnStart | None = None,
        more: Sequence[File] = (),
        *,
        follows: tuple[float, Cause] | None = None,
        membership: Membership | None = None,
        weights: Weights | None = None,
        check_names: bool = True,
        until_change: bool = False,
    ) -> None:
        self._arguments = Arguments.checked(**arguments)
        self._settings = self._arguments.settings()
        self.monitor: Monitor | None = None
        """None if set-up was cut short."""
        self._timer = timer
        self._problem_name = source.name if isinstance(source, Problem) else " + ".join(map(str, (source, *more)))
        self._protocol_name = str(getattr(protocol, "__name__", protocol or ""))
        self._deployment: Deployment | None = None
        self._coordinator: Coordinator | None = None
        self._writer: TraceWriter | None = None
        self._warnings: list[str] = []
        self._is_an_epoch, self._check_names, self._until_change = membership is not None, check_names, until_change
        self._measures: Measures | None = None
        self._follows, self._membership, self._weights = follows, membership or Membership(), weights
        with contextlib.ExitStack() as resources:
            resources.enter_context(rare_garbage_collection())
            resources.enter_context(timer.enforcing(self._settings.timeout))
            with contextlib.suppress(Overdue):
                plugin, job = timer.guard(self._plan, source, more, protocol, on_start is not None)
                self.monitor = timer.guard(self._prepare, plugin, job, resources)
            if on_start and self.monitor:
                on_start(self.monitor, *follows or ())
            self._resources = resources.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def launch(self) -> Result:
        """Run to the end, blocking the caller."""
        if self.monitor and self._settings.runtime != "sim":
            return block_on(self.launch_async, self._timer.interrupt)
        with contextlib.suppress(Overdue):
            if self.monitor:
                return self._finish(self.monitor, simulate(self.monitor, self._timer))
        return self._stopped_in_setup()

    async def launch_async(self) -> Result:
        """Run to the end while the current event loop goes on. Cancelling it ends the run."""
        if self.monitor and self._deployment:
            from agentnet.cluster.coordinator import Coordinator

            self._coordinator = Coordinator(self.monitor, self._timer, self._deployment, self._membership)
            return self._finish(self.monitor, await self._coordinator.run())
        if self.monitor and self._settings.runtime == "tasks":
            with contextlib.suppress(Overdue):
                return self._finish(self.monitor, await run_tasks(self.monitor, self._timer))
            return self._stopped_in_setup()
        return await in_a_thread(self.launch, self._timer.interrupt)

    def share_best(self, progress: Progress) -> Result:
        """The result so far, from within a report of progress. Hosts get their parts of it, if it is feasible."""
        result = so_far(progress, self._timer)
        if not self._coordinator:
            return result
        if not result.violations:
            self._coordinator.tell(result)
        return dataclasses.replace(result, hosts=len(progress.monitor.directory.host_names))

    def _plan(
        self, source: Source, more: Sequence[File], protocol: ProtocolChoice, watched: bool
    ) -> tuple[Plugin, Job]:
        given, timer = self._arguments, self._timer
        timer.activity = "reading the problem"
        problem = self._with_start(read_problem(source, more, given))
        timer.activity = "choosing the protocol"
        timed = self._settings.timeout is not None
        with at("with a move cost") if self._settings.move_cost else contextlib.nullcontext():
            plugin = protocols.choose(problem, plain(protocol), given.options or (), timed=timed)
        self._protocol_name = plugin.name
        if given.calibration:
            self._settings = given.settings(plugin)
        if self._until_change:
            self._settings = self._settings.model_copy(update={"until_change": True})
        ready = configured(plugin, given, self._settings, warm=bool(self._settings.start_from))
        timer.activity = "sharing the problem among the agents"
        traced = given.trace is not None
        if traced and any(self._settings.time_systems.costs_of(LINK_SECOND)):
            raise InputError(f"a clock that counts {LINK_SECOND} cannot be traced: a replay has no links to measure")
        job = plan(
            problem, plugin.name, ready, self._settings, traced=traced, watched=watched, check_names=self._check_names
        )
        return plugin, job

    def _with_start(self, problem: Problem) -> Problem:
        given, cost = self._settings.start_from, self._settings.move_cost
        start = positions(problem, given or {})
        self._warnings = [] if self._is_an_epoch else misfits(problem, given)
        return with_move_costs(problem, start, cost) if cost and start else problem

    def _prepare(self, plugin: Plugin, job: Job, resources: contextlib.ExitStack) -> Monitor:
        self._timer.activity = "building the agents"
        job = job if self._weights is None else with_weights(job, self._weights)
        if self._settings.runtime == "sim" and self._settings.calibration:
            from agentnet.cluster.deployment import virtual_placement

            placed = virtual_placement(job, self._settings.calibration.hosts, self._arguments)
            job = dataclasses.replace(job, directory=placed)
        if self._settings.runtime in ("processes", "cluster"):
            from agentnet.cluster.deployment import deploy

            self._deployment = deploy(job, plugin, self._arguments)
        if self._arguments.trace is not None:
            from agentnet.trace.writer import TraceWriter

            self._writer = TraceWriter(Path(self._arguments.trace), job, plugin, self._follows)
            resources.callback(self._writer.close)
        monitor = Monitor(job, self._writer.wave if self._writer else None)
        if self._writer:
            self._writer.monitor = monitor
        if self._arguments.on_cut is not None:
            self._measures = Measures(self._arguments.on_cut, monitor)
        return monitor

    def _finish(self, monitor: Monitor, result: Result) -> Result:
        result.warnings.extend(self._warnings)
        result = self._measures.added_to(result) if self._measures else result
        if self._writer and (fault := self._writer.finish(monitor.ending if monitor.saw_every_step else None, result)):
            result.warnings.append(fault)
        return result

    def _stopped_in_setup(self) -> Result:
        ending = Ending("stopped", self._timer.reason, 0)
        result = ended_in_setup(self._problem_name, self._protocol_name, self._settings, ending, self._timer)
        return dataclasses.replace(result, options=dict(self._arguments.options or {}))


def ended_in_setup(problem: str, protocol: str, settings: Settings, ending: Ending, timer: RunTimer) -> Result:
    """There may be no problem yet, and no protocol, so an empty job with their names stands in."""
    timer.start()
    empty = plan(Problem(problem), protocol, Protocol(Options()), settings, check_names=False)
    return never_started(empty, ending, timer.stop(0))


def configured(plugin: Plugin, given: Arguments, settings: Settings, *, warm: bool) -> Protocol:
    """The protocol with its options, if it is made for the run's links."""
    defaults = {name: mark.value for name, mark in marks(plugin.cls.Options, WhenWarm) if warm}
    protocol = plugin.configure({**defaults, **(given.options or {})})
    if (fault := intolerance(plugin.cls, settings)) and not given.force:
        raise InputError(f"{plugin.name} {fault}; --force runs it all the same")
    return protocol


def misfits(problem: Problem, given: Mapping[str, Value] | None) -> list[str]:
    """A warning, if some of the user's starting values fit no variable. It is an error if none does."""
    used = {problem.variables[variable].name for variable in positions(problem, given or {})}
    if not (unused := [f"{name}={quoted(value)}" for name, value in (given or {}).items() if name not in used]):
        return []
    if problem.variables and not used:
        raise InputError(f"start_from: none of its values fits a variable of {problem.name}")
    return [f"start_from: {len(unused):,} of its values fit no variable, first {unused[0]}"]


def read_problem(source: Source, more: Sequence[File], given: Arguments) -> Problem:
    """The problem that a run starts with."""
    expect("problem", source, Problem, str, os.PathLike)
    problem = source if isinstance(source, Problem) else problems.load(source, *more, colors=given.colors)
    return with_owners(problem, given.agents)
