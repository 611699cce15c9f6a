"""`predict` against real runs, on problems that the calibration has not seen."""

import functools
import itertools
import json
import statistics
import tempfile
import time
from pathlib import Path
from subprocess import DEVNULL

import pytest

import agentnet
from agentnet.lab.calibrating import Series, calibration_of
from agentnet.lab.prediction import predict
from agentnet.plugins import calibrations, protocols
from tests.cluster import lan as lans
from tests.cluster.helpers import result_of
from tests.support import COMMAND

pytestmark = pytest.mark.benchmark

PROBLEMS = {
    "dba": "coloring:nodes={},density=2.3",
    "ms-d": "3sat:variables={}",
    "apo": "coloring:nodes={},density=2.3",
    "adopt": "random-dcop:nodes={},degree=3,values=3,costs=conflict",
}
SIZES = {"dba": (30, 50, 80), "ms-d": (15, 20, 25), "apo": (20, 30, 45), "adopt": (9, 11, 14)}
SEEDS = range(1, 6)
TOLERANCE = {None: 0.25, "2ms": 0.25, "20ms": 0.10, "200ms": 0.10}
CALIBRATION_SECONDS = 40
REPEATED_FOR_SECONDS = {None: 120, "2ms": 60}


def problems_of(protocol):
    return [f"{PROBLEMS[protocol].format(size)},seed={1000 + size}" for size in SIZES[protocol]]


def predictions(protocol, problem, file, runs=1, **arguments):
    plugin, loaded = protocols.find(protocol), agentnet.load(problem)
    machines = calibrations.calibration_for(plugin, file)
    return [predict(loaded, plugin, machines, {**arguments, "seed": seed}, runs) for seed in SEEDS]


def predicted(*words, **arguments):
    return statistics.median(each["predicted_seconds"] for each in predictions(*words, **arguments))


def cases_of(protocol):
    return [(protocol, problem, seed) for seed in SEEDS for problem in problems_of(protocol)]


def time_a_run(times, case, latency=None):
    protocol, problem, seed = case
    times.setdefault(case, []).append(agentnet.solve(problem, protocol, latency=latency, seed=seed).wall_seconds)


@functools.cache
def later_runs(latency):
    """The wall times of each case. Short runs are repeated."""
    times, until = {}, time.monotonic() + REPEATED_FOR_SECONDS.get(latency, 0)
    while not times or time.monotonic() < until:
        for case in itertools.chain.from_iterable(zip(*map(cases_of, PROBLEMS), strict=True)):
            time_a_run(times, case, latency)
    return times


def compared(protocol, calibration, times, latency=None):
    return [
        (
            predicted(protocol, problem, calibration, latency=latency),
            statistics.median(statistics.fmean(times[protocol, problem, seed]) for seed in SEEDS),
        )
        for problem in problems_of(protocol)
    ]


def report(title, pairs):
    error = statistics.median(abs(guess / real - 1) for guess, real in pairs)
    shown = ", ".join(f"{guess:.4g} for {real:.4g}" for guess, real in pairs)
    print(f"\npredict, {title}: median error {error:.1%}; seconds {shown}")
    return error


@pytest.fixture(scope="module")
def calibrated():
    """A calibration, and the wall times of runs without latency that were made between its rounds.

    Such runs are all computing, and a shared machine's speed changes for minutes on end. Only runs of the same
    minutes tell the prediction's own error.
    """
    series = {name: Series(protocols.find(name), [], CALIBRATION_SECONDS, {}) for name in PROBLEMS}
    cases, times = {name: itertools.cycle(cases_of(name)) for name in PROBLEMS}, {}
    while not all(each.finished for each in series.values()):
        for name, each in series.items():
            each.run_round()
            until = time.monotonic() + 1
            while time.monotonic() < until:
                time_a_run(times, next(cases[name]))
    return calibration_of([each.fit() for each in series.values()]).model_dump(), times


@pytest.mark.parametrize("protocol", PROBLEMS)
def test_the_interval_holds_most_later_runs_without_latency(calibrated, protocol):
    (calibration, _), times, inside = calibrated, later_runs(None), []
    report(f"{protocol}, latency None, in the minutes after", compared(protocol, calibration, times))
    for problem in problems_of(protocol):
        for each in predictions(protocol, problem, calibration, runs=19):
            low, high = each["interval_seconds"]
            inside += [low <= seconds <= high for seconds in times[protocol, problem, each["seed"]]]
    print(f"the 90% interval spans {high / low:.1f} times, and holds {statistics.fmean(inside):.0%} of the runs")
    assert statistics.fmean(inside) >= 0.8


@pytest.mark.parametrize("protocol", PROBLEMS)
@pytest.mark.parametrize("latency", TOLERANCE)
def test_the_prediction_on_one_machine(calibrated, protocol, latency):
    calibration, meanwhile = calibrated
    pairs = compared(protocol, calibration, later_runs(latency) if latency else meanwhile, latency)
    assert report(f"{protocol}, latency {latency}", pairs) <= TOLERANCE[latency]


def test_the_prediction_across_network_namespaces(start):
    if reason := lans.obstacle():
        pytest.skip(reason)
    with tempfile.TemporaryDirectory() as folder, lans.Lan() as lan:
        lan.build(3, Path(folder))
        file, address = Path(folder) / "lan.json", f"{lan.addresses[0]}:7000"

        def on(machine, *words, **streams):
            return start(*words, command=[*lan.inside(machine), *COMMAND], token="a secret for this test", **streams)

        for machine in (1, 2):
            on(machine, "host", f"--join={address}", f"--name=machine{machine}", stdout=DEVNULL, stderr=DEVNULL)
        cluster = [f"--listen={address}", "--hosts=2"]
        assert on(0, "calibrate", "-p", "dba", "--seconds=20", "--out", file, *cluster).wait(600) == 0
        pairs = []
        for problem in problems_of("dba"):
            runs = (result_of(on(0, "solve", problem, "-p", "dba", f"--seed={n}", "--json", *cluster)) for n in SEEDS)
            pairs.append((predicted("dba", problem, file), statistics.median(run["wall_seconds"] for run in runs)))
        print(json.loads(file.read_text())["links"])
    assert report(f"dba, two namespaces {2 * lans.DELAY_MILLISECONDS} ms apart", pairs) <= 0.10
