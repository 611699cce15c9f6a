import json
import os
import shutil
import subprocess
import sys

from agentnet.api.arguments import Arguments
from agentnet.cluster.hosting import Hosting
from agentnet.lab.experiment import Experiment
from agentnet.lab.planning import plan_tasks
from agentnet.runtime.setup.fields import Flag
from tests.support import ROOT, cli

PROBLEM = "3sat:variables=8,seed=1"
NEW_FIELD = '    max_flips: Annotated[int, Field(ge=1), Flag("Stop after N flips.", "N")] = 50\n'
PROBE = """
import os, pathlib
from agentnet.agent import Agent, Protocol

class Teller(Agent):
    def on_start(self):
        self.context.publish(0)
        pathlib.Path(f"{os.getpid()}.host").write_text(str(self.context._ledger.config.settings.max_flips))

class Probe(Protocol):
    agents = (Teller,)
    quiescence = "stopped"
"""
PROGRAM = f"""
import json, pathlib, agentnet
from agentnet.lab.experiment import Experiment
from agentnet.lab.planning import plan_tasks
from agentnet.lab.task import perform

def task(**keys):
    experiment = Experiment(problems={PROBLEM!r}, protocols=[dict(name="abt", **keys)], runtime="sim")
    return plan_tasks(experiment, pathlib.Path(), None, {{}})[0]

assert agentnet.solve({PROBLEM!r}, runtime="sim", max_flips=7).settings["max_flips"] == 7
assert json.loads(perform(task(max_flips=8).encode()))["settings"]["max_flips"] == 8
assert task(max_flips=8).labels["run_id"] != task().labels["run_id"]
try:
    task(max_flips=0)
except ValueError as error:
    assert "protocols.0.max_flips" in str(error)
    print(task().labels["run_id"])
"""
USER = """import pathlib
import agentnet

async def main(problem: agentnet.Problem, file: pathlib.Path) -> str:
    agentnet.solve(problem, protocol="dba", max_cycles=10)
    agentnet.solve(file, "dba", latency=file, seed=None, clocks=None, ssh=("a",), token_file="t", calibration={})
    await agentnet.join(address="here", plugins=["mine.py"], tls_cert=file)
    agentnet.solve(problem, max_cycle=10)  # wrong
    agentnet.solve(problem, max_cycles="10")  # wrong
    agentnet.solve(problem, runtime="threads")  # wrong
    agentnet.solve(problem).state  # wrong
    await agentnet.solve_async(problem, hosts="2")  # wrong
    await agentnet.join("here", token="secret")  # wrong
    return (await agentnet.solve_async(problem, timeout=1)).status
"""


def test_a_new_setting_takes_one_field(tmp_path):
    shutil.copytree(ROOT / "agentnet", tmp_path / "agentnet")
    source, end = tmp_path / "agentnet/runtime/setup/settings.py", "\n\nclass Settings("
    source.write_text(source.read_text().replace(end, NEW_FIELD + end))
    (tmp_path / "probe.py").write_text(PROBE)
    edited = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path)}}

    assert "--max-flips N Stop after N flips. [default: 50]" in " ".join(cli("solve", "-h", **edited).stdout.split())
    refused = cli("solve", PROBLEM, "--max-flips", 0, **edited)
    assert refused.stderr == "error: max_flips: input should be greater than or equal to 1, got 0\n"

    run = cli("solve", PROBLEM, "-p", "probe.py", "--hosts", 2, "--max-flips", 6, "--json", **edited)
    assert list(json.loads(run.stdout)["settings"].items())[-1] == ("max_flips", 6)
    assert [file.read_text() for file in tmp_path.glob("*.host")] == ["6", "6"]

    assert cli("replay", ROOT / "tests/stored/format-1.trace", **edited).returncode == 0
    run_id = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True, **edited).strip()
    before = plan_tasks(Experiment(problems=PROBLEM, protocols="abt", runtime="sim"), tmp_path, None, {})
    assert run_id == before[0].labels["run_id"]


def test_every_argument_but_a_files_contents_is_a_flag():
    fields = Arguments.model_fields
    assert [name for name in fields if Flag not in map(type, fields[name].metadata)] == ["latency_file"]
    assert json.loads(cli("solve", PROBLEM, "--runtime", "sim", "--count-bytes", "--json").stdout)["bytes"] > 0


def test_the_settings_that_are_stored_and_sent_hold_no_credential_or_address():
    given = Arguments.checked(listen="127.0.0.1:7701", token_file="token", ssh=["far"], tls_cert="cert")
    assert list(given.settings().model_dump()) == [
        *("runtime", "seed", "latency", "latency_file", "loss", "reorder", "timeout", "max_cycles", "max_rounds"),
        *("max_virtual", "start_from", "move_cost"),
        *("checks_per_latency", "counting", "setup", "clocks", "count_bytes", "calibration", "metrics", "weights"),
        "until_change",
    ]
    assert Experiment.model_fields.keys() & Hosting.model_fields.keys() == {"hosts", "placement", "wait"}


def test_a_type_checker_finds_a_wrong_argument(tmp_path):
    (tmp_path / "user.py").write_text(USER)
    run = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", tmp_path / "user.py"], cwd=ROOT, capture_output=True, text=True
    )
    found = [int(line.split(":")[1]) for line in run.stdout.splitlines() if ": error: " in line]
    assert found == [number for number, line in enumerate(USER.splitlines(), 1) if line.endswith("# wrong")], run.stdout
