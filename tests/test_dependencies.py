"""Part of the suite, with the lowest and the newest version of every dependency, on each supported Python."""

import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT

TOOLS = ["hypothesis", "jsonschema", "pandas", "pytest", "pytest-asyncio", "pytest-timeout", "selenium"]

TESTS = {
    "aiohttp": [
        "pages/test_server.py::test_on_loopback_the_page_answers_only_to_a_loopback_name",
        "pages/test_server.py::test_elsewhere_the_address_holds_a_secret",
    ],
    "asyncssh": [
        "cluster/test_ssh.py::test_an_unknown_host_key_is_refused",
        "cluster/test_ssh.py::test_a_config_for_interactive_use_works_through_a_jump_host",
        "cluster/test_ssh.py::test_the_host_gets_no_terminal_no_agent_and_no_secret_in_its_environment",
    ],
    "dask": ["lab/test_sweep.py::test_a_sweep_on_dask_survives_the_loss_of_a_worker"],
    "jinja2 matplotlib": ["lab/test_sweep.py::test_a_failed_run_is_a_row_and_the_csv_loads_in_pandas"],
    "msgpack pydantic": ["transport/test_wire.py", "model/test_problem.py"],
    "networkx": ["protocols/test_apo_flow.py"],
    "numpy": [
        "stored/test_market_trace.py",
        "protocols/test_baselines.py::test_max_sum_is_exact_on_a_tree",
        "protocols/test_baselines.py::test_dpop_agrees_with_branch_and_bound_in_two_messages_for_each_link_of_its_tree",
    ],
    "pyyaml": ["scenarios/test_formats.py"],
    "rich typer uvloop": ["cli/test_commands.py"],
    "scipy": ["lab/test_statistics.py"],
}
"""Tests that use these dependencies."""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_the_listed_tests_exist():
    for file, _, name in (test.partition("::") for some in TESTS.values() for test in some):
        assert f"def {name or 'test_'}" in (ROOT / "tests" / file).read_text()


@pytest.mark.acceptance
@pytest.mark.xdist_group("dependencies")
@pytest.mark.parametrize("resolution", ["lowest-direct", "highest"])
@pytest.mark.parametrize("python", ["python3.11", "python3.12", "python3.13", "python3.14"])
def test_it_works_with_these_versions(python, resolution, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # or each process would compile its libraries
    interpreter = shutil.which(python)
    if not interpreter or subprocess.run([interpreter, "--version"], capture_output=True).returncode:
        pytest.skip(f"there is no {python} on the PATH")
    source, tools = tmp_path / "source", tmp_path / "environment/bin"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info"))
    run(interpreter, "-m", "venv", "--without-pip", tools.parent, cwd=source)

    # Wheels only, so the lowest version is the lowest that was released for this Python.
    uv, target = [sys.executable, "-m", "uv", "pip"], [f"--python={tools / 'python'}", "--only-binary=:all:"]
    wanted = ["pyproject.toml", "--extra=lab", "--extra=ssh", f"--resolution={resolution}"]
    print(run(*uv, "compile", *target, *wanted, "--no-annotate", "--output-file=versions.txt", cwd=source))
    run(*uv, "install", *target, "--requirements=versions.txt", *TOOLS, cwd=source)
    run(*uv, "install", target[0], "--no-deps", ".", cwd=source)

    tests = [f"tests/{test}" for some in TESTS.values() for test in some]
    # Old libraries warn of each other's deprecations, so only with the newest is a warning an error.
    flags = ["--tb=short", f"--basetemp={tmp_path / 'runs'}", f"-W{'error' if resolution == 'highest' else 'default'}"]
    print(run(tools / "pytest", "--quiet", *flags, *tests, cwd=source))
