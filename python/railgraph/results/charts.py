"""Charts as plain data. Each planner's ``charts.py`` describes its own, once.

The report draws them with BokehJS, in ``web/``, and ``plot`` with matplotlib, in ``drawing.py``.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
VERMILION = "#D55E00"
YELLOW = "#F0E442"
PALETTE = (BLUE, ORANGE, GREEN, "#CC79A7", "#56B4E9", VERMILION, YELLOW)
INK = "#1C2430"
GREY = "#C9CED6"
SKY = PALETTE[4]


def shade(number: int) -> str:
    """The palette's colours in turn."""
    return PALETTE[number % len(PALETTE)]


@dataclass(frozen=True, kw_only=True)
class Series:
    """Marks of one look. Mark ``k`` has the points ``offsets[k]:offsets[k + 1]`` of ``x`` and ``y``.

    Without ``offsets``, a box has two opposite corners, a line two ends, and a dot one point.

    Attributes
    ----------
    table, rows
        A mark's tooltip is its row of a table: one of the result's by name, or columns of its own.
    trains, marks
        Pairs of a train of :class:`Charts` and a mark of it; by default, one for each mark in turn.
    copies, shifts
        With these, mark ``k`` is the line ``copies[k]``, moved along x by ``shifts[k]``. Only the report draws them.
    labels
        For boxes on a clock, the columns ``train``, ``from`` and ``to``. The report writes them on a box
        with its times, as far as they fit.
    only_followed
        Whether a mark is hidden unless its train is followed.
    """

    name: str
    form: Literal["boxes", "lines", "steps", "area", "dots"]
    x: ArrayLike
    y: ArrayLike
    offsets: ArrayLike | None = None
    colour: str = BLUE
    size: ArrayLike = 1.5
    dash: Literal["solid", "dash", "dot"] = "solid"
    symbol: Literal["circle", "square", "diamond"] = "circle"
    hatched: bool = False
    table: str | Mapping[str, Any] | None = None
    rows: ArrayLike | None = None
    trains: ArrayLike | None = None
    marks: ArrayLike | None = None
    copies: ArrayLike | None = None
    shifts: ArrayLike | None = None
    labels: Mapping[str, Sequence[str]] | None = None
    only_followed: bool = False


@dataclass(frozen=True, kw_only=True)
class Axis:
    """``names`` are ticks by position, the most important first; those that would overlap are left out.

    A ``clock`` counts seconds, and has the names of its ``days`` if there are several. ``rows`` run
    downward, a page at a time. Both axes of a ``map`` are in km.
    """

    kind: Literal["number", "clock", "names", "rows", "map"] = "number"
    title: str = ""
    names: Sequence[tuple[float, str]] = ()
    days: Sequence[str] = ()
    downward: bool = False
    # Whether an upright axis of numbers takes in 0.
    from_zero: bool = True


@dataclass(frozen=True, kw_only=True)
class View:
    """``labels`` are texts at (x, y), the most important first."""

    x: Axis
    y: Axis
    series: Sequence[Series]
    name: str = ""
    labels: Sequence[tuple[float, float, str]] = ()


@dataclass(frozen=True)
class Plot:
    """Readers choose among the ``views``."""

    title: str
    views: Sequence[View]
    caption: str = ""


@dataclass(frozen=True, kw_only=True)
class Front:
    """A point for each row of a table, in any two columns that readers choose.

    Where rows fall together, that with the least ``colour`` is shown. If it is ``ranked``, that
    column counts Pareto fronts from 1.
    """

    title: str
    table: str
    x: str
    y: str
    colour: str | None = None
    ranked: bool = False


@dataclass(frozen=True)
class Charts:
    """Readers can follow one of the ``trains``, which are the values of this ``column`` in the tables."""

    charts: Sequence[Plot | Front] = ()
    column: str = ""
    trains: Sequence[str] = field(default_factory=list)


@singledispatch
def charts(report: object) -> Charts:
    """Those on a report's page."""
    return Charts()
