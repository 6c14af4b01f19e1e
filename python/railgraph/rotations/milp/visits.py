"""The constraints that count workshop visits. Every plan keeps them, but they do not follow the units."""

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.frames import named
from railgraph.rotations.flow.network import PoolNetwork, relaxed
from railgraph.rotations.flow.visits import Need, needs_of
from railgraph.rotations.milp.formulation import Amounts, Formulation
from railgraph.rotations.milp.labels import trip_labels
from railgraph.rotations.network.graph import Kind
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem import runs_of, side_tables_of
from railgraph.rotations.problem.rules import task_limits
from railgraph.solving.labels import Columns
from railgraph.solving.matrices import Matrix, entries, sum_by

TIME = "visits cover the time"


def count_visits(model: Formulation) -> None:
    """Add them all, if some pool needs visits."""
    if model.instance.needs_visits.any():
        stretches_begin(model)
        visits_cover_the_distance(model)
        visits_cover_the_time(model)
        slots_hold_their_tracks(model)


def _slots(network: Network) -> Ints:
    """By arc of a visit, its trip."""
    return network.nodes.trip[network.arcs.tail[network.of_kind(Kind.VISIT)]]


def _doing(network: Network) -> Bools:
    """By task and arc of a visit, whether it is done there."""
    problem = network.instance.problem
    activity = runs_of(problem).activity[network.instance.trips.first[_slots(network)]]
    return side_tables_of(problem).slots.does[activity - len(problem.services)].T


def _labels(model: Formulation, task: Ints, pool: Ints) -> Columns:
    problem = model.instance.problem
    names = side_tables_of(problem).tasks.names
    return {
        "pool": named(problem.pools, pool),
        **({"task": named(names, task)} if task.any() else {}),
    }


def _visiting(network: Network) -> Ints:
    """By pool and arc of a visit, the units."""
    return network.options.layers[network.layer[network.of_kind(Kind.VISIT)]].T


def stretches_begin(model: Formulation) -> None:
    """For each need: the units in its slots + those that run empty to its stations ≥ its stretches."""
    needs = [
        (own, need) for own in relaxed(model.instance, cancels=True) for need in needs_of(own, 0)
    ]
    if needs:
        begun = model.of_arcs(sparse.vstack([_beginning(model.network, *each) for each in needs]))
        stretches = np.array([need.stretches for _, need in needs])
        model.program.require(
            "stretches begin", begun >= stretches, lambda: {"pool": [own.name for own, _ in needs]}
        )


def _beginning(network: Network, own: PoolNetwork, need: Need) -> Matrix:
    """A row over the arcs."""
    arcs = network.arcs
    counts = (arcs.kind == Kind.VISIT) & np.isin(
        network.nodes.trip[arcs.tail], own.members[need.slots]
    )
    if not need.inside.all():
        is_inside = np.isin(network.geometry.stations, own.empty_runs.stations[need.inside])
        here, place, there = is_inside[
            [network.nodes.station[arcs.tail], arcs.station, network.nodes.station[arcs.head]]
        ]
        counts |= (place & ~here) | (there & ~place)
    chosen = np.flatnonzero(counts)
    units = network.options.layers[:, own.pools].sum(axis=1)[network.layer[chosen]]
    return entries(0, chosen, (1, len(arcs)), units)


def visits_cover_the_distance(model: Formulation) -> None:
    """For each task and pool: the limit × the visits that do it ≥ all that its units run."""
    most_m, _ = task_limits(model.instance.problem, model.instance.settings)
    task, pool = np.nonzero(np.isfinite(most_m))
    if len(task):
        run_m = Amounts(model.empty_m.arcs[pool], model.service_m.options[pool])
        visiting = _visiting(model.network)[pool] * _doing(model.network)[task]
        allowed_m = sparse.csr_array(most_m[task, pool, None] * visiting)
        left_m = allowed_m @ model.flows[Kind.VISIT] - model.total(run_m)
        model.program.require(
            "visits cover the distance", left_m / 1000 >= 0, lambda: _labels(model, task, pool)
        )


def visits_cover_the_time(model: Formulation) -> None:
    """For each task and pool: the periods from the start of each visit to the last next one in time ≥ its units."""
    _, most_s = task_limits(model.instance.problem, model.instance.settings)
    task, pool = np.nonzero(np.isfinite(most_s))
    if len(task):
        visiting = _visiting(model.network)[pool] * _doing(model.network)[task]
        limits = zip(visiting, most_s[task, pool].tolist(), strict=True)
        periods = [own * _reach(model.network, own > 0, seconds) for own, seconds in limits]
        covered = sparse.csr_array(np.array(periods)) @ model.flows[Kind.VISIT]
        units = model.total(Amounts(model.units.arcs[pool], model.units.options[pool]))
        model.program.require(TIME, covered >= units, lambda: _labels(model, task, pool))


def _reach(network: Network, is_own: Bools, most_s: float) -> Floats:
    """By arc of a visit, the periods from its start to that of the last of these that is in time."""
    instance = network.instance
    trips = instance.trips
    slot = _slots(network)
    starts_s = np.sort(trips.departure_s[slot[is_own]])
    if not len(starts_s):
        return np.zeros(len(slot))
    laps, latest_s = np.divmod(
        trips.departure_s[slot] + trips.duration_s[slot] + most_s, instance.period_s
    )
    last = np.searchsorted(starts_s, latest_s, "right") - 1
    return laps - (last < 0) + (starts_s[last] - trips.departure_s[slot]) / instance.period_s


def slots_hold_their_tracks(model: Formulation) -> None:
    """For each slot: the units of all parts ≤ its tracks."""
    network = model.network
    slots, slot = np.unique(_slots(network), return_inverse=True)
    if len(slots):
        held = (
            sum_by(slot, len(slots), weights=_visiting(network).sum(axis=0))
            @ model.flows[Kind.VISIT]
        )
        within = held <= model.instance.trips.most[slots]
        model.program.require(
            "slots hold their tracks", within, lambda: trip_labels(network, slots)
        )
