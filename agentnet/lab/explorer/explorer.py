"""Draws cases from a seed, tries them, and shrinks the first that fails."""

import itertools
from collections import Counter
from collections.abc import Mapping
from typing import Any

from agentnet.chance.streams import fingerprint, stream
from agentnet.lab.explorer.fault import Fault
from agentnet.lab.explorer.finding import Finding
from agentnet.lab.explorer.problems import SHAPES, small_problem
from agentnet.lab.explorer.schedules import SCHEDULES, Schedule, scripted
from agentnet.lab.explorer.shrinking import shorter, smaller_problems
from agentnet.lab.explorer.storm import storm_under_jitter
from agentnet.lab.explorer.trial import Trial
from agentnet.model import Problem
from agentnet.plugins.protocols import Plugin
from agentnet.runtime.setup.job import Job, plan
from agentnet.runtime.setup.settings import Settings
from agentnet.transport.codec import Codec

_JITTER_EVERY = 10
_SUMS_EVERY = 11
_RETRIES = 30
# Shrinking is bounded by steps, not by time, so that the command that repeats a case shrinks it alike.
_SHRINKING_STEPS = 300_000


class Explorer:
    """A case depends only on the seed and its number. `endings` counts how the cases so far ended."""

    def __init__(self, plugin: Plugin, options: Mapping[str, Any], seed: int) -> None:
        self.plugin = plugin
        self.options = options
        self.seed = seed
        self.endings: Counter[str] = Counter()
        self._protocol = plugin.configure(options)
        self._codecs: dict[int, Codec] = {}
        self._steps_left = 0

    def examine(self, number: int) -> Finding | None:
        """Try one case, and shrink it if it fails."""
        # The counts of shapes and schedules share no factor, so every pair of them comes up.
        shape = "sums" if (number + 1) % _SUMS_EVERY == 0 else SHAPES[number % len(SHAPES)]
        problem = small_problem(self.plugin.cls, shape, stream(self.seed, "case", number))
        schedule = list(SCHEDULES)[number % len(SCHEDULES)]
        job = self._job(problem, fingerprint(self.seed, "run", number) % 10**6)
        trial = Trial(job, self._codec(job), SCHEDULES[schedule])
        self._steps_left = _SHRINKING_STEPS
        if trial.fault:
            trial = self._shrink_problem(trial, schedule)
            trial, forced = self._shrink_schedule(trial)
            assert trial.fault
            case = self.plugin, self.options, self.seed, number
            return Finding(*case, trial.fault, trial.job, trial.history, forced, trial.mishaps)
        if number % _JITTER_EVERY == 0 and (storm := storm_under_jitter(job)):
            job, storm = self._shrink_storm(job, storm)
            return Finding(self.plugin, self.options, self.seed, number, storm, job, [], 0)
        self.endings[trial.monitor.ending.claim if trial.monitor.ending else "still searching"] += 1
        return None

    def _job(self, problem: Problem, seed: int) -> Job:
        return plan(problem, self.plugin.name, self._protocol, Settings(runtime="sim", seed=seed))

    def _codec(self, job: Job) -> Codec:
        if job.config.agents not in self._codecs:
            self._codecs[job.config.agents] = job.config.codec()
        return self._codecs[job.config.agents]

    def _shrink_problem(self, trial: Trial, schedule: str) -> Trial:
        """A smaller problem runs another way, so each gets several schedules in which to fail."""
        for retries in (1, _RETRIES):
            while True:
                first_seed = trial.job.config.settings.seed
                names = itertools.chain([schedule], itertools.cycle(SCHEDULES))
                attempts = list(zip(range(first_seed, first_seed + retries), names, strict=False))
                for problem, (seed, name) in itertools.product(smaller_problems(trial.job.problem), attempts):
                    if smaller := self._failing(self._job(problem, seed), SCHEDULES[name], trial):
                        trial, schedule = smaller, name
                        break
                    if self._steps_left <= 0:
                        return trial
                else:
                    break
        return trial

    def _shrink_schedule(self, trial: Trial) -> tuple[Trial, int]:
        """The fewest moves that must be forced before lockstep does the rest."""
        moves = [move for move, _ in trial.history]
        self._steps_left = _SHRINKING_STEPS // 2
        while True:
            for fewer in shorter(moves):
                if simpler := self._failing(trial.job, scripted(fewer), trial):
                    trial, moves = simpler, fewer
                    break
                if self._steps_left <= 0:
                    return trial, len(moves)
            else:
                return trial, len(moves)

    def _failing(self, job: Job, schedule: Schedule, like: Trial) -> Trial | None:
        """A trial that fails as `like` did, and is not much longer."""
        trial = Trial(job, self._codec(job), schedule, give_up_after=100 + 3 * len(like.history))
        self._steps_left -= len(trial.history) + 20  # setting a trial up costs about 20 steps
        return trial if trial.fault and like.fault and trial.fault.kind == like.fault.kind else None

    def _shrink_storm(self, job: Job, storm: Fault) -> tuple[Job, Fault]:
        while True:
            for problem in smaller_problems(job.problem):
                smaller = self._job(problem, job.config.settings.seed)
                if found := storm_under_jitter(smaller):
                    job, storm = smaller, found
                    break
            else:
                return job, storm
