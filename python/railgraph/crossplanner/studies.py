"""The pictures of every study, whose table is known by its first columns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from railgraph.base.validate import whole
from railgraph.errors import InputError
from railgraph.results.charts import Front, Plot
from railgraph.results.drawing import draw
from railgraph.results.study import StudyReport

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes


class _Study(NamedTuple):
    """``pictures`` is a function in the package's ``study_charts``, which loads on first use.

    ``explored`` are the columns that its chart of any two opens with: across, up and perhaps colour.
    """

    leading_columns: str
    package: str
    pictures: str
    explored: str


_STUDIES = (
    _Study("scenario probability shunting", "fleet", "of_evaluation", "scenario operation"),
    _Study("scenario", "fleet", "of_sample", "scenario seats line"),
    _Study("size repeat", "fleet", "of_sample_sizes", "size objective"),
    _Study("shortage_cost planned_for", "fleet", "of_penalties", "purchase running planned_for"),
    _Study("shortage_cost policy", "fleet", "of_penalties", "purchase running policy"),
    _Study("types", "fleet", "of_unit_types", "types objective"),
    _Study("purchase_weight", "fleet", "of_purchase_weights", "purchase operation dominated"),
    _Study("model max_lines", "fleet", "of_models", "seconds objective model"),
    _Study("model turnaround_s", "crossplanner", "of_models", "turnaround_s periodic_cost model"),
    _Study("opened", "deadhead", "of_switches", "opened objective"),
    _Study("period_s status", "deadhead", "of_periods", "period_s objective"),
    _Study("period_s switches", "deadhead", "of_front", "operating_cost objective supported"),
    _Study("carriers carriers_at", "pods", "of_starts", "empty_time handled carriers"),
    _Study("fleet built", "rotations", "of_charging", "fleet cost"),
    _Study("fleet extra_units", "rotations", "of_extra_units", "fleet deadhead_km"),
    _Study("seats", "capacity", "of_cases", "seats objective"),
    _Study("track_capacity", "capacity", "of_track_capacities", "track_capacity objective"),
    _Study("pattern", "capacity", "of_cases", "pattern objective"),
)


def plot_study(table: pl.DataFrame, ax: Axes | None = None, *, picture: int = 1) -> Axes:
    """Draw the table that a study returns.

    Parameters
    ----------
    table
        The table of any study, or some of its rows.
    ax
        The matplotlib axes to draw on; by default those of a new figure.
    picture
        Some studies have several pictures. They are numbered from 1, in the order of the study's
        report.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from railgraph import deadhead, example, plot_study
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> ax = plot_study(deadhead.period_study(problem, ["60min", "90min"]))
    """
    pictures = _pictures(_study_of(table), table)
    chosen = pictures[whole("picture", picture, least=1, most=len(pictures)) - 1]
    return draw(chosen.views[0], ax, chosen.title)


def study_report(name: str, problem: object, table: pl.DataFrame) -> StudyReport:
    """The table as something to print and save."""

    def charts() -> Sequence[Plot | Front]:
        if table.is_empty():
            return []
        study = _study_of(table)
        # A study that found no plan at all lacks some columns.
        known = table.columns
        x, y, *colour = (each if each in known else known[0] for each in study.explored.split())
        any_two = Front(title="All rows", table=name, x=x, y=y, colour=next(iter(colour), None))
        return [*_pictures(study, table), any_two]

    return StudyReport(problem=problem, name=name, table=table, charts=charts)


def _study_of(table: pl.DataFrame) -> _Study:
    columns = list(getattr(table, "columns", []))
    for study in _STUDIES:
        leading = study.leading_columns.split()
        if columns[: len(leading)] == leading and len(table):
            return study
    raise InputError("that is not a study's table, with its own columns and at least one row")


def _pictures(study: _Study, table: pl.DataFrame) -> list[Plot]:
    module = import_module(f"railgraph.{study.package}.study_charts")
    pictures: Callable[[pl.DataFrame], list[Plot]] = getattr(module, study.pictures)
    return pictures(table)
