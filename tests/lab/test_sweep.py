import hashlib
import json
import shutil
import socket
import sys
from pathlib import Path

import pandas as pd
import pytest

from agentnet import InputError
from agentnet.cli import sweep
from agentnet.lab.builds import mixture_in
from agentnet.lab.executors.local import worker_count
from agentnet.lab.experiment import Experiment
from agentnet.lab.planning import plan_tasks
from agentnet.lab.statistics import pooling_in
from agentnet.lab.store import Store, read_rows
from agentnet.lab.task import perform
from agentnet.plugins.files import read_toml
from agentnet.version import code_version
from tests.cluster.helpers import children_of, eventually, is_running
from tests.support import ROOT, cli, counts

TIMINGS = ("wall_seconds", "setup_seconds", "cpu_seconds")
DASK = [Path(sys.executable).with_name("dask")]


def experiment(folder, text):
    (folder / "sweep.toml").write_text(text)
    return folder / "sweep.toml"


def sized(folder, runs):
    lines = ['runtime = "sim"', "max_cycles = 150", 'protocols = ["dba", "ms-d"]', 'latencies = ["1ms..3ms"]']
    return experiment(folder, "\n".join([*lines, f'problems = ["coloring:nodes=14,seed=1..{runs // 2}"]']))


def tasks_of(file):
    return plan_tasks(read_toml(str(file), Experiment), file.parent, file.parent, {})


def timeless(rows):
    return [{key: value for key, value in row.items() if key not in TIMINGS} for row in rows]


def unbroken(file):
    return timeless(json.loads(perform(task.encode())) for task in tasks_of(file))


def stored(out):
    return [json.loads(line) for line in (out / "runs.jsonl").read_text().splitlines()]


def lines_in(out):
    return (out / "runs.jsonl").read_bytes().count(b"\n") if (out / "runs.jsonl").exists() else 0


def dask_cluster(start, ip, folder):
    """Starts a scheduler, and returns a function that starts a worker."""

    def is_up():
        with socket.socket() as client:
            return client.connect_ex((ip, 8786)) == 0

    quiet = {"DASK_LOGGING__DISTRIBUTED": "error"}
    local = ["--host", ip, "--no-dashboard", f"--dashboard-address={ip}:0"]
    start("scheduler", *local, "--port=8786", command=DASK, env=quiet)
    eventually(is_up, seconds=90)
    worker = ["worker", f"tcp://{ip}:8786", *local, "--no-nanny", "--nthreads=1", f"--local-directory={folder}"]
    return lambda **env: start(*worker, command=DASK, env=quiet | env, cwd=folder)


@counts(60, 1000)
def test_a_sweep_killed_twice_resumes_to_the_same_rows(tmp_path, start, count):
    file, out = sized(tmp_path, count), tmp_path / "out"
    for share in (0.2, 0.5):
        sweep = start("run", file, "--out", out, "--workers=2")
        eventually(lambda share=share: lines_in(out) >= share * count, seconds=300)
        workers = children_of(sweep)
        sweep.kill()
        sweep.wait()
        assert lines_in(out) < count
        eventually(lambda workers=workers: not any(map(is_running, workers)))
    before = stored(out)
    with (out / "runs.jsonl").open("a") as rows:
        rows.write('{"format": 1, "status": "sol')
    assert cli("run", file, "--out", out).returncode == 0
    assert timeless(stored(out)) == unbroken(file)
    assert all(row in stored(out) for row in before)  # with their timings, so they were not run again


@counts(60, 1000)
def test_a_sweep_on_dask_survives_the_loss_of_a_worker(tmp_path, start, ip, count):
    file, out = sized(tmp_path, count), tmp_path / "out"
    start_worker = dask_cluster(start, ip, tmp_path)
    doomed = start_worker()
    sweep = start("run", file, "--out", out, f"--scheduler=tcp://{ip}:8786")
    eventually(lambda: lines_in(out) >= count / 5, seconds=300)
    doomed.kill()
    assert lines_in(out) < count
    start_worker()
    assert sweep.wait(400) == 0, sweep.stderr.read()
    assert timeless(stored(out)) == unbroken(file)


def test_a_changed_experiment_never_mixes_with_old_rows(tmp_path):
    def sweep(formula, seeds):
        (tmp_path / "f.cnf").write_text(formula)
        file = experiment(tmp_path, f'problems = "f.cnf"\nprotocols = "abt"\nruntime = "sim"\nseeds = {seeds}')
        with Store(tmp_path / "out", tasks_of(file)) as store:
            remaining = store.remaining
            for task in remaining:
                store.add(json.loads(perform(task.encode())))
        return len(remaining), [row["assignment"]["x1"] for row in stored(tmp_path / "out")]

    assert sweep("p cnf 1 1\n1 0\n", [1, 2]) == (2, [True] * 2)
    assert sweep("p cnf 1 1\n1 0\n", [1, 2, 3]) == (1, [True] * 3)
    assert sweep("p cnf 1 1\n-1 0\n", [1]) == (1, [False])
    assert len(read_rows(tmp_path / "out/superseded.jsonl")) == 3
    assert sweep("p cnf 1 1\n1 0\n", [1, 2]) == (0, [True] * 2)


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    with Store(tmp_path, []), pytest.raises(InputError, match="another sweep is writing"), Store(tmp_path, []):
        pass


def test_a_foreign_rows_file_is_left_alone(tmp_path):
    (tmp_path / "runs.jsonl").write_text('{"mine": 1}\n')
    with pytest.raises(InputError, match="line 1: it is not a row"), Store(tmp_path, []):
        pass
    assert (tmp_path / "runs.jsonl").read_text() == '{"mine": 1}\n'


CRASHES = """
import os
from agentnet.agent import Agent, Options, Protocol

class Crasher(Agent):
    def on_start(self):
        print("noise")
        1 / 0 if self.options.how == "raise" else os._exit(7)

class Crash(Protocol):
    agents = (Crasher,)

    class Options(Options):
        how: str
"""


def test_a_failed_run_is_a_row_and_the_csv_loads_in_pandas(tmp_path):
    (tmp_path / "crash.py").write_text(CRASHES)
    file = experiment(
        tmp_path,
        """problems = [{ source = "coloring", parameters = { nodes = [6, 7], edges = 5 } }]
        protocols = [{ name = "crash.py", options = { how = ["raise", "exit"] } }, { name = "abt", label = "=1+1" }]
        clocks = ["wan=latency:9"]
        latencies = ["1ms"]""",
    )
    run = cli("run", file, "--out", tmp_path / "out")
    assert run.returncode == 0, run.stderr
    table = pd.read_csv(tmp_path / "out/runs.csv")
    assert list(table["status"]) == ["failed", "failed", "solved"] * 2
    assert (table["reason"][1], table["label"][2]) == ("its worker process ended with status 7", "'=1+1")
    assert table["clock_wan"][2] == 9 * table["cycles"][2]
    assert list(table["parameter_nodes"]) == [6] * 3 + [7] * 3
    assert set(table["runtime"]) == {"tasks"}
    assert table["machine_agentnet"].eq(code_version()).all()
    assert list(table["protocol_digest"].fillna("")[:3]) == [hashlib.sha256(CRASHES.encode()).hexdigest()] * 2 + [""]


def test_a_sweep_runs_on_a_standing_cluster(tmp_path, start, ip):
    for _ in range(2):
        start("host", f"--join={ip}")
    file = experiment(
        tmp_path, 'problems = "coloring:nodes=9,edges=12"\nprotocols = ["abt", "dba"]\nseeds = "1..2"\nhosts = 2'
    )
    assert cli("run", file, "--out", tmp_path / "out", f"--listen={ip}").returncode == 0
    assert [(row["status"], row["runtime"], row["hosts"]) for row in stored(tmp_path / "out")] == [
        ("solved", "cluster", 2)
    ] * 4


def test_timed_runs_get_their_cores_to_themselves(monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(16))
    runs = [{"runtime": "sim"}, {"runtime": "tasks"}, {"runtime": "processes", "hosts": 4}, {"runtime": "cluster"}]
    assert [worker_count(each, 64) for each in runs] == [64, 15, 3, 1]


GOOD = 'problems = ["coloring:nodes=9"]\nprotocols = ["abt"]\n'
MANY = GOOD.replace("nodes=9", "nodes=9,seed=1..30000")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('protocols = ["abt"]', "problems is missing"),
        (GOOD + "max_cycle = 3", "max_cycle is not a known key"),
        (GOOD + 'seeds = "5..1"', "seeds: the range 5..1"),
        (GOOD + 'latencies = ["1ms", "fast"]', "latencies.1: latency 'fast'"),
        (GOOD + 'clocks = ["wan"]', "clocks: expected NAME=SPEC"),
        (GOOD + "losses = [0, 0.1]", "protocols.0: abt does not declare that it tolerates lost messages"),
        (GOOD + 'runtime = "sim"\nhosts = 3', "hosts: only for the runtimes"),
        (GOOD + "seeds = [1, 1]", "one run twice"),
        (GOOD + 'seeds = ["1..3", "x"]', "seeds.1: input should be a valid integer"),
        (GOOD + 'losses = "0..2"', "losses.0: input should be less than or equal to 1"),
        (MANY + 'seeds = "1..60000"', "1,800,000,000 runs"),
        (GOOD + f"seeds = {['1..1000000'] * 5000}", "5,000,000,000 runs"),
        (MANY.replace('"abt"', '{ name = "abt", only = "col*", seeds = "1..60" }'), "1,800,000 runs"),
        (MANY.replace('"abt"', '{ name = "abt", first = 20000, seeds = "1..60" }'), "1,200,000 runs"),
        (MANY + f"latencies = {['1ms'] * 10}\nlosses = {[0] * 10}", "3,000,000 runs"),
        (GOOD.replace('"abt"', f'{{ name = "abt", options = {{ a = {[1] * 2000}, b = {[1] * 2000} }} }}'), "4,000,000"),
        (f'protocols = "abt"\nproblems = {["coloring:nodes=9,seed=1..900000"] * 500}', "1,800,000 runs"),
        (GOOD.replace('"abt"', '"abt", "dab"'), "protocols.1: unknown protocol 'dab'"),
        (
            GOOD.replace('"abt"', '{ name = "abt", options = { order = ["given", "x"] } }'),
            "protocols.0: .*option order",
        ),
        (GOOD.replace('"abt"', '{ name = "abt", only = "big" }'), "protocols.0.only: no problem's label fits"),
        (GOOD.replace("nodes=9", "nodes=nine"), "problems.0: .*nodes: input should be a valid integer"),
        (GOOD.replace("coloring:nodes=9", "*.cnf"), r"problems.0: no file matches '\*.cnf'"),
        (GOOD.replace("coloring:nodes=9", "sweep.toml"), "problems.0: .*sweep.toml: "),
    ],
    ids=lambda text: text[-40:],
)
def test_a_mistake_is_named_by_key(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        tasks_of(experiment(tmp_path, text))


def test_a_mistake_comes_before_any_run(tmp_path):
    run = cli("run", experiment(tmp_path, GOOD.replace('"abt"', '"abt", "dab"')), "--out", tmp_path / "out")
    assert (run.returncode, run.stderr.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert "sweep.toml: protocols.1: " in run.stderr


def test_a_folder_of_format_1_resumes_and_says_that_builds_mix(tmp_path):
    out = shutil.copytree(ROOT / "tests/stored/experiment-1", tmp_path / "out")
    old, file = stored(out), out / "sweep.toml"
    file.write_text(file.read_text().replace("seeds = [1]", "seeds = [1, 2]"))
    run = cli("run", file, "--out", out)
    warning = f"mixes runs of different code: agentnet 0.1.0 (4 runs), agentnet {code_version()} (4 runs)"
    assert (run.returncode, stored(out)[:4]) == (0, old)
    assert run.stderr.count(warning) == 2  # before the runs, and with the report
    assert warning in (out / "report.html").read_text()
    assert list(pd.read_csv(out / "runs.csv")["machine_agentnet"]) == ["0.1.0"] * 4 + [code_version()] * 4

    run = cli("run", file, "--out", out, "--one-build")
    assert "of which 4 are done" in run.stderr
    assert "different code" not in run.stderr + (out / "report.html").read_text()
    assert [row["machine"]["agentnet"] for row in stored(out)] == [code_version()] * 8
    with Store(out, tasks_of(file)) as store:
        assert not store.remaining
    assert read_rows(out / "superseded.jsonl") == old


def test_an_option_that_came_later_leaves_a_stored_run_its_id(tmp_path):
    def run_id(options):
        text = 'problems = "coloring:nodes=4,edges=3"\nlosses = 0\nforce = true\nseeds = 0\ntimeout = 3\n'
        file = experiment(tmp_path, f'{text}latencies = "1ms"\nprotocols = [{{ name = "dsa", {options} }}]')
        return tasks_of(file)[0].labels["run_id"]

    assert run_id('label = "dsa"').startswith("611a55")  # as in release 0.1.0
    assert run_id('label = "dsa"') != run_id('label = "dsa", options = { sums = "float" }')


def test_rows_of_two_versions_of_a_plug_in_are_a_mixture():
    rows = [{"protocol": "mine", "protocol_digest": digest, "machine": {"agentnet": "1"}} for digest in "aab"]
    assert mixture_in(rows[:2]) is None
    assert "mine a (2 runs), mine b (1 run)" in mixture_in(rows)


def test_reproduce_prints_the_papers_figures_beside_ours(tmp_path):
    file = experiment(
        tmp_path,
        """runtime = "sim"
        max_rounds = 30
        protocols = [{ name = "ms-d", label = "MS-D" }, { name = "dba", label = "DB" }]
        problems = [{ source = "uf50-218/*.cnf", otherwise = "3sat:variables=50,seed=1..3" }]""",
    )
    run = cli("reproduce", "marketsat", "--experiment", file, "--out", tmp_path / "out")
    assert "generated instances" in run.stdout
    table = pd.read_csv(tmp_path / "out/tables/table-1.csv")
    medians = pd.read_csv(tmp_path / "out/runs.csv").groupby("label", sort=False)["stats_rounds"].median()
    assert (list(table["median"]), list(table["median paper"])) == (list(medians), [250, 64.5])
    assert list(table["median ratio"]) == [
        round(ours / paper, 2) for ours, paper in zip(medians, [250, 64.5], strict=True)
    ]


def test_the_shipped_experiments_plan_on_public_files(public_files):
    for file in (ROOT / "agentnet/scenarios/papers/marketsat").glob("*.toml"):
        parsed = read_toml(str(file), Experiment)
        for entry in parsed.problems:
            entry.first = 1
        assert plan_tasks(parsed, file.parent, public_files / "satlib", {})


def test_a_long_planning_says_how_far_it_is(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sweep, "_FIRST_NOTE_SECONDS", 0)
    monkeypatch.setattr(sweep, "_LOG_EVERY_SECONDS", 0)
    sweep.plan(sized(tmp_path, 4), None, {}, None, sweep._planning_notes())
    assert capsys.readouterr().err.endswith("3 runs planned so far\n")


def test_entries_that_differ_only_in_their_settings_get_a_warning(tmp_path):
    def warning(label):
        entries = f"{{name = 'dsa', max_rounds = 1}}, {{name = 'dsa', max_rounds = 2, label = '{label}'}}"
        file = experiment(tmp_path, f"runtime = 'sim'\nproblems = 'queens:n=4'\nprotocols = [{entries}]")
        return pooling_in(unbroken(file))

    assert (warning("longer"), "are pooled under dsa." in warning("dsa")) == (None, True)


@pytest.mark.parametrize(
    ("seed", "line", "cause"),
    [("", "", "another problem each time"), ("1", "latencies = '5ck'", "this run's time is in checks")],
)
def test_a_mistake_that_would_spoil_the_runs_is_found_before_them(tmp_path, seed, line, cause):
    source = "import agentnet, random\ndef make():\n    problem = agentnet.Problem()\n"
    (tmp_path / "mine.py").write_text(
        f"{source}    problem.add_variable('a', [random.Random({seed}).random()])\n    return problem"
    )
    (tmp_path / "day.yaml").write_text("agentnet-changes: 1\nchanges: [{at: 1s, add: {variables: {b: [0]}}}]")
    text = f"runtime = 'sim'\nprotocols = 'dsa'\nproblems = {{source = 'mine.py:make', changes = 'day.yaml'}}\n{line}"
    with pytest.raises(InputError, match=cause):
        tasks_of(experiment(tmp_path, text))
