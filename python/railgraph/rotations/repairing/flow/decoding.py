"""From the flow of a repair to the moves of each unit."""

from collections import defaultdict

import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.rotations.repairing.flow.network import Arcs, Kind, is_kind
from railgraph.rotations.repairing.flow.ways import FOR_EVER_S
from railgraph.rotations.repairing.plan import Decisions, Moves
from railgraph.rotations.repairing.problem import Situation


def decisions_of(situation: Situation, arcs: Arcs, flows: Ints) -> Decisions:
    """Units keep to the plan's pairs of runs, and to their own work, wherever the flow allows."""
    used = arcs.take(counted_off(flows * is_kind(arcs, Kind.DIRECT, Kind.ENTRY)))
    exits = arcs.take(counted_off(flows * (arcs.kind == Kind.EXIT)))
    partner = _partners(situation, used, exits)
    following = np.where(used.kind == Kind.DIRECT, used.run, np.append(exits.run, -1)[partner])
    unit = _units(situation, used, following)
    order = np.lexsort([used.leaves_s, unit])
    moves = Moves(
        unit=unit,
        run=np.where(used.start < len(situation.runs), used.start, -1),
        next=following,
        station=used.station,
        depot=used.depot,
        leaves_s=used.leaves_s,
        enters_s=used.time_s,
        exits_s=np.append(exits.time_s, FOR_EVER_S)[partner],
        metres=used.metres + np.append(exits.metres, 0)[partner],
        is_long=used.is_long > 0,
    )
    return Decisions(situation, moves.take(order), int(arcs.is_new @ flows))


def _planned_runs(situation: Situation, used: Arcs) -> Ints:
    """For each entry into a place, the dated run that the plan has leave from there with its unit, or -1."""
    steps = situation.steps
    cycles = situation.cycles
    own = np.append(np.arange(len(steps)), situation.positions.step)
    starts = np.append(steps.run, len(situation.runs) + np.arange(len(situation.positions)))
    ways = zip(
        starts.tolist(),
        cycles.pool[steps.step[own]].tolist(),
        cycles.depot[steps.step[own]].tolist(),
        strict=True,
    )
    planned = defaultdict(list)
    for way, following in zip(ways, steps.next[own].tolist(), strict=True):
        planned[way].append(following)
    runs = np.full(len(used), -1)
    for at in np.flatnonzero(used.kind == Kind.ENTRY).tolist():
        if left := planned[used.start[at], used.pool[at], used.depot[at]]:
            runs[at] = left.pop()
    return runs


def _partners(situation: Situation, used: Arcs, exits: Arcs) -> Ints:
    """For each entry into a place its exit, or -1. An exit takes its planned unit, or else one that no other
    exit is waiting for, or else that which is waited for last.
    """
    planned = _planned_runs(situation, used)
    partner = np.full(len(used), -1)
    waiting = defaultdict(list)
    for at in np.flatnonzero(used.kind == Kind.ENTRY).tolist():
        waiting[used.pool[at], used.station[at], used.depot[at]].append(at)
    places = list(zip(exits.pool, exits.station, exits.depot, strict=True))
    exit_s = dict(zip(zip(places, exits.run, strict=True), exits.time_s, strict=True))
    for at in np.argsort(exits.time_s, kind="stable").tolist():
        there = np.array(
            [entry for entry in waiting[places[at]] if used.time_s[entry] <= exits.time_s[at]]
        )
        wanted_s = np.array([exit_s.get((places[at], run), -1) for run in planned[there]])
        wanted_s[wanted_s < exits.time_s[at]] = FOR_EVER_S
        chosen = there[
            np.lexsort([used.time_s[there], -wanted_s, planned[there] != exits.run[at]])[0]
        ]
        waiting[places[at]].remove(chosen)
        partner[chosen] = at
    return partner


def _units(situation: Situation, used: Arcs, following: Ints) -> Ints:
    """By move, its unit. Of those on one run, each goes on as the plan has it if some move does."""
    steps = situation.steps
    count = len(situation.runs)
    depot = situation.cycles.depot[steps.step]
    planned = set(zip(steps.unit.tolist(), steps.next.tolist(), depot.tolist(), strict=True))
    unit = np.where(used.start >= count, used.start - count, -1)
    aboard = defaultdict(list)
    leaving = defaultdict(list)
    for at, key in enumerate(zip(used.start.tolist(), used.pool.tolist(), strict=True)):
        if unit[at] >= 0:
            aboard[following[at], key[1]].append(unit[at])
        else:
            leaving[key].append(at)
    for key in sorted(leaving, key=lambda key: situation.departure_s[key[0]]):
        own = aboard[key]
        for at in sorted(
            leaving[key],
            key=lambda at: not any((it, following[at], used.depot[at]) in planned for it in own),
        ):
            unit[at] = min(own, key=lambda it: (it, following[at], used.depot[at]) not in planned)
            own.remove(unit[at])
            aboard[following[at], key[1]].append(unit[at])
    return unit
