"""Finds the service or the stretch that no battery gets through, and the battery or charger that would do."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.base.wording import counted
from railgraph.io.names import station_label
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.plan.consumption import Consumption, battery_needed
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.stays import units_held
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    period_of,
    run_text,
    side_tables_of,
    with_side_tables,
)
from railgraph.rotations.problem.batteries import MOST_KW, MOST_KWH, Batteries
from railgraph.rotations.problem.resources import energy
from railgraph.rotations.problem.rules import has_batteries
from railgraph.solving.limits import Limits

_Plan = Callable[[Problem], Cycles | None]
# In turn, the powers that a new charger or a stronger one is tried with.
_POWERS_KW = (150, 300, 600, 1200, 2400, 5000, 20_000)
_MOST_STATIONS = 5


def run_out_of_range(instance: Instance) -> str | None:
    """The first trip that takes more than a full battery of any of its pools, and what would do."""
    problem = instance.problem
    if not has_batteries(problem):
        return None
    batteries = side_tables_of(problem).batteries
    resource = energy(problem, instance.settings)
    pools = range(len(problem.pools))
    takes = np.array([instance.usage(resource, pool).highest(0.0) for pool in pools]).T
    may_run = activities_of(problem).pool_sets[instance.trips.pool_set]
    lacks = np.where(may_run, takes - resource.limit, np.inf)
    trips = np.flatnonzero(
        (lacks.min(axis=1) > 0) & ~instance.may_cancel & ~instance.trips.is_visit
    )
    if not len(trips):
        return None
    trip = trips[lacks[trips].min(axis=1).argmax()]
    pool = lacks[trip].argmin()
    kwh = takes[trip, pool]
    through = ", with the runs that it goes on as," * bool(instance.trips.runs[trip] > 1)
    whose = f'"{problem.pools[pool]}"' if problem.pools[pool] else "a unit"
    needed = math.ceil(kwh + np.nan_to_num(batteries.reserve_kwh[pool]) - 1e-6)
    others = f" So it is with {counted(len(trips) - 1, 'more run')}." * (len(trips) > 1)
    return (
        f"{run_text(problem, instance.trips.first[trip])}{through} takes {kwh:,.1f} kWh, and {whose} has "
        f"{resource.limit[pool]:,.1f} above its reserve. It needs a battery of {needed:,} kWh, or more wire.{others}"
    )


def without_batteries(problem: Problem) -> Problem:
    """As if no pool needed one."""
    return with_side_tables(problem, batteries=Batteries.none(len(problem.pools)))


def batteries_at_fault(problem: Problem, plan: _Plan, limits: Limits) -> str | None:
    """If there is a plan without them."""
    if not has_batteries(problem) or (free := plan(without_batteries(problem))) is None:
        return None
    if remedy := _more_places(problem, plan):
        return f"the chargers have too few places. This would do: {remedy}"
    largest = _with_batteries_of(problem, MOST_KWH)
    cycles = plan(largest)
    remedies = []
    if cycles:
        kwh, cycles = _least_battery(problem, cycles, plan, limits)
        reason, stations = _deepest_stretch(problem, cycles)
        remedies.append(f"a battery of {kwh:,} kWh")
    else:
        reason, stations = _losing_rotation(Cycles(problem, free.settings, free.steps))
    remedies += [next(_chargers(problem, stations, plan), "")]
    advice = " or ".join(filter(None, remedies))
    return (
        f"{reason}. This would do: {advice}"
        if advice
        else f"{reason}. Add chargers, or wire and a charge_kw"
    )


def _more_places(problem: Problem, plan: _Plan) -> str | None:
    chargers = side_tables_of(problem).chargers
    ample = replace(chargers, places=np.where(np.isfinite(chargers.places), 1e6, np.inf))
    if np.isinf(chargers.places).all() or not plan(with_side_tables(problem, chargers=ample)):
        return None
    for more in (1, 2, 4, 8, 16, 1e6):
        wider = with_side_tables(problem, chargers=replace(chargers, places=chargers.places + more))
        if cycles := plan(wider):
            break
    else:
        return None
    begins_s, ends_s = cycles.stages.plugged_s
    texts = []
    for at, station in enumerate(chargers.station.tolist()):
        own = cycles.charger == at
        enters_s = (cycles.start_s + cycles.duration_s + begins_s)[own]
        held = units_held(enters_s, (ends_s - begins_s)[own], period_of(problem))[1].max()
        if held > chargers.places[at]:
            texts.append(f"{counted(held, 'place')} at {station_label(problem, station)}")
    return ", ".join(texts)


def _with_batteries_of(problem: Problem, least_kwh: float) -> Problem:
    batteries = side_tables_of(problem).batteries
    larger = replace(batteries, battery_kwh=np.maximum(batteries.battery_kwh, least_kwh))
    return with_side_tables(problem, batteries=larger)


def _least_battery(
    problem: Problem, cycles: Cycles, plan: _Plan, limits: Limits
) -> tuple[int, Cycles]:
    """Halves the range between the smallest that there is and what a plan needs."""
    given = side_tables_of(problem).batteries.battery_kwh

    def size(found: Cycles) -> int:
        needed = battery_needed(found)
        return math.ceil(needed[needed > given].max(initial=0))

    low = math.floor(np.nanmin(given))
    high = size(cycles)
    while high - low > max(1, high // 200) and limits.left > 0:
        middle = (low + high) // 2
        if found := plan(_with_batteries_of(problem, middle)):
            cycles = found
            high = min(middle, size(found))
        else:
            low = middle
    return high, cycles


def _deepest_stretch(problem: Problem, cycles: Cycles) -> tuple[str, Ints]:
    """In a plan for larger batteries, that from a full one to the greatest lack; and its stations."""
    resource = energy(problem, cycles.settings)
    consumption = Consumption.of(cycles, resource)
    last = int(np.argmax(np.nan_to_num(consumption.highest) - resource.limit[cycles.pool]))
    first, end = cycles.offsets[cycles.rotation[last] :][:2]
    back = first + (last - first - np.arange(end - first)) % (end - first)
    is_refilled = (consumption.used[back[1:], 1:] <= 1e-6).any(axis=1)
    steps = back[: int(is_refilled.argmax()) + 1 if is_refilled.any() else None]
    runs = dict.fromkeys(run_text(problem, cycles.run[step]) for step in (steps[-1], last))
    usable = resource.limit[cycles.pool[last]]
    reason = (
        f"no unit gets through {'the stretch from ' * (len(runs) > 1)}{' to '.join(runs)}: with the ways "
        f"from and to a charge it takes {consumption.highest[last]:,.1f} kWh, and a battery has "
        f"{usable:,.1f} above its reserve"
    )
    return reason, _stations(cycles, steps)


def _losing_rotation(cycles: Cycles) -> tuple[str, Ints]:
    """In a plan that knows no batteries, one that never gets back what it uses; and its stations."""
    problem = cycles.problem
    is_lost = np.isnan(Consumption.of(cycles, energy(problem, cycles.settings)).highest)
    steps = np.flatnonzero(is_lost & side_tables_of(problem).batteries.are_fitted[cycles.pool])
    which = f", such as those of {run_text(problem, cycles.run[steps[0]])}," if len(steps) else ""
    reason = f"some units{which} never get back the energy that they use, whatever their battery"
    return reason, _stations(cycles, steps if len(steps) else np.arange(len(cycles.run)))


def _stations(cycles: Cycles, steps: Ints) -> Ints:
    """Those at which units stand in these steps, the longest first."""
    ends = np.append(cycles.out.end[steps], cycles.activities.origin[cycles.activity[steps]])
    seconds = np.bincount(ends, np.append(cycles.wait_s[steps] + 1, np.ones(len(steps))))
    return np.argsort(-seconds, kind="stable")[: min(np.count_nonzero(seconds), _MOST_STATIONS)]


def _chargers(problem: Problem, stations: Ints, plan: _Plan) -> Iterator[str]:
    chargers = side_tables_of(problem).chargers

    def suffices(station: int, kw: float) -> bool:
        return bool(
            plan(with_side_tables(problem, chargers=chargers.with_another(station, kw, np.inf)))
        )

    for station in (each for each in stations.tolist() if suffices(each, MOST_KW)):
        given_kw = chargers.kw[chargers.station == station].max(initial=0)
        for kw in (each for each in _POWERS_KW if each > given_kw and suffices(station, each)):
            yield f"a charger of {kw:,} kW at {station_label(problem, station)}"
