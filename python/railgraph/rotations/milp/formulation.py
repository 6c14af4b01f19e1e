"""The rotations of all pools as an integer multi-commodity flow, on listed moves and connections.

=============  ======================================================================
``moving``     the units on each move
``linking``    the units on each connection
``coupled``    the units on each trip, by pool
``takes``      1 where a pool runs a trip that it need not run
``cancelled``  1 for a trip that no pool runs
``waiting``    the units that wait on from each departure to the station's next
``stabled``    the units that stay in a depot from each moment to its next, by pool
``staying``    the same for the units whose connection leads through the depot
``kept``       the units that keep each connection of the previous plan
=============  ======================================================================

Moves lose track of which unit is which. With them, the model does not heed a forbidden connection
through a depot, and only counts the visits. With connections alone, it holds every rule.
"""

import math
from collections.abc import Sequence

import cvxpy as cp
import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Ints
from railgraph.io.frames import named
from railgraph.rotations.flow.arcs import Moves
from railgraph.rotations.flow.network import PoolNetwork
from railgraph.rotations.flow.objective import Level, levels_of
from railgraph.rotations.flow.successors import Successors, successors_of
from railgraph.rotations.flow.visits import limits_of, needs_of
from railgraph.rotations.milp.network import Listed, MultiCommodityNetwork, run_labels
from railgraph.rotations.milp.positions import Positions
from railgraph.rotations.problem.pairs import pair_keys
from railgraph.rotations.problem.rules import unit_limits
from railgraph.solving.compiled import Solution
from railgraph.solving.labels import Labels, rows_of
from railgraph.solving.matrices import Matrix, entries, pick, sum_by
from railgraph.solving.program import Program
from railgraph.timetable.pool_names import PoolNames


class Formulation:
    """The program's criteria are the levels of the objective, and its objective is the first.

    ``by_unit`` follows each unit from visit to visit, and is for connections alone.
    """

    def __init__(self, listed: Sequence[Listed], *, by_unit: bool = False) -> None:
        self.arcs = arcs = MultiCommodityNetwork(listed)
        self.instance = instance = arcs.instance
        self.program = Program()
        self._declare()
        self.units = _units(self)
        self.needs_visits = np.array(
            [instance.needs_visits[it.pools].all() for it in arcs.networks]
        )
        units_move_on(self)
        trips_get_their_units(self)
        optional_trips_get_all_or_none(self)
        services_have_one_pool(self)
        if len(arcs.moments):
            depots_keep_their_units(self)
            depots_hold_their_places(self)
        if self.needs_visits.any():
            stretches_begin(self)
            visits_cover_the_running(self)
            slots_hold_their_tracks(self)
        fleets_keep_their_limits(self)
        if len(instance.connection_rules):
            connections_are_made(self)
        self.followed = self.needs_visits & by_unit
        self.positions = None
        if self.followed.any():
            self.positions = Positions(self.program, arcs, self.linking, self.followed)
        levels = levels_of(instance)
        self.program.criteria = {level: self._cost(level) for level in levels}
        self.program.objective = cp.Minimize(self.program.criteria[levels[0]])

    def _declare(self) -> None:
        arcs = self.arcs
        instance = self.instance
        optional = np.flatnonzero(arcs.optional)
        may_cancel = instance.trips.first[instance.may_cancel]
        coupled = [np.where(arcs.optional, 0, arcs.trips.least), arcs.trips.most]
        kept = [0, instance.connection_rules.earlier]
        depot_nodes = len(arcs.networks) * len(arcs.moments)
        self.moving = cp.Variable(len(arcs.moves), name="moving", integer=True, bounds=[0, None])
        self.linking = cp.Variable(
            len(arcs.connections), name="linking", integer=True, bounds=[0, None]
        )
        self.coupled = cp.Variable(len(arcs.trips), name="coupled", bounds=coupled)
        self.takes = cp.Variable(len(optional), name="takes", integer=True, bounds=[0, None])
        self.waiting = cp.Variable(len(arcs.waits), name="waiting", bounds=[0, None])
        self.stabled = cp.Variable(depot_nodes, name="stabled", bounds=[0, None])
        self.cancelled = cp.Variable(
            len(may_cancel), name="cancelled", integer=True, bounds=[0, None]
        )
        self.kept = cp.Variable(len(instance.connection_rules), name="kept", bounds=kept)
        declare = self.program.declare
        declare(self.moving, lambda: arcs.arc_labels(arcs.moves, arcs.move_network))
        declare(self.linking, lambda: arcs.arc_labels(arcs.connections, arcs.connection_network))
        declare(self.coupled, arcs.trip_labels)
        declare(self.takes, lambda: arcs.trip_labels(optional))
        declare(self.waiting, lambda: arcs.trip_labels(arcs.waits))
        declare(self.stabled, arcs.depot_labels)
        declare(self.cancelled, lambda: run_labels(instance.problem, may_cancel))
        declare(self.kept)

    def _cost(self, level: Level) -> cp.Expression:
        arcs = self.arcs
        instance = self.instance
        if level == "cancelled":
            return instance.trips.runs[instance.may_cancel] @ self.cancelled
        if level == "changes":
            return (instance.earlier.connections if instance.earlier else 0) - cp.sum(self.kept)
        if level == "units":
            return cp.sum(self.units)
        if level == "empty":
            return arcs.moves.metres @ self.moving + arcs.connections.metres @ self.linking
        needed_m = instance.needed_m[arcs.members]
        needed = needed_m[arcs.optional] @ self.takes + needed_m[~arcs.optional].sum()
        return arcs.trips.metres @ self.coupled - needed

    def of_networks(self, chosen: Ints | Bools) -> Labels:
        """The labels of a row for each of these networks."""
        return lambda: self.arcs.pool_labels(np.arange(len(self.arcs.networks))[chosen])

    def successors(self, solution: Solution) -> Successors:
        """The rotations of a solution."""
        moving = solution.counts(self.moving)
        linking = solution.counts(self.linking)
        flows = [
            self.arcs.flow(at, moving, linking) for at in np.flatnonzero(~self.followed).tolist()
        ]
        parts = [successors_of([flow]) for flow in flows]
        return Successors.joined(
            [*parts, self.positions.successors(solution)] if self.positions else parts
        )


def _units(model: Formulation) -> cp.Expression:
    """By network, its fleet: the units on all arcs that pass the end of the period."""
    arcs = model.arcs
    count = len(arcs.networks)
    trip_periods = np.concatenate([network.periods for network in arcs.networks])
    _, station_periods = arcs.station_ring
    _, depot_periods = arcs.depot_ring
    kinds = [
        (model.coupled, arcs.trip_network, trip_periods),
        (model.moving, arcs.move_network, arcs.moves.periods),
        (model.linking, arcs.connection_network, arcs.connections.periods),
        (model.waiting, arcs.trip_network[arcs.waits], station_periods),
        (model.stabled, np.repeat(np.arange(count), len(arcs.moments)), depot_periods),
    ]
    passing = [
        sum_by(network, count, where=periods > 0, weights=periods) @ flow
        for flow, network, periods in kinds
        if flow.size
    ]
    return cp.sum(passing)


def _by_trip(model: Formulation, of_pools: cp.Expression, chosen: Bools | slice) -> cp.Expression:
    """The sum over the pools for each trip of the instance, given entries for the ``chosen`` trips."""
    return sum_by(model.arcs.members[chosen], len(model.instance.trips)) @ of_pools


def units_move_on(model: Formulation) -> None:
    """For each trip: the units on the moves and connections from its end = its units."""
    arcs = model.arcs
    moving_on = sum_by(arcs.moves.start, len(arcs.trips), arcs.moves.start >= 0) @ model.moving
    connected_on = sum_by(arcs.connections.start, len(arcs.trips)) @ model.linking
    model.program.require(
        "units move on", moving_on + connected_on == model.coupled, arcs.trip_labels
    )


def trips_get_their_units(model: Formulation) -> None:
    """For each trip: the units that come + those that waited = its units + those that wait on.

    Those that come by a connection do not wait on.
    """
    arcs = model.arcs
    moved = sum_by(arcs.moves.end, len(arcs.trips), arcs.moves.end >= 0) @ model.moving
    linked = sum_by(arcs.connections.end, len(arcs.trips)) @ model.linking
    gained, _ = arcs.station_ring
    waited = (pick(arcs.waits, len(arcs.trips)).T @ gained) @ model.waiting
    brought = moved + linked + waited
    model.program.require("trips get their units", brought == model.coupled, arcs.trip_labels)
    ends = np.intersect1d(arcs.waits, arcs.connections.end)
    if len(ends):
        within = linked[ends] <= model.coupled[ends]
        model.program.require("links end in trips", within, lambda: arcs.trip_labels(ends))


def optional_trips_get_all_or_none(model: Formulation) -> None:
    """For each optional trip: least × takes ≤ its units ≤ most × takes."""
    arcs = model.arcs
    optional = np.flatnonzero(arcs.optional)
    if not len(optional):
        return
    units = model.coupled[optional]
    fewest = cp.multiply(arcs.trips.least[optional], model.takes)
    most = cp.multiply(arcs.trips.most[optional], model.takes)
    labels = model.program.labels["takes"]
    model.program.require("taken trips get their units", units >= fewest, labels)
    model.program.require("other trips get none", units <= most, labels)


def services_have_one_pool(model: Formulation) -> None:
    """For each trip that is optional for all pools: the pools that take it + cancelled = 1."""
    arcs = model.arcs
    trips = model.instance.trips
    has_choice = ~trips.is_visit
    has_choice[arcs.members[~arcs.optional]] = False
    optional = np.flatnonzero(has_choice)
    if not len(optional):
        return
    cancelled = pick(np.flatnonzero(model.instance.may_cancel), len(trips)).T @ model.cancelled
    taken = _by_trip(model, model.takes, arcs.optional) + cancelled
    model.program.require(
        "services have one pool",
        taken[optional] == 1,
        lambda: run_labels(model.instance.problem, trips.first[optional]),
    )


def depots_keep_their_units(model: Formulation) -> None:
    """For each moment in a depot: the units before + those that enter = those that leave + those after."""
    arcs = model.arcs
    node = arcs.depot_nodes(arcs.move_network, arcs.moves.depot, arcs.moves.time)
    entering = sum_by(node, model.stabled.size, arcs.moves.end < 0)
    leaving = sum_by(node, model.stabled.size, arcs.moves.start < 0)
    gained, _ = arcs.depot_ring
    balance = (entering - leaving) @ model.moving + gained @ model.stabled
    model.program.require("depots keep their units", balance == 0, arcs.depot_labels)


def depots_hold_their_places(model: Formulation) -> None:
    """For each moment in a depot: the units of all pools ≤ its places."""
    problem = model.instance.problem
    moments = model.arcs.moments
    held: cp.Expression = model.stabled
    if (model.arcs.connections.depot >= 0).any():
        held = held + connections_stay_in_depots(model)
    moment = np.tile(np.arange(len(moments)), len(model.arcs.networks))
    within = sum_by(moment, len(moments)) @ held <= problem.places[moments.depot]
    model.program.require("depots hold their places", within, lambda: moments.labels(problem))


def connections_stay_in_depots(model: Formulation) -> cp.Variable:
    """For each moment in a depot: staying before + connections that enter = connections that leave + staying after.

    That leaves a constant open, so: staying as the period ends = the connections that stay over its end.
    """
    arcs = model.arcs
    connections = arcs.connections
    stays = connections.depot >= 0
    staying = cp.Variable(model.stabled.size, name="staying", bounds=[0, None])
    model.program.declare(staying, arcs.depot_labels)
    laps, leaves_s = np.divmod(connections.time + connections.stay_s, model.instance.period_s)
    enters = arcs.depot_nodes(arcs.connection_network, connections.depot, connections.time)
    leaves = arcs.depot_nodes(arcs.connection_network, connections.depot, leaves_s)
    entering = sum_by(enters, staying.size, stays) - sum_by(leaves, staying.size, stays)
    gained, is_last = arcs.depot_ring
    balance = entering @ model.linking + gained @ staying
    model.program.require("links stay", balance == 0, arcs.depot_labels)
    last = np.flatnonzero(is_last)
    overnight = sum_by(np.searchsorted(last, enters), len(last), stays, laps) @ model.linking
    model.program.require(
        "links stay on", staying[last] == overnight, lambda: rows_of(arcs.depot_labels(), last)
    )
    return staying


def stretches_begin(model: Formulation) -> None:
    """For each need: the units in its slots + those that enter its region ≥ its stretches."""
    arcs = model.arcs
    owner = []
    stretches = []
    in_slots = []
    by_moves = []
    by_connections = []
    for at, own in enumerate(arcs.listed):
        for need in needs_of(own.network, 0):
            owner.append(at)
            stretches.append(need.stretches)
            in_slots.append(entries(0, arcs.first_trip[at] + need.slots, (1, len(arcs.trips))))
            by_moves.append(_entering(own.network, own.moves, arcs.move_network == at, need.region))
            by_connections.append(
                _entering(own.network, own.connections, arcs.connection_network == at, need.region)
            )
    begun = sparse.vstack(in_slots) @ model.coupled
    begun += sparse.vstack(by_moves) @ model.moving + sparse.vstack(by_connections) @ model.linking
    labels = model.of_networks(np.array(owner))
    model.program.require("stretches begin", begun >= np.array(stretches), labels)


def _entering(network: PoolNetwork, own: Moves, among_all: Bools, region: int) -> Matrix:
    """A row over the arcs of all networks, which marks those of this one that enter the region."""
    enters = (network.entered(own) == region) & (region >= 0)
    return entries(0, np.flatnonzero(among_all)[enters], (1, len(among_all)))


def visits_cover_the_running(model: Formulation) -> None:
    """For each pool: the limit × its visits ≥ all that its units run, in distance and in time."""
    arcs = model.arcs
    trips = arcs.trips
    count = len(arcs.networks)
    most_m, most_s = np.array([limits_of(network) for network in arcs.networks]).T
    if (limited := model.needs_visits & (most_m < math.inf)).any():
        allowed_m = np.where(trips.is_visit, most_m[arcs.trip_network], 0)
        spare_m = sum_by(arcs.trip_network, count, weights=allowed_m - trips.metres)[limited]
        moved_m = sum_by(arcs.move_network, count, weights=arcs.moves.metres)[limited]
        linked_m = sum_by(arcs.connection_network, count, weights=arcs.connections.metres)[limited]
        left_m = spare_m @ model.coupled - moved_m @ model.moving - linked_m @ model.linking
        labels = model.of_networks(limited)
        model.program.require("visits cover the distance", left_m / 1000 >= 0, labels)
    if (limited := model.needs_visits & (most_s < math.inf)).any():
        periods = (most_s[arcs.trip_network] + trips.duration_s) / model.instance.period_s
        covered = sum_by(arcs.trip_network, count, trips.is_visit, periods)[limited] @ model.coupled
        labels = model.of_networks(limited)
        model.program.require("visits cover the time", covered >= model.units[limited], labels)


def slots_hold_their_tracks(model: Formulation) -> None:
    """For each slot: the units of all pools ≤ its tracks."""
    trips = model.instance.trips
    slots = np.flatnonzero(trips.is_visit)
    model.program.require(
        "slots hold their tracks",
        _by_trip(model, model.coupled, slice(None))[slots] <= trips.most[slots],
        lambda: run_labels(model.instance.problem, trips.first[slots]),
    )


def fleets_keep_their_limits(model: Formulation) -> None:
    """For each pool, each divided type, and all together: the units ≤ those that there are."""
    problem = model.instance.problem
    pools = PoolNames(problem.pools)
    members = pools.members[:, [network.pools[0] for network in model.arcs.networks]]
    most = unit_limits(problem)
    limited = np.flatnonzero(members.any(axis=1) & (most < math.inf))
    if len(limited):
        within = members[limited].astype(float) @ model.units <= most[limited]
        labels = {"pool": named(pools.names, limited)}
        model.program.require("pools keep their limits", within, lambda: labels)
    if (fleet := model.instance.settings.units) is not None:
        model.program.require("the fleet is kept", cp.sum(model.units) <= fleet)


def connections_are_made(model: Formulation) -> None:
    """For each pair of trips: the units on its connections in time ≥ those required; all on them ≥ kept."""
    connection_rules = model.instance.connection_rules
    arcs = model.arcs
    keys = pair_keys(connection_rules.start, connection_rules.end)
    order = np.argsort(keys)
    own = pair_keys(arcs.members[arcs.connections.start], arcs.members[arcs.connections.end])
    rule = order[np.searchsorted(keys[order], own).clip(max=len(keys) - 1)]
    is_ruled = keys[rule] == own
    is_in_time = arcs.connections.wait_s < model.instance.period_s
    required = np.flatnonzero(connection_rules.required)
    in_time = sum_by(rule, len(connection_rules), is_ruled & is_in_time)[required] @ model.linking
    made = sum_by(rule, len(connection_rules), is_ruled) @ model.linking
    model.program.require(
        "required connections are made", in_time >= connection_rules.required[required]
    )
    model.program.require("kept connections are made", made >= model.kept)
