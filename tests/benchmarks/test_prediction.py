"""`predict` against real runs, on problems that the calibration has not seen."""

import collections
import functools
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from subprocess import DEVNULL

import pytest

import agentnet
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
# A machine's speed drifts for tens of seconds. Where computing is most of the time, both sides average over minutes.
CALIBRATION_SECONDS = 60
REPEATED_FOR_SECONDS = {None: 240, "2ms": 60}


def problems_of(protocol):
    return [f"{PROBLEMS[protocol].format(size)},seed={1000 + size}" for size in SIZES[protocol]]


def predictions(protocol, problem, file, runs=1, **arguments):
    plugin, loaded = protocols.find(protocol), agentnet.load(problem)
    machines = calibrations.calibration_for(plugin, file)
    return [predict(loaded, plugin, machines, {**arguments, "seed": seed}, runs) for seed in SEEDS]


def predicted(*words, **arguments):
    return statistics.median(each["predicted_seconds"] for each in predictions(*words, **arguments))


@functools.cache
def real_runs(latency):
    """The wall times of each protocol, problem and seed. They take turns, and short runs are repeated."""
    cases = [(protocol, problem, seed) for seed in SEEDS for protocol in PROBLEMS for problem in problems_of(protocol)]
    times, until = collections.defaultdict(list), time.monotonic() + REPEATED_FOR_SECONDS.get(latency, 0)
    while not times or time.monotonic() < until:
        for protocol, problem, seed in cases:
            result = agentnet.solve(problem, protocol, latency=latency, seed=seed)
            times[protocol, problem, seed].append(result.wall_seconds)
    return times


def report(title, pairs):
    error = statistics.median(abs(guess / real - 1) for guess, real in pairs)
    shown = ", ".join(f"{guess:.4g} for {real:.4g}" for guess, real in pairs)
    print(f"\npredict, {title}: median error {error:.1%}; seconds {shown}")
    return error


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    file = tmp_path_factory.mktemp("calibration") / "machine.json"
    flags = [f"--seconds={CALIBRATION_SECONDS}", f"--out={file}", *(f"--protocol={each}" for each in PROBLEMS)]
    subprocess.run([*COMMAND, "calibrate", *flags], check=True)
    return file


@pytest.mark.parametrize("protocol", PROBLEMS)
@pytest.mark.parametrize("latency", TOLERANCE)
def test_the_prediction_on_one_machine(calibration, protocol, latency):
    pairs = []
    for problem in problems_of(protocol):
        real = statistics.median(statistics.fmean(real_runs(latency)[protocol, problem, seed]) for seed in SEEDS)
        pairs.append((predicted(protocol, problem, calibration, latency=latency), real))
    assert report(f"{protocol}, latency {latency}", pairs) <= TOLERANCE[latency]


@pytest.mark.parametrize("protocol", PROBLEMS)
def test_the_interval_holds_most_single_runs(calibration, protocol):
    inside = []
    for problem in problems_of(protocol):
        for each in predictions(protocol, problem, calibration, runs=19):
            low, high = each["interval_seconds"]
            inside += [low <= seconds <= high for seconds in real_runs(None)[protocol, problem, each["seed"]]]
    print(f"\npredict, {protocol}: the 90% interval holds {statistics.fmean(inside):.0%} of {len(inside)} runs")
    assert statistics.fmean(inside) >= 0.8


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
