"""Sets plans of one planner side by side."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railgraph.base.keywords import known_keywords
from railgraph.base.validate import within_limit
from railgraph.base.wording import counted, first_few
from railgraph.crossplanner.differences import changed_decisions, changed_input
from railgraph.crossplanner.planners import load
from railgraph.errors import InputError
from railgraph.io.frames import frame, from_dicts
from railgraph.results.charts import Charts, Plot, charts
from railgraph.results.report import Report
from railgraph.results.result import Result, planner_of
from railgraph.results.table_views import numbers, stacked, texts

if TYPE_CHECKING:
    import polars as pl

_MOST_PLANS = 20
_MOST_LINES = 12
_CHANGE_COLUMNS = "plan change what before after"
# These keys of a plan's JSON are its decisions.
_NO_FIGURES = ("shifts", "notes", "against")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Report):
    """Plans side by side, each against the first. :func:`compare` makes one.

    Attributes
    ----------
    problem
        The input of the first plan.
    plans
        The plans, by name.

    Examples
    --------
    >>> from railgraph import compare, example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> both = compare([rakes.solve(problem, turnaround_s=each) for each in ("3min", "5min")])
    >>> list(both.tables())
    ['figures', 'settings', 'input', 'changes']
    """

    plans: Mapping[str, Result]
    _title = "Comparison"

    @property
    def notes(self) -> list[str]:
        """Which plans break a rule, or have not been checked."""
        doubtful = ("invalid", "unchecked")
        return [
            f"The plan {name} is {plan.status}."
            for name, plan in self.plans.items()
            if plan.status in doubtful
        ]

    @cached_property
    def _numbers(self) -> dict[str, list[Any]]:
        return _side_by_side([_figures_of(plan) for plan in self.plans.values()])

    @cached_property
    def _settings(self) -> dict[str, list[Any]]:
        settings = _side_by_side([asdict(plan.settings) for plan in self.plans.values()])
        return {name: values for name, values in settings.items() if _differ(values)}

    @cached_property
    def _against_the_first(self) -> dict[str, list[dict[str, Any]]]:
        (_, first), *others = self.plans.items()
        kinds = {"input": changed_input, "changes": changed_decisions}
        return {
            kind: [{"plan": name, **row} for name, plan in others for row in find(first, plan)]
            for kind, find in kinds.items()
        }

    def _table(self, key: str, rows: Mapping[str, Sequence[Any]]) -> pl.DataFrame:
        return frame(
            {key: list(rows)}
            | {name: [row[at] for row in rows.values()] for at, name in enumerate(self.plans)}
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """The ``figures``; and the ``settings``, the rows of ``input`` and the decisions that differ."""
        figures = {
            name: [None if it is None else float(it) for it in row]
            for name, row in self._numbers.items()
        }
        return {
            "figures": self._table("figure", figures),
            "settings": self._table(
                "setting", {name: list(map(_text, row)) for name, row in self._settings.items()}
            ),
            "input": from_dicts(self._against_the_first["input"], _CHANGE_COLUMNS),
            "changes": from_dicts(self._against_the_first["changes"], _CHANGE_COLUMNS),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints. Each figure and each setting has a value for each plan, in order."""
        return {
            "planner": planner_of(next(iter(self.plans.values()))),
            "plans": list(self.plans),
            "status": [plan.status for plan in self.plans.values()],
            "figures": self._numbers,
            "settings": self._settings,
            **self._against_the_first,
            "notes": self.notes,
        }

    def _figures(self) -> dict[str, str]:
        """Beside the objective, only the figures that differ."""
        figures = {
            name: row for name, row in self._numbers.items() if name == "objective" or _differ(row)
        }
        rows: dict[str, list[str]] = {
            "Plans": list(self.plans),
            "status": [plan.status for plan in self.plans.values()],
            **{
                name: [_text(row[0]), *(_with_difference(it, row[0]) for it in row[1:])]
                for name, row in figures.items()
            },
            **{name: list(map(_text, row)) for name, row in self._settings.items()},
        }
        widths = [max(map(len, column)) for column in zip(*rows.values(), strict=True)]
        lines = {
            name: "  |  ".join(map(str.ljust, row, widths)).rstrip() for name, row in rows.items()
        }
        for title, kind in (("Input", "input"), ("Changes", "changes")):
            counts = Counter((row["plan"], row["change"]) for row in self._against_the_first[kind])
            listed = [
                f"{plan}: {counted(count, 'row')} {change}"
                for (plan, change), count in counts.items()
            ]
            lines[title] = "\n".join(first_few(listed, _MOST_LINES, table=kind)) or "the same"
        return lines


@known_keywords
def compare(plans: Sequence[Result | str | Path] | Mapping[str, Result | str | Path]) -> Comparison:
    """Set two or more plans of one planner side by side: their figures, and what changed from the first.

    Parameters
    ----------
    plans
        Plans, or the folders or workbooks in which they are saved; as a list, or by name.

    Returns
    -------
    Comparison
        It prints, saves and draws like a plan.

    Examples
    --------
    >>> from railgraph import compare, example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> quick, slow = (rakes.solve(problem, turnaround_s=each) for each in ("3min", "5min"))
    >>> compare({"quick": quick, "slow": slow}).to_dict()["settings"]
    {'turnaround_s': [180.0, 300.0]}
    """
    given = list(plans.values()) if isinstance(plans, Mapping) else plans
    if not isinstance(given, list | tuple) or len(given) < 2:
        raise InputError("a comparison needs two plans or more")
    within_limit(len(given), _MOST_PLANS, "there are {} plans")
    names = [str(name) for name in plans] if isinstance(plans, Mapping) else _names(given)
    loaded = [load(each) if isinstance(each, str | Path) else each for each in given]
    for name, plan in zip(names, loaded, strict=True):
        if not isinstance(plan, Result):
            raise InputError(f"{name} is no plan, but of the type {type(plan).__name__}")
        if planner_of(plan) != planner_of(loaded[0]):
            both = f"{names[0]} is of {planner_of(loaded[0])}, and {name} of {planner_of(plan)}"
            raise InputError(f"only plans of one planner can be compared; {both}")
    names = [f"plan {name}" if name in ("figure", "setting", "") else name for name in names]
    return Comparison(problem=loaded[0].problem, plans=dict(zip(names, loaded, strict=True)))


def _names(plans: Sequence[object]) -> list[str]:
    """A saved plan goes by its file's name. Where that is not enough, each has its number too."""
    names = [
        Path(each).resolve().name if isinstance(each, str | Path) else "plan" for each in plans
    ]
    return [name if names.count(name) == 1 else f"{name} {at}" for at, name in enumerate(names, 1)]


def _figures_of(plan: Result) -> dict[str, float]:
    """The numbers of its JSON, also those that it has by pool or by kind."""
    figures = {}
    for name, value in plan.to_dict().items():
        parts = value if isinstance(value, dict) and name not in _NO_FIGURES else {None: value}
        for part, number in parts.items():
            if isinstance(number, int | float) and not isinstance(number, bool):
                figures[name if part is None else f"{name}: {part or 'unnamed'}"] = number
    return figures


def _side_by_side(each: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    return {name: [own.get(name) for own in each] for own in each for name in own}


def _differ(values: Sequence[Any]) -> bool:
    return any(value != values[0] for value in values)


def _text(value: object) -> str:
    if isinstance(value, float | int) and not isinstance(value, bool):
        return f"{round(value, 3) + 0:,.12g}"
    return "none" if value is None else str(value)


def _with_difference(value: float | None, first: float | None) -> str:
    if value is None or first is None or not abs(value - first) >= 0.0005:
        return _text(value)
    return f"{_text(value)} ({'+' * (value > first)}{_text(value - first)})"


@charts.register(Comparison)
def _of_comparison(comparison: Comparison) -> Charts:
    figures = comparison.to_dict()["figures"]
    shown = {name: row for name, row in figures.items() if _differ(row)} or {
        "objective": figures["objective"]
    }
    table = frame({"plan": list(comparison.plans), **shown})
    views = [
        replace(
            stacked(
                table.select("plan", name),
                "plan",
                texts(table, "plan"),
                name,
                {name: numbers(table, name)},
            ),
            name=name,
        )
        for name in shown
    ]
    return Charts([Plot("Figures that differ", views)])
