"""Real time around a run: the stopwatch, the timeout, interrupts and progress reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from agentnet.runtime.referee import Referee
from agentnet.transport.latency import SECOND

_PROGRESS_EVERY = SECOND // 10


@dataclass(frozen=True)
class Progress:
    """Where a run stands."""

    seconds: float
    at: float
    """The run's own time in seconds, which is virtual in the simulator."""
    referee: Referee


@dataclass(frozen=True)
class Timing:
    """A run's times in seconds. `virtual` is None outside the simulator."""

    setup: float
    wall: float
    virtual: float | None


class Watch:
    """Make it before set-up begins. `interrupt` is safe from a signal handler or another thread."""

    def __init__(
        self, on_progress: Callable[[Progress], None] | None = None, note: Callable[[str], None] = lambda _: None
    ) -> None:
        self.note = note
        self._on_progress = on_progress
        self._made = self._started = time.perf_counter_ns()
        self._next_progress = _PROGRESS_EVERY
        self.interrupted = False

    def start(self) -> None:
        """The first agent is about to start."""
        self._started = time.perf_counter_ns()

    def elapsed(self) -> int:
        """Nanoseconds since the start."""
        return time.perf_counter_ns() - self._started

    def interrupt(self) -> None:
        """Stop the run at the end of this turn."""
        self.interrupted = True

    def look(self, referee: Referee, at: int) -> None:
        """End the run if its real time is up. `at` is the run's own time."""
        elapsed, timeout = self.elapsed(), referee.job.rules.settings.timeout
        if self.interrupted:
            referee.end("stopped", "interrupted", at)
        elif timeout is not None and elapsed >= timeout * SECOND:
            referee.end("stopped", f"reached the timeout of {timeout:g} s", at)
        elif self._on_progress and elapsed >= self._next_progress:
            self._next_progress = elapsed + _PROGRESS_EVERY
            self._on_progress(Progress(elapsed / SECOND, at / SECOND, referee))

    def stop(self, wall: int, virtual: int | None = None) -> Timing:
        """The times of a run that was decided `wall` nanoseconds after its start."""
        setup = (self._started - self._made) / SECOND
        return Timing(setup, wall / SECOND, None if virtual is None else virtual / SECOND)
