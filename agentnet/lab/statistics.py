"""Summaries of rows. A run that a limit cut short counts with the figures that it had reached."""

import math
import statistics
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
from scipy import stats

from agentnet.lab.paper import Cell, Figure
from agentnet.lab.significance import holm, t_test, wilcoxon

K = TypeVar("K", bound=Hashable)
Rows = Sequence[Mapping[str, Any]]
Interval = tuple[float, float]

CONFIDENCE = 0.95
QUALITIES = ("cost", "final_cost", "violations")

_RESAMPLES = 2000


@dataclass(frozen=True)
class Summary:
    """One metric over some runs. If any of them were `stopped` short, its true mean is at least this one."""

    runs: int
    stopped: int
    mean: float
    median: float
    deviation: float | None
    mean_interval: Interval
    median_interval: Interval
    median_is_bound: bool
    """Whether the median would be higher if the stopped runs had gone on for long."""
    lowest_stopped: float = math.inf


@dataclass(frozen=True)
class Comparison:
    """Two protocols on the same problems and seeds. A p-value is None where its test is undefined."""

    pairs: int
    stopped: int
    mean_difference: float
    t_test: float | None
    wilcoxon: float | None


def metric(row: Mapping[str, Any], name: str) -> float | None:
    """A figure of a row, be it a clock, a statistic or a key of its own. A failed run has none."""
    if row["status"] == "failed":
        return None
    value = next(
        (each[name] for each in (row, row["clocks"], row["stats"], row.get("metrics", {})) if name in each), None
    )
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None


def cut_short(row: Mapping[str, Any]) -> bool:
    """Whether it was stopped before its work was done. A local search is done when its rounds or its budget are."""
    if row["status"] != "stopped":
        return False
    reason, plays_rounds = row.get("reason", "reached"), "rounds" in row.get("options", ())
    if reason.startswith(("interrupted", "reached the timeout")):
        return True
    if row.get("violations") != 0:
        return not plays_rounds
    return bool(reason.startswith("reached") and row.get("complete", not plays_rounds))


def maximizes(rows: Rows) -> bool:
    """Whether the cost of one group's runs is a utility. An older row tells only if its best has risen."""
    for row in rows:
        costs = [point["cost"] for point in row.get("curve", ()) if point["cost"] is not None]
        if row.get("maximize", costs and costs[0] < costs[-1]):
            return True
    return False


def grouped(rows: Iterable[Mapping[str, Any]], key: Callable[[Mapping[str, Any]], K]) -> dict[K, list[Any]]:
    """Rows by a key, in the order in which the keys first appear."""
    groups: dict[K, list[Any]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def success(rows: Rows) -> tuple[float, Interval]:
    """The share of runs that ended with an answer, and its Wilson interval."""
    answered = sum(map(_has_answer, rows))
    interval = stats.binomtest(answered, len(rows)).proportion_ci(CONFIDENCE, method="wilson")
    return answered / len(rows), (float(interval.low), float(interval.high))


def summarize(rows: Rows, name: str) -> Summary | None:
    """Mean, median and deviation of a metric, with percentile bootstrap intervals. None if no run has it."""
    measured = [(value, cut_short(row)) for row in rows if (value := metric(row, name)) is not None]
    if not measured:
        return None
    values = sorted(value for value, _ in measured)  # sorted, so that the order of the rows cannot matter
    # A limit cuts effort short, but the quality reached by then is a measurement like any other.
    is_effort = name not in QUALITIES
    short = [value for value, stopped in measured if stopped and is_effort]
    at_worst = [math.inf if stopped and is_effort else value for value, stopped in measured]
    return Summary(
        runs=len(values),
        stopped=len(short),
        mean=statistics.mean(values),
        median=statistics.median(values),
        deviation=statistics.stdev(values) if len(values) > 1 else None,
        mean_interval=_bootstrap(values, np.mean),
        median_interval=_bootstrap(values, np.median),
        median_is_bound=statistics.median(at_worst) > statistics.median(values),
        lowest_stopped=min(short, default=math.inf),
    )


def compare(first: Rows, second: Rows, name: str) -> Comparison | None:
    """Paired t and Wilcoxon signed-rank tests of first minus second, both two-sided."""
    partners = grouped(second, pairing)
    differences, stopped = [], 0
    for key, runs in grouped(first, pairing).items():
        for pair in zip(runs, partners.get(key, ()), strict=False):
            left, right = (metric(row, name) for row in pair)
            if left is not None and right is not None:
                differences.append(float(_decimal(left) - _decimal(right)))
                stopped += any(map(cut_short, pair))
    if not differences:
        return None
    mean = statistics.mean(differences)
    return Comparison(len(differences), stopped, mean, t_test(differences), wilcoxon(differences))


def pairing(row: Mapping[str, Any]) -> tuple[Any, ...]:
    """What two runs of a pair have in common."""
    return row["problem"], row["seed"], row.get("network"), row.get("latency"), row.get("loss")


def pooling_in(rows: Rows) -> str | None:
    """A warning, if one line of the report has several runs that differ only in settings that it does not show."""
    counts = Counter((row["label"], row["group"], *pairing(row)) for row in rows)
    if not (labels := dict.fromkeys(label for (label, *_), count in counts.items() if count > 1)):
        return None
    return f"runs with different settings are pooled under {', '.join(labels)}. Give each of their entries a label."


def mean_intervals(values: Any) -> Any:
    """The low and the high ends for the mean of each column of an array, by one bootstrap over its rows."""
    runs = len(values)
    weights = np.random.default_rng(0).multinomial(runs, [1 / runs] * runs, _RESAMPLES) / runs
    return np.quantile(weights @ values, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)


def p_cells(p_values: Sequence[float | None]) -> list[list[Cell]]:
    """Two cells for each test of a family: its p-value, and that with Holm's correction."""
    return [[None if p is None else Figure(p) for p in both] for both in zip(p_values, holm(p_values), strict=True)]


def _decimal(value: float) -> Decimal:
    """Without the noise of binary fractions, which would hide that 0.3 - 0.2 ties with 0.2 - 0.1."""
    return Decimal(value if value.is_integer() else f"{value:.15g}")


def _has_answer(row: Mapping[str, Any]) -> bool:
    if row["status"] == "stopped":
        return row.get("violations") == 0 and not cut_short(row)
    return bool(row["status"] != "failed")


def _bootstrap(values: Any, statistic: Any) -> Interval:
    if values[0] == values[-1]:
        return float(values[0]), float(values[0])
    interval = stats.bootstrap(
        (np.array(values),),
        statistic,
        n_resamples=_RESAMPLES,
        batch=max(1, 2_000_000 // len(values)),
        confidence_level=CONFIDENCE,
        method="percentile",
        rng=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)
