"""A paper's experiment, and the tables that set its published figures beside ours."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal


@dataclass(frozen=True)
class Figure:
    """A number in a table. `at_least` marks one that runs stopped at a limit may have held down."""

    value: float
    at_least: bool = False
    standing: Literal["best", "tied"] | None = None
    """Among the figures of its column."""

    def __str__(self) -> str:
        size = abs(self.value)
        if size >= 100 or (size >= 1 and self.value == round(self.value)):
            digits = f"{self.value:,.0f}"
        else:
            digits = f"{self.value:.3g}"
        return "≥" * self.at_least + digits + "†" * (self.standing == "tied")


Cell = str | Figure | None


@dataclass(frozen=True)
class Table:
    """`name` is its file's."""

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    sections: int = 0
    """So many of the first columns are set as headings above their rows, in print."""


@dataclass(frozen=True)
class Plot:
    """A figure as data. `name` is its files', and `x` and `y` label its axes."""

    name: str
    title: str
    caption: str
    x: str
    y: str
    points: Mapping[str, Sequence[tuple[float, float, float]]]
    """For each series: x, y and the error of y."""
    lines: Mapping[str, Sequence[tuple[float, float]]]
    logarithmic: bool | Literal["y"] = False
    square: bool = False
    """For a map, whose axes have one scale."""
    published: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    """The paper's points, under the name of our series that they belong with."""


@dataclass(frozen=True)
class Paper:
    """`folder` holds the experiment files `quick.toml` and `full.toml`. `tables` and `plots` get their rows."""

    citation: str
    folder: Path
    tables: Callable[[Sequence[Mapping[str, Any]]], Iterable[Table]]
    plots: Callable[[Sequence[Mapping[str, Any]]], Iterable[Plot]] | None = None


def versus(ours: float | None, published: float | None, at_least: bool = False) -> list[Cell]:
    """Three cells: our figure, the paper's, and their ratio."""
    if ours is None or not math.isfinite(ours):
        return [None, None if published is None else Figure(published), None]
    ratio = Figure(round(ours / published, 2) or float(f"{ours / published:.1g}"), at_least) if published else None
    return [Figure(ours, at_least), None if published is None else Figure(published), ratio]


def versus_columns(*names: str) -> list[str]:
    """The headings of the cells that `versus` gives for each of these figures."""
    return [heading for name in names for heading in (name, "paper", "ratio")]
