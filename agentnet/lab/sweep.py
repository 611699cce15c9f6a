"""Carries out the runs of an experiment that its folder does not hold yet."""

import contextlib
import importlib.util
import json
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from agentnet.errors import at, missing_extra
from agentnet.lab.anytime import Anytime
from agentnet.lab.executors import Executor
from agentnet.lab.experiment import Experiment
from agentnet.lab.planning import plan_tasks
from agentnet.lab.store import Store
from agentnet.lab.task import Row, Task
from agentnet.plugins.files import read_toml, write_text

_ABOUT = "experiment.json"


class About(Anytime):
    """What a folder keeps of its experiment, for a later report."""

    format: int = 1
    title: str | None = None
    paper: str | None = None

    @classmethod
    def of(cls, folder: Path) -> "About":
        """The rows alone make a report too."""
        try:
            return cls(**json.loads((folder / _ABOUT).read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            return cls()


def require(*modules: str) -> None:
    """Say that the extra is missing now, not after the runs."""
    for module in modules or ("scipy", "matplotlib", "jinja2"):
        if not importlib.util.find_spec(module):
            raise missing_extra("lab", ModuleNotFoundError(name=module))


def plan(
    file: Path,
    instances: Path | None,
    hosting: dict[str, Any],
    paper: str | None,
    on_progress: Callable[[int], None] = lambda _: None,
) -> tuple[About, list[Task]]:
    """Read an experiment, and find its mistakes. That loads every problem, so `on_progress` gets the runs so far."""
    require()
    experiment = read_toml(str(file), Experiment)
    about = About(
        title=experiment.title or file.stem, paper=paper, against=experiment.against, budgets=experiment.budgets
    )
    with at(file):
        return about, plan_tasks(experiment, file.parent, instances, hosting, on_progress)


@contextlib.contextmanager
def opened(folder: Path, about: About, tasks: Sequence[Task], one_build: bool) -> Iterator[Store]:
    """The folder's store, which no other sweep can write to meanwhile."""
    with Store(folder, tasks, one_build) as store:
        write_text(folder / _ABOUT, about.model_dump_json())
        yield store


def carry_out(store: Store, execute: Executor, on_row: Callable[[Row], None] = lambda _: None) -> None:
    """Run what remains, and keep each row as it comes."""
    sitting = {"sitting": datetime.now(UTC).isoformat(timespec="seconds")}
    with contextlib.closing(execute(store.remaining)) as rows:
        for row in rows:
            store.add(row | sitting if row["runtime"] == "cluster" else row)
            on_row(row)
