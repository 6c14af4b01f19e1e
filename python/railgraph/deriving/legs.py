"""The instance for ``circulation``: a leg for each trip, or for each part between coupling stations."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from railgraph.base.arrays import Bools, Ints, counted_off
from railgraph.base.wording import counted
from railgraph.deriving.demand import Demand
from railgraph.deriving.instance import Instance
from railgraph.deriving.railway import PoolStations, Railway
from railgraph.deriving.units import RUSH_HOURS, Units
from railgraph.io.frames import clocks, named
from railgraph.io.placeholders import marking
from railgraph.io.vocabulary import PLACEHOLDER


def for_circulation(
    railway: Railway, demand: Demand, couple_at: Collection[int], units: Units | None
) -> Instance:
    """``units`` are those of a fleet plan, if there is one."""
    stopping = railway.stopping
    start, end = _cuts(railway, couple_at)
    service = counted_off(np.diff(stopping.offsets))[start]
    on_hops = demand.on_hops()
    # The first call of a leg has the hop of the leg before.
    riders = np.fmax.reduceat(
        np.append(on_hops, np.nan), np.column_stack([start, end]).ravel() + 1
    )[::2]
    units = units or Units.for_demand(np.nan_to_num(riders).max())
    departure_s = stopping.departure_s[start]
    arrival_s = np.maximum(stopping.arrival_s[end], departure_s + 1)
    is_peak = np.isin(departure_s // 3600 % 24, RUSH_HOURS)
    unknown = np.isnan(riders)
    seats = np.where(unknown, np.where(is_peak, units.peak_seats, units.quiet_seats), riders)

    stations = PoolStations(railway)
    pool = railway.timetable.pool[service].tolist()
    trains = named(railway.timetable.services, service)
    legs = {
        "train": trains,
        **railway.names.service_columns(trains),
        "from": list(map(stations.id, stopping.station[start].tolist(), pool)),
        "departure": clocks(departure_s),
        "to": list(map(stations.id, stopping.station[end].tolist(), pool)),
        "arrival": clocks(arrival_s),
        "seats": seats,
    }
    instance = Instance(
        placeholders=list(units.placeholders), flags="--max-deadhead-km inf --gap 5%"
    )
    if unknown.any():
        marks = [marking(seats=units.quiet_seats), marking(seats=units.peak_seats)]
        legs[PLACEHOLDER] = named(marks, np.where(unknown, is_peak, -1))
        instance.placeholders.append(
            f"legs: the seats of {counted(unknown.sum(), 'leg')}, {units.peak_seats} from 07:00 to 09:00 and from "
            f"16:00 to 18:00, and else {units.quiet_seats}. --demand or --counts gives your own."
        )
    instance.add_columns("legs", legs)
    instance.add_rows("units", units.rows)
    instance.add_rows("links", _links(railway, stations))
    instance.add_columns("stations", stations.columns())
    instance.remarks += [
        *stations.remarks(),
        *_remarks(couple_at, arrival_s > stopping.arrival_s[end]),
    ]
    return instance


def _cuts(railway: Railway, couple_at: Collection[int]) -> tuple[Ints, Ints]:
    """The first and the last call of each leg. A cut leaves no leg without time."""
    stopping = railway.stopping
    service = counted_off(np.diff(stopping.offsets))
    is_cut = np.isin(stopping.station, list(couple_at))
    is_cut &= stopping.arrival_s > np.roll(stopping.departure_s, 1)
    is_cut &= stopping.departure_s < railway.timetable.arrival_s[service]
    is_cut[stopping.offsets[:-1]] = True
    is_cut[stopping.offsets[1:] - 1] = True
    cuts = np.flatnonzero(is_cut)
    same_service = service[cuts[:-1]] == service[cuts[1:]]
    return cuts[:-1][same_service], cuts[1:][same_service]


def _links(railway: Railway, stations: PoolStations) -> list[dict[str, object]]:
    """Each pool's own hops, so that no empty run takes another's track."""
    links = {}
    for pattern in railway.patterns:
        pool = stations.pool_of(pattern)
        for hop in pairwise(pattern.stations):
            if hop[0] != hop[1] and (min(hop), max(hop), pool) not in links:
                links[min(hop), max(hop), pool] = railway.hop_metres[min(hop), max(hop)]
    return [
        {
            "from": stations.id(start, pool),
            "to": stations.id(end, pool),
            "km": max(metres, 1) / 1000,
        }
        for (start, end, pool), metres in links.items()
    ]


def _remarks(couple_at: Collection[int], lengthened: Bools) -> list[str]:
    remarks = []
    if not couple_at:
        remarks.append(
            "Each trip is one leg. --couple-at names stations where units may also join or leave it."
        )
    if lengthened.any():
        remarks.append(f"A second is given to {counted(lengthened.sum(), 'trip')} of no duration.")
    return remarks
