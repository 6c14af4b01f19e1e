"""What differs between two plans of one planner, row by row."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from railgraph.results.result import Result, planner_of

if TYPE_CHECKING:
    import polars as pl

_Row = dict[str, str]


def changed_input(first: Result, other: Result) -> list[_Row]:
    """Those of the input's tables."""
    return _changed_tables(first.problem.tables(), other.problem.tables())


def changed_decisions(first: Result, other: Result) -> list[_Row]:
    """For rakes and rotations, what follows each run, and the shifts. For the others, the rows of their tables."""
    sequels = {"rakes": _next_services, "rotations": _next_runs}.get(planner_of(first))
    if sequels is None:
        return _changed_tables(first.tables(), other.tables())
    shifts = [
        row | {"change": "with another shift"}
        for row in _changed(_shifts(first), _shifts(other), "")
    ]
    return _changed(sequels(first), sequels(other), "", "with another connection") + shifts


def _shifts(plan: Any) -> dict[str, str]:
    return {name: f"{seconds:+} s" for name, seconds in plan.shifts.items()}


def _next_services(plan: Any) -> dict[str, str]:
    return {
        name: following
        for rake in plan.rakes
        for name, following in zip(rake, [*rake[1:], "nothing"], strict=True)
    }


def _next_runs(plan: Any) -> dict[str, str]:
    """A run of several units has several."""
    found = defaultdict(list)
    for steps in plan.rotations:
        runs = [
            (at, f"{it.get('service') or it['slot']} on day {it['day']}")
            for at, it in enumerate(steps)
            if "day" in it
        ]
        for (at, name), (end, following) in zip(
            runs, [*runs[1:], (len(steps), runs[0][1])], strict=True
        ):
            places = [place for step in steps[at + 1 : end] for place in step.values()]
            pool = f"{steps[at]['pool']}: " if "pool" in steps[at] else ""
            found[name].append(pool + " via ".join([following, *places]))
    return {name: ", ".join(sorted(sequels)) for name, sequels in found.items()}


def _changed(
    before: Mapping[str, str], after: Mapping[str, str], where: str, other: str = "changed"
) -> list[_Row]:
    rows = []
    for key in dict.fromkeys([*before, *after]):
        if before.get(key) != after.get(key):
            change = "added" if key not in before else "dropped" if key not in after else other
            rows.append(
                {
                    "change": change + where,
                    "what": key,
                    "before": before.get(key, ""),
                    "after": after.get(key, ""),
                }
            )
    return rows


def _changed_tables(
    before: Mapping[str, pl.DataFrame], after: Mapping[str, pl.DataFrame]
) -> list[_Row]:
    rows = []
    for name in dict.fromkeys([*before, *after]):
        both = [tables[name] for tables in (before, after) if name in tables]
        if len(both) == 2 and both[0].equals(both[1]):
            continue
        key = _key_columns(both)
        old, new = (
            _by_key(tables[name], key) if name in tables else {} for tables in (before, after)
        )
        for each in old.keys() & new.keys():
            same = old[each].items() & new[each].items()
            old[each], new[each] = (
                {column: cell for column, cell in cells.items() if (column, cell) not in same}
                for cells in (old[each], new[each])
            )
        was, now = (
            {each: ", ".join(map(" ".join, cells.items())) for each, cells in side.items()}
            for side in (old, new)
        )
        rows += _changed(was, now, f" in {name}")
    return rows


def _key_columns(tables: list[pl.DataFrame]) -> list[str]:
    """The fewest leading columns that tell the rows apart. A table of one row needs none."""
    shared = [name for name in tables[0].columns if all(name in table.columns for table in tables)]
    if all(len(table) <= 1 for table in tables):
        return []
    counts = range(1, len(shared))
    enough = (
        n
        for n in counts
        if not any(table.select(shared[:n]).is_duplicated().any() for table in tables)
    )
    return shared[: next(enough, len(shared))]


def _by_key(table: pl.DataFrame, key: list[str]) -> dict[str, _Row]:
    rows = {}
    for row in table.iter_rows(named=True):
        cells = {
            name: f"{cell:.10g}" if isinstance(cell, float) else str(cell)
            for name, cell in row.items()
            if cell is not None
        }
        rows[" ".join(cells.pop(name, "") for name in key).strip()] = cells
    return rows
