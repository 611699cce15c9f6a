"""Fits what each kind of work and overhead costs, from the counts and the CPU time of whole runs."""

import math
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
from scipy.optimize import nnls

from agentnet.clocks import CHECK
from agentnet.clocks.calibration import Costs, OneOff, Overhead
from agentnet.lab.statistics import Rows
from agentnet.lab.units import Unit

_OVERHEADS = get_args(Overhead)
_FEWEST_RUNS = 6
_REWEIGHTINGS = 5
_OUTLIER = 0.5


def overhead_of(row: Mapping[str, Any]) -> dict[str, float]:
    """A run's count of each kind of overhead."""
    counts = {**row.get("activity", {}), "flips": row["stats"]["flips"], "messages": row["messages"]}
    return counts | {"bytes": row["bytes"] or 0}


def modeled_seconds(costs: Costs, row: Mapping[str, Any]) -> float:
    """The CPU time that the costs give to a run."""
    warm = costs.of_work(row["work"]) + costs.of_overhead(overhead_of(row))
    return warm * (1 + costs.cold * _share_asleep(row))


def calibrated_unit(costs: Costs) -> Unit:
    """A microsecond by these costs."""
    return lambda row: modeled_seconds(costs, row) * 1e6


def fit_on_every_other_size(rows: Rows) -> Costs | None:
    """The sizes in between give the error, and nothing else. None if there are too few runs or sizes."""
    rows = [row for row in rows if row["cpu_seconds"] > 0]
    sizes = sorted({row["variables"] for row in rows})
    seen, unseen = ([row for row in rows if row["variables"] in sizes[first::2]] for first in (0, 1))
    return _fit(seen, unseen) if len(seen) >= _FEWEST_RUNS and unseen else None


def refit_on_all(rows: Rows, checked: Costs) -> Costs:
    """Twice the runs give surer costs. The error stays that of the fit that was checked."""
    rows = [row for row in rows if row["cpu_seconds"] > 0]
    return _fit(rows, rows).model_copy(update={"error": checked.error})


def _share_asleep(row: Mapping[str, Any]) -> float:
    counts = overhead_of(row)
    return min(1, counts.get("sleeps", 0) / (counts.get("turns") or 1))


def _fit(rows: Rows, unseen: Rows) -> Costs:
    """Non-negative least squares on relative errors.

    A turn after a sleep finds the processor cold, and all of it is slower. So the costs come from runs that never
    rest, if there are enough, and the other runs give only what sleeps and draws add.
    """
    kinds = sorted({kind for row in (*rows, *unseen) for kind in row["work"]})
    counts = np.array(
        [
            [*(row["work"].get(kind, 0) for kind in kinds), *(overhead_of(row).get(kind, 0) for kind in _OVERHEADS)]
            for row in rows
        ],
        dtype=float,
    )
    seconds = np.array([row["cpu_seconds"] for row in rows])
    asleep = np.array(list(map(_share_asleep, rows)))
    added = [len(kinds) + _OVERHEADS.index(kind) for kind in ("sleeps", "draws")]
    restless, cold = ~counts[:, added].any(axis=1), 0.0
    if _FEWEST_RUNS <= restless.sum() < len(rows):
        fitted = _solve(counts[restless], seconds[restless])
        explained = counts[~restless] @ fitted
        columns = np.column_stack([explained * asleep[~restless], counts[~restless][:, added]])
        cold, *fitted[added] = _solve(columns, seconds[~restless], explained).tolist()
    else:
        fitted = _solve(counts, seconds)
    totals = zip(_OVERHEADS, (fitted * counts.sum(axis=0))[len(kinds) :].tolist(), strict=True)
    recurring = sum(total for kind, total in totals if kind not in get_args(OneOff))
    checks = sum(row["work"].get(CHECK, 0) for row in rows)
    costs = Costs(
        work=dict(zip(kinds, fitted.tolist(), strict=False)),
        overhead=dict(zip(_OVERHEADS, fitted[len(kinds) :].tolist(), strict=True)),
        cold=cold,
        per_message=recurring / (sum(row["messages"] for row in rows) or math.inf),
        per_check=float(seconds.sum()) / (checks or math.inf),
        error=0,
    )
    errors = [math.log(row["cpu_seconds"] / (modeled_seconds(costs, row) or row["cpu_seconds"])) for row in unseen]
    return costs.model_copy(update={"error": math.sqrt(float(np.mean(np.square(errors))))})


def _solve(counts: Any, seconds: Any, explained: Any = 0) -> Any:
    """The costs that explain the rest of the runs' seconds. Huber's weights discount a run that was disturbed.

    An error is relative to the modeled time. Relative to the measured one, it would favor the runs that met a
    fast machine, and the costs would be too low on average.
    """
    scale = (counts / seconds[:, np.newaxis]).max(axis=0)
    scale[scale == 0] = 1
    weights = 1 / seconds
    for _ in range(_REWEIGHTINGS):
        costs = nnls(counts / scale * weights[:, np.newaxis], (seconds - explained) * weights, maxiter=1000)[0] / scale
        modeled = explained + counts @ costs
        modeled = np.where(modeled > 0, modeled, seconds)
        weights = np.sqrt(_OUTLIER / np.maximum(np.abs(seconds / modeled - 1), _OUTLIER)) / modeled
    return costs
