"""Writes an experiment's folder: `runs.csv`, `report.html`, `report.tex`, and each table and figure as files."""

import base64
import contextlib
import re
from collections.abc import Collection, Sequence
from importlib import resources
from pathlib import Path

import jinja2

from agentnet.errors import InputError, os_cause
from agentnet.lab.anytime import Anytime
from agentnet.lab.builds import mixture_in
from agentnet.lab.estimates import estimates
from agentnet.lab.networks import change_in, told_apart
from agentnet.lab.paper import Plot, Table
from agentnet.lab.statistics import Rows, pooling_in
from agentnet.lab.units import unit_table, unit_warnings, verify
from agentnet.plugins.files import write_text
from agentnet.report.anytime import over_time, series
from agentnet.report.charts import Chart, styles
from agentnet.report.comparison import comparisons
from agentnet.report.exports import numeric_columns, runs_csv, table_csv
from agentnet.report.figures import run_lengths, scaling, wall_time
from agentnet.report.latex import page_latex, table_latex
from agentnet.report.naming import in_checks
from agentnet.report.networks import prediction_charts, prediction_table
from agentnet.report.plots import draw
from agentnet.report.tables import tables


def write_report(
    folder: Path,
    title: str,
    rows: Rows,
    published: Sequence[Table] = (),
    plots: Sequence[Plot] = (),
    anytime: Anytime | None = None,
) -> list[Table]:
    """Write everything, and return the overview and the comparisons."""
    apart, anytime = told_apart(rows), anytime or Anytime()
    ran = [row for row in apart if row["status"] != "failed"]
    shared_clocks = [name for row in ran[:1] for name in row["clocks"] if all(name in run["clocks"] for run in ran)]
    clocks = anytime.clocks_among(shared_clocks, in_checks(ran)) if ran else ["cycles"]
    overview, *details = tables(apart)
    compared, verdicts = list(comparisons(ran, clocks[0], anytime.budgets)), list(verify(rows))
    details += [unit_table(verdicts)] * bool(verdicts)
    labels = list(dict.fromkeys(row["label"] for row in rows))
    charts = [*(draw(plot, labels) for plot in plots), *_charts(ran, labels, clocks)]
    if predictions := list(estimates(apart)):
        charts, details = [*prediction_charts(predictions), *charts], [prediction_table(predictions), *details]
    leading = [*published, overview, *compared]
    files = {f"figures/{each.name}.{kind}": getattr(each, kind) for each in charts for kind in ("svg", "pdf")}
    for table in (*leading, *details):
        for suffix, export in (("csv", table_csv), ("tex", table_latex)):
            files[f"tables/{table.name}.{suffix}"] = export(table).encode(errors="replace")

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((resources.files(__package__) / "report.html.jinja").read_text("utf-8"))
    machines = (row.get("machine", {}) for row in rows)
    page = template.render(
        title=title,
        runs=len(rows),
        mixtures=mixtures_in(rows),
        runtimes=sorted({str(row.get("runtime")) for row in rows}),
        textbook=sum(row.get("counting") == "textbook" for row in rows),
        machines=list({repr(machine): machine for machine in machines if machine}.values()),
        warnings=[*dict.fromkeys(each for row in rows for each in row.get("warnings", ())), *unit_warnings(verdicts)],
        leading=leading,
        charts=charts,
        details=details,
        numeric_columns=numeric_columns,
        embedded={name: base64.b64encode(content).decode() for name, content in files.items()},
    )
    write_text(folder / "runs.csv", _encodable(runs_csv(rows)))
    _remove_outdated(folder, files)
    write_text(folder / "report.html", _encodable(page))
    printed: list[Table | Chart] = [*charts[:1], *published, *compared, overview, *charts[1:], *details]
    write_text(folder / "report.tex", _encodable(page_latex(title, printed)))
    for name, content in files.items():
        try:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        except OSError as error:
            raise InputError(f"{folder / name}: cannot write it: {os_cause(error)}") from None
    return [overview, *compared]


def mixtures_in(rows: Rows) -> list[str]:
    """A warning for each way in which unlike runs stand together: by their code, their network or their settings."""
    return list(filter(None, [mixture_in(rows), change_in(rows), pooling_in(rows)]))


def _charts(rows: Rows, labels: Sequence[str], clocks: Sequence[str]) -> list[Chart]:
    """A protocol has one look in all of them."""
    if not rows:
        return []
    looks = styles(labels)
    return [
        *scaling(rows, looks),
        *run_lengths(rows, looks),
        *over_time(rows, looks, clocks),
        *series(rows, looks),
        wall_time(rows, looks),
    ]


def _remove_outdated(folder: Path, current: Collection[str]) -> None:
    """The last report's page names every file that came with it. Any other file is the user's."""
    with contextlib.suppress(OSError):
        page = (folder / "report.html").read_text("utf-8", errors="replace")
        for name, kind in re.findall(r'<a download="([\w.-]+)\.(svg|pdf|csv|tex)"', page):
            if (path := f"{'figures' if kind in ('svg', 'pdf') else 'tables'}/{name}.{kind}") not in current:
                (folder / path).unlink(missing_ok=True)


def _encodable(text: str) -> str:
    """A file's name need not be valid text."""
    return text.encode(errors="replace").decode()
