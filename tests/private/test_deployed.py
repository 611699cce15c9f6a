"""Private runs with a process for each owner."""

import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import agentnet
from agentnet.cluster.private.credentials import owners_token
from tests.cluster import lan as lans
from tests.cluster.helpers import result_of
from tests.private.problems import cost_of
from tests.protocols.test_capacity import MODELS
from tests.support import COMMAND, ROOT, cli

PARTIES = ("alice", "bob", "carol")


@pytest.fixture(scope="module")
def services():
    if not shutil.which("docker-compose"):
        pytest.skip("docker-compose is not installed")
    output = subprocess.check_output(["docker-compose", "config", "--format=json"], cwd=ROOT / "docker/private")
    return json.loads(output)["services"]


def test_each_container_of_the_example_has_only_its_own_files(services):
    mounted = {name: {Path(each["source"]).name for each in services[name]["volumes"]} for name in services}
    del mounted["secrets"]
    assert mounted == {"coordinator": {"coordinator"}} | {name: {name, f"{name}.yaml"} for name in PARTIES}
    assert not any(each.get("ports") for each in services.values())


@pytest.mark.acceptance
def test_the_examples_services_as_plain_processes(services, start, ip, tmp_path):
    if os.getuid():
        pytest.skip("the secrets are made by root")
    for name in ("coordinator", *PARTIES):
        (tmp_path / name).mkdir()
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    script = services["secrets"]["command"][0].replace("$$", "$").replace("/secrets", str(tmp_path))
    assert start(script, command=services["secrets"]["entrypoint"], env=path).wait(100) == 0

    def run(name):
        words = " ".join(services[name]["command"]).replace("0.0.0.0:", f"{ip}:").replace("coordinator:", f"{ip}:")
        for mount in services[name]["volumes"]:
            words = words.replace(f" {mount['target']}", f" {tmp_path / mount['source']}")
        return start(*words.split(), "--json")

    coordinator, *hosts = map(result_of, list(map(run, ("coordinator", *PARTIES))))
    assert (coordinator["status"], coordinator["cost"], coordinator["assignment"]) == ("optimal", 1, None)
    assert [host["assignment"] for host in hosts] == [{"talk": 10}, {"room": "small"}, {"coffee": 11}]


def test_the_owners_that_split_prints_start_the_run_from_a_shell(start, ip, tmp_path):
    problem = agentnet.Problem()
    for name, owner in {"a": "Acme Inc.", "b": 'O\'Neil & "Sons"'}.items():
        problem.add_variable(name, range(2), agent=owner)
    problem.add_not_equal("a", "b")
    agentnet.save(problem, tmp_path / "whole.yaml")
    printed = cli("split", tmp_path / "whole.yaml", "--out", tmp_path / "parts").stderr
    flag = shlex.split(printed[printed.index("--owners") :])
    coordinator = start("solve", *flag, f"--listen={ip}", "-p", "abt", "--json")
    for file in (tmp_path / "parts").iterdir():
        start("host", f"--join={ip}", f"--part={file}", "--once")
    assert result_of(coordinator)["status"] == "solved"


def hold_to_ten_percent(name, folder, start, tmp_path, address, machines=((),)):
    """The coordinator is on the first machine, and the owners take the others in turn."""
    model = folder.parent / f"models/{name}.yaml"
    assert cli("split", model, "--out", tmp_path / "parts").returncode == 0
    files, others = sorted((tmp_path / "parts").glob("*.yaml")), machines[1:] or machines
    flags = [f"--owners={','.join(each.stem for each in files)}", "--max-rounds=400", "--seed=1", "--wait=600"]
    coordinator = start(
        "solve", *flags, f"--listen={address}", "--json", command=[*machines[0], *COMMAND], token="root"
    )
    hosts = [
        start(
            *("host", f"--join={address}", f"--part={file}", "--once", "--json"),
            command=[*others[number % len(others)], *COMMAND],
            token=owners_token("root", file.stem),
        )
        for number, file in enumerate(files)
    ]
    result = json.loads(coordinator.communicate()[0])
    print(f"\n{name}: {result['cost']} for {MODELS[name]}", *(f"{key} {result[key]}" for key in ("hosts", "setup")))
    assert (result["status"], result["violations"], result["assignment"]) == ("stopped", 0, None), result["reason"]
    assignment = {key: value for host in hosts for key, value in result_of(host)["assignment"].items()}
    assert cost_of(agentnet.load(model), assignment) == result["cost"] <= 1.1 * MODELS[name]


@pytest.mark.acceptance
@pytest.mark.parametrize("name", MODELS)
def test_each_public_model_over_tcp(public_files, start, tmp_path, ip, name):
    hold_to_ten_percent(name, public_files, start, tmp_path, ip)


@pytest.mark.acceptance
def test_a_public_model_across_network_namespaces(public_files, start, tmp_path):
    if reason := lans.obstacle():
        pytest.skip(reason)
    with tempfile.TemporaryDirectory() as folder, lans.Lan() as lan:
        lan.build(4, Path(folder), delayed=False)
        hold_to_ten_percent(
            "charging", public_files, start, tmp_path, lan.addresses[0], list(map(lan.inside, range(4)))
        )
