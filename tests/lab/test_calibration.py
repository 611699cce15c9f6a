import json
import random

import pytest

import agentnet
from agentnet.agent import Agent, Options
from agentnet.lab.calibrating import Series, measure
from agentnet.lab.fitting import calibrated_unit, fit_on_every_other_size, modeled_seconds, refit_on_all
from agentnet.lab.units import UNITS, unit_warnings, verify
from agentnet.plugins import protocols
from tests.support import ROOT, UNCOLORABLE, Note, cli, free_variables, path_graph, protocol_of

STORED = ROOT / "tests/stored/calibration-1.json"


def invented_runs():
    """A check takes 1 µs, a merge 5 µs and a message 20 µs. Larger problems have more merges for each check."""
    rng = random.Random(1)
    for size in [10, 20, 30, 40, 50, 60] * 5:
        checks, messages = rng.randint(10_000, 50_000), rng.randint(100, 5000)
        merges = checks * size // rng.randint(8, 12)
        seconds = (checks + 5 * merges + 20 * messages) / 1e6
        counts = {"work": {"check": checks, "merge": merges}, "messages": messages, "bytes": 0, "stats": {"flips": 0}}
        yield {"label": "it", "status": "solved", "variables": size, "cpu_seconds": seconds, **counts}


def test_the_fit_finds_the_costs_and_makes_a_constant_unit():
    rows = list(invented_runs())
    costs = fit_on_every_other_size(rows)
    assert (*costs.work.values(), costs.overhead["messages"]) == pytest.approx((1e-6, 5e-6, 20e-6))
    verdicts = list(verify(rows, UNITS | {"calibrated": calibrated_unit(costs)}))
    assert [each.unit for each in verdicts if each.constant] == ["calibrated"]
    assert "do not compare across sizes" in unit_warnings(verdicts)[0]


def test_slow_turns_after_a_sleep_do_not_raise_the_costs_of_a_busy_host():
    busy = list(invented_runs())
    resting = [row | {"activity": {"turns": 10, "sleeps": 5}, "cpu_seconds": row["cpu_seconds"] * 1.4} for row in busy]
    costs = fit_on_every_other_size(busy + resting)
    assert (costs.work["merge"], costs.cold, costs.error) == pytest.approx((5e-6, 0.8, 0), abs=1e-8)


def test_a_machine_of_two_speeds_gets_the_costs_of_their_mean():
    rows = [row | {"cpu_seconds": row["cpu_seconds"] * slowdown} for row in invented_runs() for slowdown in (1, 2)]
    assert fit_on_every_other_size(rows).work["merge"] == pytest.approx(1.5 * 5e-6)


def test_what_is_done_once_raises_no_other_cost():
    rows = []
    for number, row in enumerate(invented_runs()):
        activity = {"starts": 1, "constraints": 1000 * (1 + number % 7)}
        seconds = row["cpu_seconds"] + 0.1 + activity["constraints"] * 30e-6
        rows.append(row | {"activity": activity, "cpu_seconds": seconds})
    costs = fit_on_every_other_size(rows)
    assert (costs.overhead["starts"], costs.overhead["constraints"]) == pytest.approx((0.1, 30e-6))
    assert (costs.work["check"], costs.per_message) == pytest.approx((1e-6, 20e-6))


def test_the_error_comes_from_sizes_that_were_not_fitted():
    rows = [row | {"cpu_seconds": row["cpu_seconds"] * (2 - row["variables"] // 10 % 2)} for row in invented_runs()]
    costs = fit_on_every_other_size(rows)
    assert (costs.work["merge"], costs.error) == pytest.approx((5e-6, 0.693), rel=1e-3)
    stored = refit_on_all(rows, costs)
    assert stored.error == costs.error
    assert sum(modeled_seconds(stored, row) for row in rows) > 1.3 * sum(modeled_seconds(costs, row) for row in rows)


def machines(cores=None, round_trip=0, **overhead):
    """A check takes a second."""
    costs = {"work": {"check": 1}, "overhead": overhead, "per_message": 0, "per_check": 1, "error": 0}
    links = [{"source": "one", "target": "one", "round_trip": round_trip}]
    return {"machine": {}, "cores": cores, "oversleep": 0, "links": links, "protocols": {"Example": costs}}


class Toiler(Agent):
    def on_start(self):
        self.context.count("check", 3)
        self.context.announce("solved")


@pytest.mark.parametrize(("hosts", "cores", "seconds"), [(1, None, 12), (2, None, 6), (4, None, 3), (4, 2, 6)])
def test_agents_that_share_a_host_or_a_core_take_turns(hosts, cores, seconds):
    result = agentnet.solve(
        free_variables(4), protocol_of(Toiler), runtime="sim", hosts=hosts, calibration=machines(cores)
    )
    assert (result.virtual_seconds, result.clocks["calibrated"]) == (seconds, 3)


@pytest.mark.parametrize(("hosts", "seconds"), [(1, 100 + 4 * 10 + 9), (3, 100 + 2 * 10 + 3)])
def test_a_start_is_paid_for_each_host_and_each_constraint_of_its_agents(hosts, seconds):
    calibration = machines(starts=100, constraints=10)
    result = agentnet.solve(path_graph(3), protocol_of(Toiler), runtime="sim", hosts=hosts, calibration=calibration)
    assert (result.virtual_seconds, result.activity["starts"]) == (seconds, hosts)


class Courier(Agent):
    def on_start(self):
        if self.context.id == 0:
            self.on_message(0, Note(0))

    def on_message(self, sender, message):
        me = self.context.id
        self.value = me % 2
        self.context.count("check", me + 1)
        if me < 2:
            self.context.send(me + 1, message)
        self.context.announce("solved")


def test_the_metrics_of_a_relay_as_worked_out_on_paper():
    """Three agents make 1, 2 and 3 checks in turn. A hop takes 9 s injected and 1 s on the link."""
    result = agentnet.solve(
        path_graph(3), protocol_of(Courier), runtime="sim", latency="9s", calibration=machines(None, 2), metrics=True
    )
    metrics = result.metrics
    assert [metrics[f"lt{latency}"] for latency in range(1, 26)] == [6 + 2 * latency for latency in range(1, 26)]
    assert (metrics["checks"], metrics["cbr"]) == (6, 2 * 1000 + 6)
    assert (metrics["enccc_op"], metrics["eml_op"], metrics["simulated_seconds"]) == pytest.approx((26, 2.6, 26))
    assert result.virtual_seconds == result.clocks["calibrated"] == 26


@pytest.mark.parametrize(("hosts", "seconds"), [(1, 6 + 3 * 5), (3, 6 + 3 * 5 + 2)])
def test_a_turn_includes_the_way_through_the_own_loopback_but_not_to_another_host(hosts, seconds):
    calibration = machines(None, 2, turns=5)
    result = agentnet.solve(path_graph(3), protocol_of(Courier), runtime="sim", hosts=hosts, calibration=calibration)
    assert result.virtual_seconds == seconds


def test_a_host_that_decodes_for_long_has_not_slept():
    calibration = machines(messages=4, sleeps=1000)
    result = agentnet.solve(path_graph(3), protocol_of(Courier), runtime="sim", calibration=calibration)
    assert result.virtual_seconds == 6 + 2 * 4


def test_protocols_take_turns_and_one_that_fails_is_left_out():
    turns = []

    def series(name, fails_in_run=None):
        class Signer(Toiler):
            def on_start(self):
                turns.extend([name] * (self.context.id == 0))
                assert turns.count(name) != fails_in_run
                super().on_start()

        return Series(protocols.find(type(name, (protocol_of(Signer),), {})), sources, 0.1, {})

    sources, errors = [free_variables(size) for size in (2, 3, 4)], []
    found = measure([series("One"), series("Broken", fails_in_run=2), series("Other")], errors.append)
    assert [each.key for each in found] == ["One", "Other"]
    assert turns[:8] == ["One"] * 3 + ["Broken"] * 2 + ["Other"] * 3
    assert ["Broken failed on" in str(error) for error in errors] == [True]


def test_a_protocol_that_lacks_an_option_is_left_out():
    class Needed(Options):
        depth: int

    errors, plugin = [], protocols.find(protocol_of(Toiler, Options=Needed))
    assert measure([Series(plugin, [free_variables(2)], 0.1, {})], errors.append) == []
    assert ["depth is missing" in str(error) for error in errors] == [True]


def test_calibrate_writes_what_predict_and_solve_read(tmp_path):
    file = tmp_path / "machine.json"
    assert "calibrated" in cli("calibrate", "-p", "dba", "--seconds=1.5", "--out", file).stdout
    flags = [UNCOLORABLE, "-p", "dba", "--latency=10s", "--max-cycles=20", "--calibration", file, "--json"]
    predicted = json.loads(cli("predict", *flags).stdout)
    low, high = predicted["interval_seconds"]
    assert 200 < low < predicted["predicted_seconds"] < high < 220
    assert 200 < json.loads(cli("solve", *flags, "--runtime=sim").stdout)["clocks"]["calibrated"] < 220


def test_a_calibration_of_format_1_opens_whole():
    result = agentnet.solve(UNCOLORABLE, "dba", runtime="sim", max_cycles=4, calibration=STORED)
    stored = json.loads(STORED.read_text())
    opened = result.settings["calibration"]
    assert stored.pop("protocols")["dba"].items() <= opened["protocols"]["dba"].items()
    assert stored.items() <= opened.items()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STORED.read_text()[:200], "it is not JSON"),
        ("[]", "it is not a calibration"),
        (STORED.read_text().replace('"format": 1', '"format": 2'), "upgrade agentnet"),
        (STORED.read_text().replace('"oversleep": ', '"oversleep": -1'), "oversleep"),
        (STORED.read_text().replace('"dba"', '"abt"'), "no costs for dba"),
    ],
    ids=["cut off", "foreign", "newer", "negative", "another protocol"],
)
def test_a_bad_calibration_is_named(tmp_path, text, cause):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(agentnet.InputError, match=rf"bad\.json: .*{cause}"):
        agentnet.solve(UNCOLORABLE, "dba", runtime="sim", calibration=tmp_path / "bad.json")


def test_calibrate_replaces_no_other_file(tmp_path):
    (tmp_path / "notes.json").write_text('{"mine": 1}')
    assert cli("calibrate", "-p", "dba", "--out", tmp_path / "notes.json").returncode == 2
    assert (tmp_path / "notes.json").read_text() == '{"mine": 1}'
