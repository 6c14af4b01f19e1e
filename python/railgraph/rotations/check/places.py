"""Checks what stands in each depot, at each station and at each charger, and for how long."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.wording import counted
from railgraph.io.cells import clock
from railgraph.io.names import station_label
from railgraph.results.result import Violation
from railgraph.rotations.check.connections import connection_text, each_breach
from railgraph.rotations.check.trace import Trace
from railgraph.rotations.problem import Problem, moment_text, period_of, side_tables_of


@dataclass(frozen=True, eq=False)
class _Place:
    """Its limits, and the units of some ``pool`` that are in it from one time until another."""

    rule: str
    name: str
    places: float
    length_m: float
    enters_s: Ints
    leaves_s: Ints
    pool: Ints


def wrong_stays(trace: Trace) -> Iterator[Violation]:
    """In depots, at chargers, and then at stations."""
    problem = trace.problem
    connections = trace.connections
    rules = side_tables_of(problem).depots
    depot = connections.depot
    is_taken = np.vstack([rules.takes, np.ones(len(problem.pools), bool)])[depot, connections.pool]
    yield from each_breach(
        "depot",
        ~is_taken,
        lambda at: (
            f"{connection_text(problem, connections, at)} is by way of {problem.depots[depot[at]]}, "
            f'which does not take "{problem.pools[connections.pool[at]]}"'
        ),
    )
    for at, name in enumerate(problem.depots):
        own = depot == at
        stays = (trace.enters_s[own], trace.leaves_s[own], connections.pool[own])
        yield from _overfull(
            problem, _Place("depot", name, problem.places[at], rules.length_m[at], *stays)
        )
    chargers = side_tables_of(problem).chargers
    for at in np.flatnonzero(np.isfinite(chargers.places)).tolist():
        own = connections.charger == at
        stays = (*(times_s[own] for times_s in trace.plugged()), connections.pool[own])
        name = f"the charger at {station_label(problem, chargers.station[at])}"
        yield from _overfull(problem, _Place("charger", name, chargers.places[at], np.inf, *stays))
    if side_tables_of(problem).stations.limits_standing.any():
        yield from _at_stations(trace)


def _at_stations(trace: Trace) -> Iterator[Violation]:
    problem = trace.problem
    rules = side_tables_of(problem).stations
    connection, station, begins_s, ends_s = trace.standing()

    def too_long(at: int) -> str:
        stands = (
            f"stands {clock(ends_s[at] - begins_s[at])} at {station_label(problem, station[at])}"
        )
        limit = clock(int(rules.max_wait_s[station[at]]))
        return f"{connection_text(problem, trace.connections, connection[at])} {stands}; the limit is {limit}"

    yield from each_breach("station wait", ends_s - begins_s > rules.max_wait_s[station], too_long)
    for at in np.flatnonzero(rules.has_room_limit).tolist():
        own = station == at
        stays = (begins_s[own], ends_s[own], trace.pool[connection[own]])
        limits = (rules.places[at], rules.length_m[at])
        yield from _overfull(
            problem, _Place("station", station_label(problem, at), *limits, *stays)
        )


def _overfull(problem: Problem, place: _Place) -> Iterator[Violation]:
    """A place is fullest as some unit enters; one that leaves in that second is gone."""
    moments = np.unique(place.enters_s % period_of(problem))
    units = _held(problem, place, moments, np.ones(len(place.pool)))
    if units.max(initial=0) > place.places:
        held = f"{counted(units.max(), 'unit')} at {moment_text(problem, moments[units.argmax()])}"
        yield Violation(
            place.rule, f"{place.name} has {counted(place.places, 'place')}, and {held}"
        )
    if place.length_m < np.inf:
        each_m = np.nan_to_num(side_tables_of(problem).unit_types.length_m)
        metres = _held(problem, place, moments, each_m[place.pool])
        if metres.max(initial=0) > place.length_m + 1e-4:
            held = f"{metres.max():,.10g} m of units at {moment_text(problem, moments[metres.argmax()])}"
            yield Violation(place.rule, f"{place.name} has {place.length_m:,.10g} m, and {held}")


def _held(problem: Problem, place: _Place, moments: Ints, sizes: Floats) -> Floats:
    period = period_of(problem)

    def by_then(times_s: Ints) -> Floats:
        order = np.argsort(times_s % period)
        count = np.searchsorted((times_s % period)[order], moments, "right")
        return np.append(0, np.cumsum(sizes[order]))[count]

    at_the_start = (place.leaves_s // period - place.enters_s // period) @ sizes
    return at_the_start + by_then(place.enters_s) - by_then(place.leaves_s)
