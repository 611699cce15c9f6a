"""Every result is that of one epoch, or of several joined."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from agentnet.model import Cost, Problem, Value, score
from agentnet.model.changes import positions
from agentnet.model.problem import signed, with_constraints
from agentnet.runtime.host.measurements import BOUND
from agentnet.runtime.results.result import Result
from agentnet.runtime.setup.job import Job

Cause = Literal["start", "change", "host lost", "host back"]

_SUMMED = ("wall_seconds", "setup_seconds", "cpu_seconds", "messages", "dropped")
_SUMMED_BY_KEY = ("clocks", "metrics", "messages_by_type", "work", "activity")
_SUMMED_STATS = ("rounds", "flips")
_WARNINGS_KEPT = 100


def as_epoch(job: Job, result: Result) -> Result:
    """The result of one epoch, with its entry in `epochs`."""
    settings = job.config.settings
    if settings.move_cost and job.config.start:
        stated = with_constraints(job.problem, job.problem.constraints[: -len(job.config.start)])
        result = _without_move_costs(stated, result)
    entry = {
        "at_seconds": 0.0,
        "cause": "start",
        "status": result.status,
        "cost": result.cost,
        "violations": result.violations,
        "moved": _moved(settings.start_from or {}, result.assignment or {}),
        "rounds": result.stats.get("rounds"),
    }
    return replace(result, epochs=[entry])


def joined(whole: Result, last: Result, at_seconds: float, cause: Cause) -> Result:
    """The answer of the last epoch, and the effort of all. It began `at_seconds` into the run's own time."""
    moved = {"moved": _moved(whole.assignment, last.assignment or {})} if whole.assignment else {}
    epochs = [*whole.epochs, last.epochs[0] | {"at_seconds": at_seconds, "cause": cause, **moved}]
    if cause != "change" and last.status == "stopped" and not last.curve:  # the same problem, and nothing new on it
        return replace(whole, epochs=epochs, reason=last.reason)
    totals: dict[str, Any] = {key: getattr(whole, key) + getattr(last, key) for key in _SUMMED}
    totals |= {key: _added(getattr(whole, key), getattr(last, key)) for key in _SUMMED_BY_KEY}
    totals["metrics"] |= {name: last.metrics[name] for name in last.metrics.keys() & last.series.keys()}  # `on_cut`'s
    if last.runtime == "sim":
        totals["virtual_seconds"] = at_seconds + (last.virtual_seconds or 0)
    else:
        totals["wall_seconds"] = at_seconds + last.wall_seconds
    counts, cycles = _added(whole.stats, last.stats), whole.clocks["cycles"]

    def later(point: dict[str, Any]) -> dict[str, Any]:
        return point | {"seconds": at_seconds + point["seconds"], "clocks": _added(whole.clocks, point["clocks"])}

    return replace(
        last,
        **totals,
        epochs=epochs,
        seed=whole.seed,
        settings=whole.settings,
        bytes=None if whole.bytes is last.bytes is None else (whole.bytes or 0) + (last.bytes or 0),
        stats=last.stats | {key: counts[key] for key in _SUMMED_STATS if key in counts},
        curve=list(map(later, last.curve)),
        current_curve=list(map(later, last.current_curve)),
        series={name: [[cycles + at, level] for at, level in points] for name, points in last.series.items()},
        warnings=list(dict.fromkeys([*whole.warnings, *last.warnings]))[-_WARNINGS_KEPT:],
    )


def _without_move_costs(stated: Problem, result: Result) -> Result:
    """A cost is always the problem's own. What was proven is about that cost and the moves together."""
    if result.cost is None:
        return result
    cost = _cost(stated, result.assignment)
    return replace(
        result,
        status=result.status if stated.is_optimization or result.status == "failed" else "solved",
        reason=f"{result.reason}, with move costs counted",
        cost=cost,
        final_cost=_cost(stated, result.final_assignment),
        bounds={"lower": None, "upper": None} | {"lower" if stated.maximize else "upper": cost},
        series={name: points for name, points in result.series.items() if name != BOUND},
    )


def _cost(problem: Problem, assignment: Mapping[str, Value] | None) -> Cost | None:
    found = score(problem, list(positions(problem, assignment).values())) if assignment else None
    return signed(problem, found.cost) if found and not found.violations else None


def _moved(before: Mapping[str, Value], after: Mapping[str, Value]) -> int:
    return sum(after.get(name, value) != value for name, value in before.items())


def _added(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
    return {key: first.get(key, 0) + second.get(key, 0) for key in {**first, **second}}
