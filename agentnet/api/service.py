"""`serve`: a run that takes changes for as long as its caller likes."""

import asyncio
import contextlib
import logging
import math
import threading
import time
from collections.abc import AsyncIterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

from agentnet.api.arguments import Arguments
from agentnet.api.epochs import Epochs, end_for_a_change
from agentnet.api.run import ProtocolChoice, Run, Source, ended_in_setup
from agentnet.api.state import State, StateFile
from agentnet.errors import InputError, at, os_cause
from agentnet.model import Problem
from agentnet.model.expression import EvaluationError
from agentnet.plugins.changes import Change, read_change
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.monitor.termination import Ending
from agentnet.runtime.results.result import Result
from agentnet.runtime.setup.fields import File
from agentnet.runtime.timing.timer import Progress, RunTimer
from agentnet.transport.latency import SECOND

log = logging.getLogger("agentnet")

_EPOCHS_KEPT = 100
_SECONDS_BETWEEN_ANSWERS = 0.5
_SECONDS_FOR_A_FEASIBLE_ANSWER = 2
_WAIT_FOR_HOSTS_SECONDS = 999_999


class StoppedError(RuntimeError):
    """The service takes no more changes, and gives no more answers."""

    def __init__(self) -> None:
        super().__init__("the service has stopped")


class Viewer(Protocol):
    """What shows a service's epochs as they go."""

    def open(self, monitor: Monitor) -> None:
        """An epoch begins."""

    def show(self, progress: Progress) -> None:
        """It has come this far."""


class Service:
    """Takes changes, and gives answers. An answer's `stats["changes"]` says how many changes it has taken in."""

    def __init__(self, protocol: ProtocolChoice, arguments: Mapping[str, Any], viewer: Viewer | None) -> None:
        given = Arguments.checked(**arguments)
        self._timer = RunTimer(viewer.show if viewer else None, note=lambda text: log.info("%s", text))
        self._epochs = Epochs(protocol, arguments, self._timer, viewer.open if viewer else None, self._goes_on)
        self._state, self._viewer = State(None, 0, None), viewer
        self._file: StateFile | None = None
        self._loop = asyncio.get_running_loop()
        self._latest: Result | None = None
        self._news = asyncio.Event()
        self._over = False
        # The search has a thread of its own, so that no turn of an agent keeps the caller's loop waiting.
        self._lock, self._stirred = threading.Lock(), threading.Event()
        self._solving = self._points_told = 0
        self._next_answer = self._patient_until = 0.0
        self._owners, self._wait = given.owners or (), given.wait

    @property
    def latest(self) -> Result | None:
        """The newest answer, if there is one yet."""
        return self._latest

    @property
    def changes(self) -> int:
        """How many changes it has accepted."""
        return self._state.changes

    async def change(self, change: Mapping[str, Any]) -> int:
        """Accept a change, and return its number. It is stored by then, if the service has a `state`.

        Raises `InputError` for a change that does not fit, and `OSError` if it cannot be stored. Nothing changes then.
        In a private run a change is `{}`, upon which every owner's host reads its part anew.
        """
        if self._state.problem:
            return await asyncio.to_thread(lambda: self._accept(read_change(change)))
        if change:
            raise InputError("in a private run an owner changes the file of its part, and the change here is {}")
        return await asyncio.to_thread(self._accept, lambda problem: problem)

    async def answer(self) -> Result:
        """The newest answer, once one has taken in every change accepted before this call."""
        wanted = self.changes
        async for result in self.answers():
            if result.stats["changes"] >= wanted:
                return result
        raise StoppedError

    async def answers(self) -> AsyncIterator[Result]:
        """The newest answer, and then each new one until the service stops. A slow reader skips to the newest."""
        seen = None
        while True:
            if self._latest and self._latest is not seen:
                yield (seen := self._latest)
            elif self._over:
                return
            else:
                await self._news.wait()

    def _prepare(self, sources: Sequence[Any], path: File | None, resources: contextlib.ExitStack) -> None:
        first = self._epochs.first_problem(sources[0] if sources else None, sources[1:])
        self._state = State(first, 0, None)
        if path is not None and first:
            self._file = StateFile(Path(path), first)
            resources.enter_context(self._file.locked())
            if stored := self._file.read():
                log.info("going on from %s, after %d changes", path, stored.changes)
                # It must come up, to take the change that mends such a mistake.
                with at(path), contextlib.suppress(EvaluationError):
                    self._epochs.check(stored.problem)
                self._state = stored
        if self._state.values:
            self._epochs.go_on_from(self._state.values, usable=True)

    def _accept(self, change: Change) -> int:
        with self._lock:
            if self._over or self._timer.interrupted:
                raise StoppedError
            state = self._state._replace(
                problem=(problem := self._state.problem) and change(problem), changes=self.changes + 1
            )
            self._epochs.check(state.problem)
            if self._file:
                self._file.write(state)
            self._state = state
        self._stirred.set()
        log.info("accepted change %d", state.changes)
        return state.changes

    async def _follow(self) -> None:
        began = time.monotonic()
        for change in self._epochs.changes:
            await asyncio.sleep(began + change.at / SECOND - time.monotonic())
            try:
                await asyncio.to_thread(self._accept, change.apply)
            except InputError as error:
                log.error("refused a change of the file: %s", error)

    def _search(self) -> None:
        try:
            while not self._timer.interrupted:
                self._stirred.clear()
                (problem, self._solving, _), self._points_told = self._state, 0
                self._next_answer, self._patient_until = time.monotonic(), math.inf
                try:
                    is_fatal = self._is_fatal(result := self._solve(problem))
                except InputError as error:
                    is_fatal, result = False, self._refused(problem, error)
                if self._timer.interrupted and self._latest and result.epochs[-1]["violations"] is None:
                    return  # it was stopped before it had values, so the last answer stands
                self._offer(result)
                level = logging.ERROR if result.status == "failed" else logging.INFO
                log.log(level, "after %d changes: %s", self._solving, _in_words(result))
                if is_fatal:
                    return
                self._await_news(result)
        finally:
            self._loop.call_soon_threadsafe(self._publish, None)

    def _await_news(self, result: Result) -> None:
        """Without an owner's part the answer is not whole, so then the coordinator listens for it meanwhile."""
        alive, solved = self._epochs.membership.alive, self._solving
        if alive and len(alive) < len(self._owners) and result.status != "failed":
            self._epochs.stand_by(lambda: self.changes == solved)
            return
        self._epochs.stand_by(lambda: False)
        while self.changes == solved and not self._timer.interrupted:
            self._stirred.wait()
            self._stirred.clear()

    def _solve(self, problem: Problem | None) -> Result:
        epochs, settings = self._epochs, self._epochs.settings
        is_patient = settings.runtime == "cluster" and (not epochs.result or epochs.membership.recovers)
        wait = self._wait or (_WAIT_FOR_HOSTS_SECONDS if is_patient else None)
        result = epochs.solve(problem, self._look, timeout=settings.timeout, wait=wait)
        if self._viewer and epochs.run and epochs.run.monitor:  # where the agents stand until the next change
            self._viewer.show(Progress(0, 0, epochs.run.monitor))
        epochs.result = replace(result, epochs=result.epochs[-_EPOCHS_KEPT:])
        return epochs.result

    def _refused(self, problem: Problem | None, error: InputError) -> Result:
        """A mistake that a change has brought, such as one in an owner's new part, does not end the service."""
        if self._epochs.result:
            return replace(self._epochs.result, status="failed", reason=str(error))
        if not (problem and self._solving and isinstance(error, EvaluationError)):
            raise error
        return ended_in_setup(problem.name, "", self._epochs.settings, Ending("failed", str(error), 0), RunTimer())

    def _goes_on(self, result: Result) -> bool:
        return not self._timer.interrupted and not self._is_fatal(result)

    def _is_fatal(self, result: Result) -> bool:
        """A later change may mend any failure but that of the hosts."""
        return result.status == "failed" and (self._epochs.membership.disruption is not None or not result.curve)

    def _look(self, progress: Progress) -> None:
        scoring, run, now = progress.monitor.scoring, self._epochs.run, time.monotonic()
        self._patient_until = min(self._patient_until, now + _SECONDS_FOR_A_FEASIBLE_ANSWER)  # hosts take time to start
        is_worth_telling = len(scoring.curve) != self._points_told and (
            not scoring.best.violations or now > self._patient_until
        )
        if self._solving != self.changes:
            end_for_a_change(progress)
        elif isinstance(run, Run) and is_worth_telling and now > self._next_answer:
            self._offer(self._epochs.so_far(run.share_best(progress)))
            self._points_told, self._next_answer = len(scoring.curve), time.monotonic() + _SECONDS_BETWEEN_ANSWERS

    def _offer(self, result: Result) -> None:
        if self._file and result.assignment and result.status != "failed" and not result.violations:
            with self._lock:
                self._store(result.assignment)
        answer = replace(result, stats=result.stats | {"changes": self._solving})
        self._loop.call_soon_threadsafe(self._publish, answer)

    def _store(self, values: Mapping[str, Any]) -> None:
        if self._file and values != self._state.values:
            self._state = self._state._replace(values=values)
            try:
                self._file.write(self._state)
            except OSError as error:
                log.warning("cannot store the answer: %s", os_cause(error))

    def _publish(self, result: Result | None) -> None:
        self._latest, self._over = result or self._latest, result is None
        self._news.set()
        self._news = asyncio.Event()


@contextlib.asynccontextmanager
async def serve(
    problem: Source | None = None, protocol: ProtocolChoice = None, *, state: File | None = None, **arguments: Any
) -> AsyncIterator[Service]:
    """Keep a problem solved while it changes, until the `async with` block ends.

    The keywords are those of `solve`, and each limit is that of one search. With `state`, a file, accepted changes and
    the last answer are stored there, and a service that finds the file goes on from it.
    """
    async with open_service([] if problem is None else [problem], protocol, state, arguments) as service:
        yield service


@contextlib.asynccontextmanager
async def open_service(
    sources: Sequence[Any],
    protocol: ProtocolChoice,
    path: File | None,
    arguments: Mapping[str, Any],
    viewer: Viewer | None = None,
) -> AsyncIterator[Service]:
    """`serve`, for a problem in any number of files."""
    given = Arguments.checked(**arguments)
    if path is not None and given.owners:
        raise InputError("a private run's state is in its owners' files, so its coordinator stores none")
    if path is not None and given.changes is not None:
        raise InputError("a service that resumes from its state would apply a file's changes twice; give one of them")
    service = Service(protocol, arguments, viewer)
    with contextlib.ExitStack() as resources, ThreadPoolExecutor(1, "agentnet-search") as thread:
        await asyncio.wrap_future(thread.submit(service._prepare, sources, path, resources))
        search, feed = asyncio.wrap_future(thread.submit(service._search)), asyncio.create_task(service._follow())
        try:
            yield service
        finally:
            feed.cancel()
            service._timer.interrupt()
            service._stirred.set()
            await asyncio.shield(search)


def _in_words(result: Result) -> str:
    figures = {"cost": result.cost, "violations": result.violations, "moved": result.epochs[-1]["moved"]}
    known = "".join(f"; {name} {value}" for name, value in figures.items() if value is not None)
    return f"{result.status}: {result.reason}{known * (result.status != 'failed')}"
