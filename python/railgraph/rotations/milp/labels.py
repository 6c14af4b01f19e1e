"""What the entries of the formulation's variables and constraints stand for."""

import numpy as np

from railgraph.base.arrays import Bools, Ints
from railgraph.io.frames import clocks, named
from railgraph.rotations.network.graph import STANDING
from railgraph.rotations.network.room import Room
from railgraph.rotations.network.whole import Network
from railgraph.rotations.plan.formations import formation_text
from railgraph.rotations.problem import Problem, activities_of, runs_of, side_tables_of
from railgraph.solving.labels import Columns
from railgraph.timetable.runs import DAY_S


def run_labels(problem: Problem, run: Ints, prefix: str = "") -> Columns:
    """A slot stands as a service, and -1 as nothing."""
    runs = runs_of(problem)
    return {
        f"{prefix}service": named(activities_of(problem).names, np.append(runs.activity, -1)[run]),
        f"{prefix}day": np.append(runs.day + 1, 0)[run],
    }


def trip_labels(network: Network, trip: Ints) -> Columns:
    """Each trip's first run."""
    return run_labels(network.instance.problem, network.instance.trips.first[trip])


def layer_labels(network: Network, layer: Ints) -> Columns:
    """A part of several units is named like ``short+short+long``."""
    pools = network.instance.problem.pools
    names = ["+".join(np.repeat(pools, counts)) for counts in network.options.layers]
    return {"pool": named(names, layer)}


def node_labels(network: Network, chosen: Ints | Bools) -> Columns:
    """A node in a depot has its time, and any other a trip: its own, or the next to leave."""
    nodes = network.nodes.take(chosen)
    pools = layer_labels(network, nodes.layer)
    if ((nodes.kind == STANDING) & (nodes.depot >= 0)).any():
        return {
            **pools,
            "depot": named(network.instance.problem.depots, nodes.depot),
            **_times(nodes.time),
        }
    return {**pools, **trip_labels(network, nodes.trip)}


def arc_labels(network: Network, chosen: slice) -> Columns:
    """The runs and the depot that each joins, and the km of each unit.

    A move into a station's ring leads to the first departure that it reaches.
    """
    problem = network.instance.problem
    trips = network.instance.trips
    arcs = network.arcs.take(np.arange(len(network.arcs))[chosen])
    tails = network.nodes.take(arcs.tail)
    heads = network.nodes.take(arcs.head)
    is_bound_for_a_run = (heads.kind != STANDING) | ((arcs.depot < 0) & (arcs.is_late == 0))
    chargers = side_tables_of(problem).chargers
    metres = np.zeros(len(network.arcs))
    for pool, own, _ in network.by_pool():
        metres[own] = network.metres(pool, own)
    return {
        **layer_labels(network, tails.layer),
        **run_labels(
            problem, np.where(tails.kind == STANDING, -1, trips.last[tails.trip]), "from_"
        ),
        **run_labels(problem, np.where(is_bound_for_a_run, trips.first[heads.trip], -1), "to_"),
        "depot": named(problem.depots, arcs.depot),
        "km": metres[chosen] / 1000,
        **(
            {"charger": named(problem.stations, chargers.station_of(arcs.charger))}
            if len(chargers)
            else {}
        ),
    }


def option_labels(network: Network) -> Columns:
    """Each option's trip, its formation, and the parts beyond the first in which it comes."""
    options = network.options
    names = [
        formation_text(network.instance.problem.pools, counts) for counts in options.formations
    ]
    return {
        **trip_labels(network, options.table.trip),
        "formation": named(names, options.table.formation),
        "end": named(["departure", "arrival"], options.table.only_goes),
        "couplings": options.table.couplings,
    }


def room_labels(network: Network, room: Room, kind: str) -> Columns:
    """Each row's place and time."""
    problem = network.instance.problem
    if kind == "depots":
        return {"depot": named(problem.depots, room.place), **_times(room.time)}
    geometry = network.geometry
    stations = np.append(geometry.stations, geometry.stations[geometry.chargers])
    station = stations[room.place - len(problem.depots)]
    return {"station": named(problem.stations, station), **_times(room.time)}


def _times(seconds: Ints) -> Columns:
    day, time = np.divmod(seconds, DAY_S)
    return {"day": day + 1, "time": clocks(time)}
