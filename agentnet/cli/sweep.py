"""What `run`, `reproduce` and `report` share: a sweep with its progress bar, and the report at its end."""

import contextlib
import functools
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import typer

from agentnet.cli.output import complain, note, say, show_table
from agentnet.cli.statuses import FAILED, UNANSWERED
from agentnet.errors import InputError
from agentnet.lab.anytime import Anytime
from agentnet.lab.builds import mixture_in
from agentnet.lab.executors import Executor
from agentnet.lab.executors.local import run_locally, worker_count
from agentnet.lab.paper import Cell, Figure, Table
from agentnet.lab.store import SUPERSEDED, Store
from agentnet.lab.sweep import About, carry_out, opened, plan
from agentnet.lab.sweep import require as require
from agentnet.lab.task import Row, Task
from agentnet.plugins import registry

_FIRST_NOTE_SECONDS, _LOG_EVERY_SECONDS = 5, 30
_ROWS_PRINTED, _BENCHMARKS_PRINTED = 60, 6


def sweep(
    file: Path,
    instances: Path | None,
    out: Path,
    workers: int | None,
    scheduler: str | None,
    hosting: dict[str, Any],
    one_build: bool,
    paper: str | None = None,
) -> list[Row]:
    """Carry out the runs of an experiment that `out` does not hold yet, and return all of its rows."""
    about, tasks = plan(file, instances, hosting, paper, _planning_notes())
    execute, tell_once = _executor(tasks[0], workers, scheduler), functools.cache(note)
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    def on_row(row: Row) -> None:
        advance(row["status"])
        if row["status"] == "failed" and row["runtime"] == "cluster":
            tell_once(f"a run failed, and the next waits for its hosts: {row['reason']}")

    with opened(out, about, tasks, one_build) as store:
        _describe(store, out, len(tasks))
        try:
            with _progress(len(tasks), len(store.remaining)) as advance:
                carry_out(store, execute, on_row)
        except KeyboardInterrupt:
            note(f"interrupted with {len(store.rows):,} of {len(tasks):,} runs done; the same command resumes")
            raise typer.Exit(UNANSWERED) from None
        return store.rows


def _planning_notes() -> Callable[[int], None]:
    """Thousands of problems take minutes to load. Say so soon, and then now and again."""
    due = time.monotonic() + _FIRST_NOTE_SECONDS

    def advance(runs: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_EVERY_SECONDS
            note(f"checking the problems before the first run: {runs:,} runs planned so far")

    return advance


def _describe(store: Store, out: Path, runs: int) -> None:
    if not store.is_locked:
        complain("warning", f"{out} cannot be locked here, so make sure that no other sweep writes to it")
    if store.set_aside:
        note(f"the experiment or the code has changed: {store.set_aside:,} old rows moved to {out / SUPERSEDED}")
    done, remaining = [row for row in store.rows if row["status"] != "failed"], store.remaining
    note(f"{runs:,} runs, of which {len(done):,} are done")
    if remaining and (mixture := mixture_in(done, [(task.protocol, task.build) for task in remaining])):
        complain("warning", mixture)


def conclude(folder: Path, rows: Sequence[Row]) -> None:
    """Present a sweep's rows. It has failed if they all have, since then nothing was measured."""
    present(folder, rows)
    if all(row["status"] == "failed" for row in rows):
        raise typer.Exit(FAILED)


def present(folder: Path, rows: Sequence[Row], anytime: Anytime | None = None) -> None:
    """Write the report, and print the paper's tables or else the overview and the comparisons."""
    from agentnet.report.document import mixtures_in, write_report

    about = About.of(folder)
    paper = registry.load("paper", about.paper) if about.paper else None
    published = [table for table in paper.tables(rows) if table.rows] if paper else []
    plots = list(paper.plots(rows)) if paper and paper.plots else []
    overview, *compared = write_report(folder, about.title or folder.name, rows, published, plots, anytime or about)
    for table in published or [overview, *(each for each in compared if len(each.columns[1:]) <= _BENCHMARKS_PRINTED)]:
        print_table(table)
    if failed := [row for row in rows if row["status"] == "failed"]:
        note(f"{len(failed):,} runs failed; the first: {failed[0]['reason']}")
    for mixture in mixtures_in(rows):
        complain("warning", mixture)
    for plot in plots:
        note(f"drew {folder / 'figures' / plot.name}.svg: {plot.title}")
    note(f"wrote {folder / 'report.html'} and {folder / 'runs.csv'}")


def _executor(task: Task, workers: int | None, scheduler: str | None) -> Executor:
    if scheduler:
        if workers:
            raise InputError("give --workers or --scheduler, not both")
        require("distributed")
        from agentnet.lab.executors.dask import run_on_dask

        return functools.partial(run_on_dask, address=scheduler)
    count = worker_count(task.arguments, workers)
    if workers and count < workers:
        note(f"these runs measure wall time and need their cores to themselves, so {count} run at once, not {workers}")
    return functools.partial(run_locally, workers=count)


@contextlib.contextmanager
def _progress(total: int, remaining: int) -> Iterator[Callable[[str], None]]:
    """A bar on a terminal, and a line now and then in a log."""
    from rich import progress
    from rich.console import Console

    left = progress.TimeRemainingColumn()
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), left, "left", "{task.description}")
    bar = progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        refresh_per_second=2,
        speed_estimate_period=600,
    )
    statuses: Counter[str] = Counter()
    began = logged = time.monotonic()

    def advance(status: str) -> None:
        nonlocal logged
        statuses[status] += 1
        tally = ", ".join(f"{count:,} {name}" for name, count in statuses.most_common())
        bar.update(line, advance=1, description=tally)
        if bar.disable and time.monotonic() - logged > _LOG_EVERY_SECONDS:
            logged, to_go = time.monotonic(), remaining - statuses.total()
            note(
                f"{total - to_go:,} of {total:,}; about {(logged - began) / statuses.total() * to_go / 60:.0f} min left"
            )

    line = bar.add_task("", total=total, completed=total - remaining)
    with contextlib.nullcontext() if bar.disable else bar:
        yield advance


def print_table(table: Table) -> None:
    """A table's title, its first rows and its note."""
    from agentnet.report.exports import numeric_columns

    shown = table.rows[:_ROWS_PRINTED]
    texts = [list(map(_text, row)) for row in (table.columns, *shown)]
    say(table.title, color="cyan")
    show_table(texts, numeric_columns(table))
    if len(shown) < len(table.rows):
        say(f"and {len(table.rows) - len(shown):,} more rows in the report")
    say(f"{table.note}{' Here * stands for bold.' * any(_is_best(cell) for row in shown for cell in row)}\n")


def _text(cell: Cell) -> str:
    return "" if cell is None else f"{cell}{'*' * _is_best(cell)}"


def _is_best(cell: Cell) -> bool:
    return isinstance(cell, Figure) and cell.standing == "best"
