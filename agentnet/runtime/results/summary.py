"""Writes up the result of a run."""

import dataclasses
import itertools
import json
from collections.abc import Sequence
from typing import Any

from agentnet.clocks import CHECK
from agentnet.model import HARD, Cost, Problem, Score, score
from agentnet.model.problem import describe, signed
from agentnet.model.verifier import bounded
from agentnet.runtime.host.measurements import BOUND, Measurements
from agentnet.runtime.monitor.monitor import Monitor
from agentnet.runtime.monitor.scoring import Milestone
from agentnet.runtime.monitor.termination import Ending
from agentnet.runtime.results.epochs import as_epoch
from agentnet.runtime.results.result import Result
from agentnet.runtime.results.verdict import Verdict, judge
from agentnet.runtime.results.warnings import warnings_of
from agentnet.runtime.setup.job import Job
from agentnet.runtime.setup.settings import Settings
from agentnet.runtime.timing.timer import Progress, RunTimer, Timing
from agentnet.transport.latency import ONE_CHECK, SECOND

_IN_RESULT_ALREADY = {"runtime", "seed", "latency"}
_BROKEN_NAMED = 100


def conclude(
    monitor: Monitor, measured: Measurements, timing: Timing, hosts: int = 1, ending: Ending | None = None
) -> Result:
    """The result of a run that has ended. A replay knows the `ending` better than its monitor does."""
    ending = ending or monitor.ending
    assert ending
    verdict = judge(monitor.job, ending, monitor.values, monitor.best_values(), measured)
    result = _summary(monitor.job, verdict, measured, timing, hosts)
    stats = dict(sorted({**measured.tallies, **monitor.flip_stats, **measured.stats}.items()))
    curve, current = (curve_of(monitor.job, each) for each in (monitor.scoring.curve, monitor.scoring.current))
    result = dataclasses.replace(result, stats=stats, curve=curve, current_curve=current)
    if verdict.values is not None:
        last = _named(monitor.job.problem, monitor.values)
        result = dataclasses.replace(result, final_assignment=last, final_cost=current[-1]["cost"])
    return as_epoch(monitor.job, result)


def so_far(progress: Progress, timer: RunTimer) -> Result:
    """The best cut of a run that goes on. Of its effort, the monitor knows only the messages and the clocks."""
    monitor, job = progress.monitor, progress.monitor.job
    values, virtual = monitor.best_so_far, round(progress.at * SECOND) if job.config.settings.runtime == "sim" else None
    verdict = Verdict("stopped", "the search goes on", values, score(job.problem, values))
    result = _summary(job, verdict, Measurements(monitor.clocks), timer.stop(timer.elapsed(), virtual), 1)
    return as_epoch(job, dataclasses.replace(result, messages=monitor.sent, curve=curve_of(job, monitor.scoring.curve)))


def never_started(job: Job, ending: Ending, timing: Timing, hosts: int = 1) -> Result:
    """The result of a run that ended in its set-up. The agents' first values answer nothing."""
    nothing = Measurements(job.config.settings.time_systems.zero)
    return as_epoch(job, _summary(job, Verdict(ending.claim, ending.reason), nothing, timing, hosts))


def _summary(job: Job, verdict: Verdict, measured: Measurements, timing: Timing, hosts: int) -> Result:
    problem, settings, messages = job.problem, job.config.settings, measured.messages.total()
    cost = verdict.score and _cost(problem, verdict.score)
    proven = [[cycles, signed(problem, bound)] for cycles, bound in verdict.lower_bounds]
    return Result(
        status=verdict.status,
        reason=verdict.reason,
        assignment=None if verdict.values is None else _named(problem, verdict.values),
        cost=cost,
        violations=verdict.score.violations if verdict.score else None,
        broken=_broken(problem, verdict.values)
        if verdict.values and verdict.score and verdict.score.violations
        else [],
        maximize=problem.maximize,
        problem=problem.name,
        protocol=job.protocol_name,
        options=job.config.protocol.options.model_dump(mode="json"),
        runtime=settings.runtime,
        seed=settings.seed,
        latency=settings.latency,
        counting=settings.counting,
        agents=len(job.roles),
        hosts=hosts,
        settings=settings.model_dump(mode="json", exclude={*_IN_RESULT_ALREADY, "weights", "until_change"}),
        wall_seconds=timing.wall,
        setup_seconds=timing.setup,
        setup=dict(job.setup),
        cpu_seconds=measured.cpu_seconds,
        virtual_seconds=timing.virtual,
        virtual_checks=round((timing.virtual or 0) * SECOND / ONE_CHECK) if settings.in_checks else None,
        clocks=settings.time_systems.clocks(measured.clocks),
        metrics=_metrics(settings, measured) if settings.metrics else {},
        messages=messages,
        dropped=measured.deliveries.dropped,
        bytes=measured.bytes,
        messages_by_type=dict(measured.messages),
        work=dict(sorted(measured.work.items())),
        activity={**measured.activity, "draws": messages if job.config.links.constant is None else 0},
        stats={},
        curve=[],
        series=_series(measured) | ({BOUND: proven} if proven else {}),
        details={job.directory.names[agent]: json.loads(text) for agent, text in sorted(measured.details.items())},
        bounds=_bounds(problem, verdict, cost),
        links=_links(measured),
        warnings=warnings_of(job, measured),
    )


def _cost(problem: Problem, found: Score) -> Cost | None:
    return None if bounded(problem, found).violations else signed(problem, found.cost)


def _named(problem: Problem, values: Sequence[int]) -> dict[str, Any]:
    return {each.name: each.domain[value] for each, value in zip(problem.variables, values, strict=False)}


def _broken(problem: Problem, values: Sequence[int]) -> list[dict[str, Any]]:
    found = ((index, each) for index, each in enumerate(problem.constraints) if each.cost(values) == HARD)
    return [
        {"constraint": describe(problem, index), "owner": problem.label(index).owner, "by": each.broken_by(values)}
        for index, each in itertools.islice(found, _BROKEN_NAMED)
    ]


def _bounds(problem: Problem, verdict: Verdict, cost: Cost | None) -> dict[str, Cost | None]:
    proven = cost if verdict.status in ("solved", "optimal") else None
    if verdict.status == "stopped" and verdict.lower_bounds:
        proven = signed(problem, verdict.lower_bounds[-1][1])
    return {"lower": cost, "upper": proven} if problem.maximize else {"lower": proven, "upper": cost}


def curve_of(job: Job, milestones: Sequence[Milestone]) -> list[dict[str, Any]]:
    """Scored cuts, as a result lists them."""
    return [
        {
            "seconds": at / SECOND,
            "cost": _cost(job.problem, best),
            "violations": bounded(job.problem, best).violations,
            "clocks": job.config.settings.time_systems.clocks(clocks),
        }
        for at, clocks, best in milestones
    ]


def _metrics(settings: Settings, measured: Measurements) -> dict[str, float]:
    cycle_based = measured.clocks[0] * settings.checks_per_latency + sum(measured.busiest.values())
    whole = int(cycle_based) if cycle_based == int(cycle_based) else cycle_based
    return {"checks": measured.work[CHECK], "cbr": whole, **settings.time_systems.metrics(measured.clocks)}


def _series(measured: Measurements) -> dict[str, list[list[float]]]:
    series: dict[str, list[list[float]]] = {}
    for (name, cycles), change in sorted(measured.series.items()):
        if name != BOUND:
            points = series.setdefault(name, [])
            points.append([cycles, change + (points[-1][1] if points else 0)])
    return series


def _links(measured: Measurements) -> dict[str, Any]:
    mail, sleeps = measured.deliveries, measured.activity.get("sleeps")
    held = {"min": mail.shortest, "mean": mail.total / (mail.count or 1), "max": mail.longest}
    late = {"median": mail.lateness(0.5), "p99": mail.lateness(0.99), "max": mail.lateness(1)}
    return {
        "delay_seconds": {name: time / SECOND for name, time in held.items()} if mail.count else None,
        "late_seconds": {name: time / SECOND for name, time in late.items()} if mail.count else None,
        "oversleep_seconds": measured.overslept / SECOND / sleeps if sleeps else None,
        "reordered": mail.reordered,
        "round_trips": [
            {"from": source, "to": target, "seconds": round_trip / SECOND, "reconnections": reconnections}
            for source, target, round_trip, reconnections in measured.links
        ],
    }
