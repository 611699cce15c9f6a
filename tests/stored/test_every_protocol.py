"""A trace and an experiment's row of each protocol, as release 0.1.0 stored them."""

import shutil
from pathlib import Path

import pytest

from agentnet.lab.store import Store
from agentnet.lab.sweep import plan
from agentnet.plugins.registry import _FIRST_NAMES
from agentnet.trace.replay import replay

FOLDER = Path(__file__).with_name("protocols-1")


@pytest.mark.parametrize("protocol", _FIRST_NAMES["protocol"].split())
def test_its_trace_replays(protocol):
    replayed = replay(FOLDER / f"{protocol}.trace")
    assert (replayed.difference, replayed.result.protocol, replayed.steps > 0) == (None, protocol, True)


def test_no_run_is_made_again(tmp_path):
    out = shutil.copytree(FOLDER, tmp_path / "out")
    _, tasks = plan(out / "sweep.toml", out, {}, None)
    with Store(out, tasks) as store:
        assert (len(tasks), [task.run_id for task in store.remaining]) == (27, [])


def test_work_that_was_priced_and_not_yet_counted_stays_uncounted():
    assert replay(FOLDER.with_name("priced-work-1.trace")).difference is None
