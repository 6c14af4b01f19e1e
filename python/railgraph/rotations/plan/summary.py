"""The lines of a plan's summary."""

import math
from collections.abc import Mapping

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.wording import counted, first_few, listing
from railgraph.io.names import station_label
from railgraph.rotations.plan.charging import Charging
from railgraph.rotations.plan.consumption import SinceVisit
from railgraph.rotations.plan.costs import Costs, seat_km
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.plan.formations import coupling_places, formation_names, served_runs
from railgraph.rotations.plan.stays import Held
from railgraph.rotations.problem import (
    AMPLE_PLACES,
    Problem,
    moment_text,
    run_text,
    runs_of,
    side_tables_of,
)
from railgraph.rotations.problem.rules import (
    longest_wait_s,
    needed_tasks,
    needs_visits,
    task_limits,
)
from railgraph.rotations.problem.settings import Settings
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import track_of


def fleet(cycles: Cycles) -> str:
    """The units, and what they run."""
    problem = cycles.problem
    start = f" from {problem.date:%A} {problem.date}" if problem.date else ""
    units = counted(cycles.units.sum(), "unit")
    runs = counted(problem.runs_on.sum() - len(cycles.cancelled), "run")
    return f"{units} for {runs} in {counted(problem.days, 'day')}{start}"


def extra_units(cycles: Cycles, fewest: int) -> str:
    """How many of those that were allowed the plan uses."""
    used = max(int(cycles.units.sum()) - fewest, 0)
    return f"{used:,} of {cycles.settings.extra_units:,} used, beyond {fewest:,}, to save empty running"


def limit_price(settings: Settings, price: Mapping[str, float | None]) -> str:
    """What the limit on the length of rotations has cost."""
    texts = {
        "fleet": counted(price["fleet"] or 0, "unit"),
        "deadhead_km": f"{price['deadhead_km']:,.1f} km of empty running",
        "couplings": counted(price["couplings"] or 0, "coupling"),
        "cost": f"{price['cost'] or 0:,.2f} in money",
    }
    paid = " and ".join(text for name, text in texts.items() if (price[name] or 0) > 0)
    return f"the limit of {counted(settings.max_rotation_days, 'day')} costs {paid or 'nothing'}"


def running(cycles: Cycles, least_empty_km: float) -> dict[str, str]:
    """The rules, and what the units do under them."""
    problem = cycles.problem
    figures = {}
    if cycles.settings.units is not None:
        runs = [run_text(problem, run) for run in cycles.cancelled[:50].tolist()]
        rest = [""] * (len(cycles.cancelled) - len(runs))
        which = f": {listing([*runs, *rest], 6, table='cancelled')}" if runs else ""
        kept = f"with {counted(cycles.settings.units, 'unit')}"
        figures["Cancelled"] = f"{counted(len(cycles.cancelled), 'run')} {kept}{which}"
    empty_km = cycles.deadhead_m.sum() / 1000
    empty_runs = np.count_nonzero([cycles.out.metres, cycles.back.metres, cycles.linked_m])
    empty = f"{empty_km:,.1f} km in {counted(empty_runs, 'run')}"
    if 0 < least_empty_km < empty_km:
        empty += f"; with this fleet at least {least_empty_km:,.1f} km"
    figures |= {
        "Peak": f"{counted(problem.peak, 'unit')} in service at once",
        "Rules": _rules(problem, cycles.settings),
        "Empty running": empty,
        "Rotations": _lengths(cycles),
    }
    if (problem.max_units > problem.units).any():
        figures["Riding along"] = f"{cycles.ridden_m / 1000:,.1f} km"
    if len(problem.pools) > 1:
        fleets = sorted(zip(problem.pools, cycles.pool_units.tolist(), strict=True))
        figures["Pools"] = ", ".join(f"{pool or 'unnamed'} {units}" for pool, units in fleets)
    return figures


def costs(cycles: Cycles) -> dict[str, str]:
    """The money, for the period and for a year."""
    problem = cycles.problem
    own = Costs.of(cycles)
    lines = [
        f"{own.total:,.2f} for {counted(problem.days, 'day')}, or {own.a_year(own.total):,.0f} a year",
        ", ".join(f"{kind} {cost:,.0f}" for kind, cost in own.by_kind.items() if cost),
    ]
    if len(problem.pools) > 1:
        by_pool = sorted(zip(problem.pools, own.by_pool.tolist(), strict=True))
        lines.append(", ".join(f"{pool or 'unnamed'} {cost:,.0f}" for pool, cost in by_pool))
    return {"Cost": "\n".join(filter(None, lines))}


def trains(cycles: Cycles) -> dict[str, str]:
    """The spare units, the formations, their seats and their couplings."""
    problem = cycles.problem
    figures = {}
    if cycles.settings.spare_share:
        own = Costs.of(cycles)
        price = own.a_year(float(own.prices.unit @ own.spares))
        spares = f"{counted(own.spares.sum(), 'unit')} more, at {cycles.settings.spare_share:.0%} of each pool"
        figures["Spare"] = f"{spares}; they cost {price:,.0f} a year" if price else spares
    offered, needed = seat_km(cycles)
    if offered:
        figures["Seats"] = f"{offered:,.0f} seat-km offered" + (
            f" for {needed:,.0f} needed" * bool(needed)
        )
    if cycles.carried[served_runs(cycles)].max(initial=0) > 1:
        names, formation = formation_names(cycles)
        counts = np.bincount(formation[served_runs(cycles)])
        commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        used = [f"{names[at]} on {counted(counts[at], 'run')}" for at in commonest]
        figures["Formations"] = "\n".join(first_few(used, 6, table="formations"))
        run, is_coupling, station, _ = coupling_places(cycles)
        made = np.bincount(station, cycles.parts.couplings[run] * is_coupling).astype(int)
        busiest = np.argsort(-made, kind="stable")[: np.count_nonzero(made)]
        where = [f"{made[at]:,} at {station_label(problem, at)}" for at in busiest]
        figures["Couplings"] = (
            f"{made.sum():,}" + f": {listing(where, 4, table='couplings')}" * bool(where)
        )
    return figures


def _lengths(cycles: Cycles) -> str:
    """How many rotations there are, and the units of each."""
    longest = counted(cycles.units.max(), "unit")
    if len(cycles.names) == 1:
        return f"1, of {longest}"
    if cycles.units.min() == cycles.units.max():
        return f"{len(cycles.names):,}, of {longest} each"
    return f"{len(cycles.names):,}, of {cycles.units.min():,} to {longest} each"


def places(cycles: Cycles) -> dict[str, str]:
    """The use of the depots and the workshops."""
    problem = cycles.problem
    figures = {}
    if (cycles.depot >= 0).any():
        lines = [_depot(cycles, depot) for depot in range(len(problem.depots))]
        figures["Depots"] = "\n".join(first_few(lines, 12, table="depot_use"))
    rules = side_tables_of(problem).stations
    if rules.has_room_limit.any():
        lines = [
            _use(
                problem,
                station_label(problem, at),
                cycles.station_stays(at).held(),
                rules.places[at],
                rules.length_m[at],
            )
            for at in np.flatnonzero(rules.has_room_limit).tolist()
        ]
        figures["Stations"] = "\n".join(first_few(lines, 12, table="station_use"))
    if cycles.is_visit.any():
        figures["Maintenance"] = _visits(cycles)
    return figures


def _visits(cycles: Cycles) -> str:
    """With several tasks, a line for each."""
    problem = cycles.problem
    side_tables = side_tables_of(problem)
    runs = runs_of(problem)
    made = counted(np.count_nonzero(cycles.is_visit), "visit")
    visits = f"{made} of {runs.most[runs.is_visit].sum():,}"
    is_needed = needed_tasks(problem, cycles.settings)[:, cycles.pool]

    def longest(task: int | None, steps: Bools) -> str:
        since = SinceVisit.of(cycles, task)
        km = np.nan_to_num(since.metres[steps]).max() / 1000
        days = np.nan_to_num(since.seconds[steps]).max() / DAY_S
        return f"at most {km:,.1f} km and {days:.1f} days between two"

    if not is_needed[1:].any():
        return f"{visits}; {longest(0, cycles.is_visit)}"
    does = side_tables.slots.does[cycles.activity[cycles.is_visit] - len(problem.services)]
    counts = (does.T & is_needed[:, cycles.is_visit]).sum(axis=1)
    lines = [
        f"{name}: {counted(counts[task], 'time')}; {longest(task, is_needed[task])}"
        for task, name in enumerate(side_tables.tasks.names)
        if is_needed[task].any()
    ]
    return "\n".join([visits, *lines])


def batteries(cycles: Cycles) -> dict[str, str]:
    """The lowest charge of each pool, and what each charger gives."""
    problem = cycles.problem
    charging = Charging(cycles)
    full = side_tables_of(problem).batteries.battery_kwh
    pools = [
        f"{problem.pools[pool] or 'units'}: at least {kwh:,.1f} of {full[pool]:,.10g} kWh"
        for pool, kwh in charging.lowest_by_pool().items()
    ]
    columns = charging.by_charger()
    chargers = [
        f"{station_label(problem, station)}: {kwh:,.0f} kWh, and at most {kw:,.10g} kW"
        for station, kwh, kw in zip(
            charging.chargers.station.tolist(), columns["kwh"], columns["peak_kw"], strict=True
        )
    ]
    figures = {
        "Batteries": "\n".join(first_few(pools, 6, table="charge")),
        "Chargers": "\n".join(first_few(chargers, 12, table="chargers")),
    }
    return {name: text for name, text in figures.items() if text}


def short_connections(cycles: Cycles, table: str) -> str:
    """Those that cost a unit a whole period."""
    runs = zip(cycles.run[cycles.missed], cycles.run[cycles.next[cycles.missed]], strict=True)
    pairs = [" to ".join(run_text(cycles.problem, run) for run in pair) for pair in runs]
    count = counted(len(pairs), "connection is", "connections are")
    which = listing(pairs, 6, table=table)
    return f"{count} too short, so that the unit waits a whole period: {which}"


def regularity(share: float, before: float | None) -> str:
    """The share of usual connections."""
    text = f"{share:.1%} of connections are their service's usual one"
    return text if before is None else f"{text}; {before:.1%} before days were made alike"


def changes(earlier: Earlier, cycles: Cycles, bound: int) -> str:
    """How much of the previous plan is gone."""
    changed = earlier.changes(cycles)
    proof = "the fewest" if changed <= bound else f"at least {bound:,} must"
    gone = earlier.connections - earlier.units.sum()
    connections = counted(earlier.connections, "connection")
    text = f"{changed:,} of the previous plan's {connections} ({proof})"
    return f"{text}; {gone:,} of them lost a run" if gone else text


def _depot(cycles: Cycles, depot: int) -> str:
    problem = cycles.problem
    length_m = side_tables_of(problem).depots.length_m[depot]
    by_length = problem.places[depot] == AMPLE_PLACES and length_m < math.inf
    places = math.inf if by_length else problem.places[depot]
    return _use(problem, problem.depots[depot], cycles.depot_stays(depot).held(), places, length_m)


def _use(problem: Problem, name: str, held: Held, places: float, length_m: float) -> str:
    uses = [f"{held.units.max()} of {counted(places, 'place')}"] if places < math.inf else []
    uses += [f"{held.length_m.max():,.10g} of {length_m:,.10g} m"] if length_m < math.inf else []
    use = f"{name}: at most {' and '.join(uses)}"
    fullest = (held.units if places < math.inf else held.length_m).argmax()
    return (
        f"{use}, first at {moment_text(problem, held.times[fullest])}" if held.units.any() else use
    )


def _rules(problem: Problem, rules: Settings) -> str:
    side_tables = side_tables_of(problem)
    own = len(side_tables.turnarounds.seconds)
    parts = [f"turnaround {rules.turnaround_s:g} s" + (f" and {own:,} more" if own else "")]
    if (wait_s := longest_wait_s(problem, rules)) < math.inf:
        parts.append(f"wait up to {wait_s:g} s outside a depot")
    reach = f" up to {rules.max_deadhead_km:g} km" if rules.max_deadhead_km < math.inf else ""
    speed = f"at {rules.deadhead_speed_kmh:g} km/h"
    if (link_s := track_of(problem).seconds) is not None:
        speed = "in their links' times" + f" or else {speed}" * bool(np.isnan(link_s).any())
    empty = f"empty runs{reach} {speed}" + " between two turnarounds" * rules.deadhead_turnarounds
    parts.append(empty if rules.max_deadhead_km else "no empty runs")
    if rules.coupling_time_s or rules.uncoupling_time_s:
        parts.append(
            f"coupling {rules.coupling_time_s:g} s, uncoupling {rules.uncoupling_time_s:g} s"
        )
    if banned := np.count_nonzero(side_tables.stations.bans_coupling):
        parts.append(f"no coupling at {counted(banned, 'station')}")
    if needs_visits(problem, rules).any():
        parts.append(f"a visit within {maintenance_text(problem, rules)}")
    if len(side_tables.connections.labels):
        parts.append(f"{counted(len(side_tables.connections.labels), 'rule')} for connections")
    return ", ".join(parts)


def maintenance_text(problem: Problem, rules: Settings) -> str:
    """As in ``4,000 to 4,500 km and 10 days``, or ``900 km for fuel and 2 days for cleaning``."""
    limits = np.array(task_limits(problem, rules))
    is_needed = needed_tasks(problem, rules).max(axis=1)
    names = side_tables_of(problem).tasks.names
    return " and ".join(
        _limits_text(limits[:, task]) + f" for {names[task]}" * bool(is_needed[1:].any())
        for task in np.flatnonzero(is_needed).tolist()
    )


def _limits_text(metres_and_seconds: Floats) -> str:
    texts = []
    for limits, size, unit in zip(metres_and_seconds, (1000, DAY_S), ("km", "days"), strict=True):
        values = np.unique(limits[np.isfinite(limits)]) / size
        ends = dict.fromkeys(f"{value:,.10g}" for value in (*values[:1], *values[-1:]))
        texts += [f"{' to '.join(ends)} {unit}"] if ends else []
    return " and ".join("1 day" if text == "1 days" else text for text in texts)
