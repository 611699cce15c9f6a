"""A shrunk failure, written out for the protocol's author."""

import bisect
import dataclasses
import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from agentnet.agent.agent import Letter
from agentnet.errors import InputError, quoted
from agentnet.lab.explorer.fault import Fault
from agentnet.lab.explorer.oracle import judge_bounds
from agentnet.lab.explorer.schedules import Move, scripted
from agentnet.lab.explorer.trial import Mishap, Trial
from agentnet.model import HARD, AllDifferent, Constraint, Cost, Problem, Sum, Table
from agentnet.model.constraints import tabulate
from agentnet.plugins.protocols import Plugin
from agentnet.runtime.monitor.termination import Ending
from agentnet.runtime.results.summary import conclude
from agentnet.runtime.setup.job import Job
from agentnet.runtime.timing.timer import Timing
from agentnet.trace.writer import TraceWriter

_STEPS_SHOWN = 40


@dataclasses.dataclass(frozen=True)
class Finding:
    """Case `number` of `seed`, shrunk to `job`. Lockstep takes over after the first `forced` moves."""

    plugin: Plugin
    options: Mapping[str, Any]
    seed: int
    number: int
    fault: Fault
    job: Job
    history: Sequence[tuple[Move, Sequence[Letter]]]
    forced: int
    mishaps: Sequence[Mishap] = ()

    @property
    def command(self) -> str:
        """The command that finds and shrinks this failure again."""
        words = ["agentnet", "check", "-p", self.plugin.name, "--seed", str(self.seed), "--case", str(self.number)]
        for key, value in self.options.items():
            words += ["-o", f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"]
        return shlex.join(words)

    def report(self) -> str:
        """The fault, the problem as code, the steps and the command."""
        sections = [
            [f"{self.fault.kind}: {self.fault.detail}"],
            [f"The problem, shrunk (run seed {self.job.config.settings.seed}):", *_indent(_as_code(self.job.problem))],
            [self._schedule_title(), *_indent(self._steps())] if self.history else [],
            ["To repeat it:", *_indent([self.command])],
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines)

    def save_trace(self, path: Path) -> None:
        """Run the shrunk case once more, into a trace."""
        job = dataclasses.replace(self.job, config=dataclasses.replace(self.job.config, traced=True))
        writer = TraceWriter(path, job, self.plugin)
        try:
            trial = Trial(job, job.config.codec(), scripted([move for move, _ in self.history]), writer.wave)
            ending = Ending("failed", f"{self.fault.kind}: {self.fault.detail}", len(trial.history))
            measured = trial.host.measurements()
            measured.deliveries.dropped = trial.dropped
            result = conclude(trial.monitor, measured, Timing(0.0, 0.0, 0.0), ending=ending)
            if fault := writer.finish(ending, result, self._broke_at()):
                raise InputError(fault)
        finally:
            writer.close()

    def _broke_at(self) -> int:
        """Most faults end a trial. Those that are looked for only afterward may have been there for long."""

        def is_there_after(steps: int) -> bool:
            trial = Trial(self.job, codec, scripted(moves), give_up_after=steps)
            fault = trial.fault or judge_bounds(self.job, trial.host.measurements(final=False))
            return fault is not None and fault.kind == self.fault.kind

        codec, moves = self.job.config.codec(), [move for move, _ in self.history]
        if self.fault.kind not in ("shared state", "wrong bound"):
            return len(moves)
        return 1 + bisect.bisect_left(range(1, len(moves)), True, key=is_there_after)

    def _schedule_title(self) -> str:
        if not self.forced:
            return "The steps, in plain lockstep:"
        return f"The steps. Only the order of the first {min(self.forced, len(self.history))} is forced:"

    def _steps(self) -> Iterator[str]:
        names = self.job.directory.names
        for number, (move, letters) in enumerate(self.history[:_STEPS_SHOWN], start=1):
            got = ", ".join(f"{quoted(message, 120)} from {names[sender]}" for sender, message, _ in letters)
            event = {"start": "starts", "wake": "wakes", "deliver": f"gets {got}"}[move.kind]
            yield f"{number:>2}. {names[move.agent]} {event}"
            for each in self.mishaps:
                if each.step == number:
                    yield f"    its {quoted(each.message, 120)} to {names[each.recipient]} {each.fate}"
        if len(self.history) > _STEPS_SHOWN:
            yield f"... and {len(self.history) - _STEPS_SHOWN:,} more; --trace FILE saves them all"


def _indent(lines: Iterator[str] | list[str]) -> list[str]:
    return [f"    {line}" for line in lines]


def _as_code(problem: Problem) -> Iterator[str]:
    yield "problem = agentnet.Problem()"
    for variable in problem.variables:
        owner = "" if variable.agent == variable.name else f", agent={variable.agent!r}"
        yield f"problem.add_variable({variable.name!r}, range({len(variable.domain)}){owner})"
    for index, constraint in enumerate(problem.constraints):
        owner = f", owner={problem.label(index).owner!r}" if problem.label(index).owner else ""
        yield f"problem.{_constraint_as_code(problem, constraint)[:-1]}{owner})"


def _constraint_as_code(problem: Problem, constraint: Constraint) -> str:
    names = [problem.variables[variable].name for variable in constraint.scope]
    if constraint.is_all_different and len(names) == 2:
        return f"add_not_equal({names[0]!r}, {names[1]!r})"
    if isinstance(constraint, AllDifferent):
        return f"add_all_different({names})"
    if isinstance(constraint, Sum):
        terms = {name: list(map(constraint.number, row)) for name, row in zip(names, constraint.amounts, strict=True)}
        ends = {"at_least": constraint.at_least, "at_most": constraint.at_most}
        bounds = "".join(f", {key}={constraint.number(int(end))}" for key, end in ends.items() if abs(end) != HARD)
        return f"add_sum({terms}{bounds}{f', penalty={constraint.penalty!r}' if constraint.penalty != HARD else ''})"
    if text := constraint.as_formula():
        return f"{'add_cost' if constraint.soft else 'add_condition'}({text!r})"
    if not (table := constraint.as_table()):
        table = Table(constraint.scope, {row: cost for row, cost in tabulate(problem, constraint).items() if cost})
    rows = ", ".join(f"{values}: {_cost_as_code(cost)}" for values, cost in table.costs.items())
    return f"add_table({names}, {{{rows}}}{f', default={_cost_as_code(table.default)}' if table.default else ''})"


def _cost_as_code(cost: Cost) -> str:
    return "agentnet.HARD" if cost == HARD else repr(cost)
