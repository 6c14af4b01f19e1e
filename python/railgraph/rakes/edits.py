"""A timetable with services added, dropped or shifted."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.durations import Duration, in_own_unit
from railgraph.base.validate import whole
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.io.frames import clocks, named
from railgraph.io.names import Finder, names_of
from railgraph.io.source import Source
from railgraph.io.table import Table
from railgraph.rakes.problem import Problem
from railgraph.rakes.reader import read
from railgraph.timetable.pool_names import PoolNames
from railgraph.timetable.services import served_stations, service_label, stations_of, through_pairs
from railgraph.timetable.sources.tables.layouts import services_table

if TYPE_CHECKING:
    import polars as pl


def edited(
    problem: Problem, add: Any, drop: Sequence[str], shifts: Mapping[str, Duration]
) -> Problem:
    """The problem with a table of services added, some dropped, and others moved by seconds."""
    import polars as pl

    moved = _shifts_s(problem, shifts)
    tables = problem.tables()
    services = tables["services"].with_columns(
        pl.Series("departure", clocks(problem.departure_s + moved)),
        pl.Series("arrival", clocks(problem.arrival_s + moved)),
    )
    services = services.filter(~pl.col("service").is_in(list(drop)))
    parted, of_parted = _parted(problem, moved)
    if "continues_as" in services:
        following = pl.col("continues_as")
        services = services.with_columns(
            pl.when(~following.is_in([*drop, *parted])).then(following)
        )
    notes = (*problem.notes, *of_parted)
    if add is not None:
        more = read(add)
        notes += more.notes
        added = _added(problem, add, more, services["service"].to_list())
        services = pl.concat([services, added], how="diagonal_relaxed")
    if services.is_empty():
        raise InputError("the edits leave no service")
    pools_left = services["pool"].drop_nulls().to_list()
    links = tables["links"].filter(pl.col("pool").is_null() | pl.col("pool").is_in(pools_left))
    changed = read(tables | {"services": services, "links": links})
    return replace(changed, notes=notes, source=problem.source)


def service_ids(problem: Problem, texts: Sequence[str]) -> list[str]:
    """The services that these ids or train numbers mean."""
    finder = Finder("service", problem.services, names_of(problem).numbers)
    if unknown := [text for text in texts if not finder.matches(text)]:
        raise InputError(f'there is no service "{unknown[0]}" to drop or shift')
    return [finder.one(text) for text in texts]


def _parted(problem: Problem, moved_s: Ints) -> tuple[list[str], list[str]]:
    """The services that now leave before the one that ran on as them arrives, and a note."""
    first, second = through_pairs(problem).T
    too_early = (problem.departure_s + moved_s)[second] < (problem.arrival_s + moved_s)[first]
    parted = named(problem.services, second[too_early])
    labels = ", ".join(service_label(problem, at) for at in second[too_early])
    note = f"After the shift, no train arrives in time to run through as {labels}."
    return parted, [note] if parted else []


def _shifts_s(problem: Problem, shifts: Mapping[str, Duration]) -> Ints:
    moved = np.zeros(len(problem.services), np.int64)
    for at, service in enumerate(problem.services):
        if service in shifts:
            moved[at] = whole(
                f"the shift of {service}",
                in_own_unit("shift_s", shifts[service]),
                least=-(10**8),
                most=10**8,
            )
    early = problem.departure_s + moved < 0
    if early.any():
        raise InputError(
            f"the shift moves {service_label(problem, int(early.argmax()))} to before 00:00"
        )
    return moved


def _added(problem: Problem, add: Any, more: Problem, present: Sequence[str]) -> pl.DataFrame:
    import polars as pl

    table = services_table(Source(add, main="services"))
    table.refuse(table.find("service", present) >= 0, "service", "is already in the timetable")
    served = named(problem.stations, served_stations(problem))
    finder = Finder("station", served, names_of(problem).stations)
    table = finder.resolved(table, "origin", "destination")
    ends = []
    for end in ("origin", "destination"):
        table.lookup(end, problem.stations, "a station of the timetable")
        station = dict(zip(table.texts("service"), table.texts(end), strict=True))
        ends.append(pl.col("service").replace_strict(station).alias(end))
    pools = pl.Series("pool", named(problem.pools, _pools_of(problem, table)))
    return more.tables()["services"].with_columns(pools, *ends)


def _pools_of(problem: Problem, added: Table) -> Ints:
    """Where a row leaves a choice among the parts of a type, it is the one that has both stations."""
    names = PoolNames(problem.pools)
    has_one_type = len(problem.pools) == 1 or names.members[-1].all()
    name = added.lookup("pool", names.names, "a pool of the timetable", blank=has_one_type)
    meant = names.members[name]
    reaches = np.zeros((len(problem.stations), len(problem.pools)), bool)
    reaches[[problem.origin, problem.destination], problem.pool] = True
    own = problem.link_pool >= 0
    reaches[problem.links[own].T, problem.link_pool[own]] = True
    start, end = (
        stations_of(problem)[added.find(column, problem.stations)]
        for column in ("origin", "destination")
    )
    has_choice = meant.sum(axis=1, keepdims=True) > 1
    suited = meant & (~has_choice | reaches[start] & reaches[end])

    def advice(at: int) -> str:
        return f"say which pool runs it: {listing(named(problem.pools, np.flatnonzero(meant[at])), 30)}"

    added.refuse(suited.sum(axis=1) != 1, None, advice)
    return suited.argmax(axis=1)
