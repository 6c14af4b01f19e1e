"""Rotations as an integer multi-commodity flow. The commodities are the parts that stay together.

=============  ======================================================================
``forming``    1 for each trip's formation, with the parts in which it comes and goes
``moving``     the parts on each move: into a place, out of it, or to a departure
``linking``    the parts on each link
``waiting``    the parts that wait on at a station, or leave from there
``stabled``    the parts that stay in a depot from each moment to its next
``visiting``   the parts in each slot
``cancelled``  1 for a trip that has no train
``kept``       the units that keep each connection of the previous plan
=============  ======================================================================

Moves lose track of which unit is which, so with them the model only counts the visits, and knows no battery. With links
alone, it can follow each unit, and then holds every rule.
"""

from dataclasses import dataclass
from functools import partial

import cvxpy as cp
import numpy as np
from scipy import sparse

from railgraph.base.arrays import Bools, Floats, Ints
from railgraph.io.frames import named
from railgraph.rotations.flow.objective import Level, levels_of
from railgraph.rotations.milp import labels
from railgraph.rotations.network.graph import STANDING, Kind
from railgraph.rotations.network.options import COMING, GOING
from railgraph.rotations.network.room import rooms
from railgraph.rotations.network.whole import Network
from railgraph.rotations.problem.money import Prices
from railgraph.rotations.problem.pairs import pair_keys
from railgraph.rotations.problem.rules import unit_limits
from railgraph.solving.matrices import Matrix, entries, sum_by
from railgraph.solving.program import Program
from railgraph.timetable.pool_names import PoolNames

_NAMES = {
    Kind.MOVE: "moving",
    Kind.LINK: "linking",
    Kind.WAIT: "waiting",
    Kind.STABLE: "stabled",
    Kind.VISIT: "visiting",
}
ONE_FORMATION = "services have one formation"
SAME_FORMATION = "trains go as they came"
FLEET = "the fleet is kept"


@dataclass(frozen=True, eq=False)
class Amounts:
    """A row for each pool, of what each arc and each option adds to some amount."""

    arcs: Matrix
    options: Matrix

    def weighted(self, weights: Floats | Bools) -> "Amounts":
        """A row for each row of weights, which are by pool."""
        rows = sparse.csr_array(np.atleast_2d(weights).astype(float))
        return Amounts(rows @ self.arcs, rows @ self.options)


class Formulation:
    """The program's criteria are the levels of the objective, and its objective is the first.

    ``balances`` has the nodes of each constraint that conserves the flow.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.instance = network.instance
        self.program = Program()
        self.balances: dict[str, Ints] = {}
        self._declare()
        self.units, self.empty_m, self.service_m = _amounts(network)
        parts_move_on(self)
        services_have_one_formation(self)
        trains_go_as_they_came(self)
        places_hold_what_they_can(self)
        fleets_keep_their_limits(self)
        if len(self.instance.connection_rules):
            connections_are_made(self)
        levels = levels_of(self.instance)
        self.program.criteria = {level: self._cost(level) for level in levels}
        self.program.objective = cp.Minimize(self.program.criteria[levels[0]])

    def _declare(self) -> None:
        network = self.network
        instance = self.instance
        declare = self.program.declare
        self.flows = {kind: self._flow(kind) for kind in Kind}
        options = len(network.options.table)
        self.forming = cp.Variable(options, name="forming", integer=True, bounds=[0, None])
        declare(self.forming, lambda: labels.option_labels(network))
        may_cancel = np.flatnonzero(instance.may_cancel)
        self.cancelled = cp.Variable(
            len(may_cancel), name="cancelled", integer=True, bounds=[0, None]
        )
        declare(self.cancelled, lambda: labels.trip_labels(network, may_cancel))
        earlier = instance.connection_rules.earlier
        self.kept = declare(cp.Variable(len(earlier), name="kept", bounds=[0, earlier]))

    def _flow(self, kind: Kind) -> cp.Variable:
        """What waits is whole if all else is."""
        network = self.network
        own = network.of_kind(kind)
        tails = network.arcs.tail[own]
        most = None
        if kind == Kind.VISIT:
            most = self.instance.trips.most[network.nodes.trip[tails]] // network.size[own]
        is_whole = kind not in (Kind.WAIT, Kind.STABLE)
        variable = cp.Variable(len(tails), name=_NAMES[kind], integer=is_whole, bounds=[0, most])
        if kind in (Kind.MOVE, Kind.LINK):
            return self.program.declare(variable, lambda: labels.arc_labels(network, own))
        return self.program.declare(variable, lambda: labels.node_labels(network, tails))

    def of_arcs(self, matrix: Matrix) -> cp.Expression:
        """The product of a matrix and the flow on all arcs."""
        by_column = sparse.csc_array(matrix)
        blocks = {kind: by_column[:, self.network.of_kind(kind)] for kind in Kind}
        terms = [block @ self.flows[kind] for kind, block in blocks.items() if block.nnz]
        return sum(terms, self.of_options(sparse.csr_array((matrix.shape[0], self.forming.size))))

    def of_options(self, matrix: Matrix) -> cp.Expression:
        """The same for the options."""
        return matrix @ self.forming

    def total(self, amounts: Amounts) -> cp.Expression:
        """By row."""
        return self.of_arcs(amounts.arcs) + self.of_options(amounts.options)

    def _cost(self, level: Level) -> cp.Expression:
        instance = self.instance
        each = np.ones(len(instance.problem.pools))
        if level == "cancelled":
            return instance.trips.runs[instance.may_cancel] @ self.cancelled
        if level == "visits":
            visits = self.network.of_kind(Kind.VISIT)
            return self.network.size[visits] @ self.flows[Kind.VISIT]
        if level == "changes":
            return (instance.earlier.connections if instance.earlier else 0) - cp.sum(self.kept)
        if level in ("units", "empty"):
            return cp.sum(
                self.total((self.units if level == "units" else self.empty_m).weighted(each))
            )
        if level == "ridden":
            needed_m = (
                instance.needed_m.sum() - instance.needed_m[instance.may_cancel] @ self.cancelled
            )
            return cp.sum(self.total(self.service_m.weighted(each))) - needed_m
        prices = Prices.of(instance.problem, instance.settings)
        priced = [
            self.units.weighted(prices.unit),
            self.empty_m.weighted(prices.metre),
            self.service_m.weighted(prices.metre),
        ]
        together = Amounts(sum(it.arcs for it in priced), sum(it.options for it in priced))
        couplings = prices.coupling * self.network.options.table.couplings
        return cp.sum(self.total(together)) + couplings @ self.forming


def _amounts(network: Network) -> tuple[Amounts, Amounts, Amounts]:
    """The units, which are those that pass the end of the period; the empty metres; the metres in service."""
    trips = network.instance.trips
    options = network.options.table
    shape = (len(network.instance.problem.pools), len(network.arcs))
    units = metres = sparse.csr_array(shape)
    for pool, own, counts in network.by_pool():
        units = units + entries(pool, own, shape, counts * network.periods[own])
        metres = metres + entries(pool, own, shape, counts * network.metres(pool, own))
    on_board = network.options.formations[options.formation].T * (options.only_goes == 0)
    periods = (trips.departure_s + trips.duration_s) // network.instance.period_s
    return (
        Amounts(units, sparse.csr_array(on_board * periods[options.trip], dtype=float)),
        Amounts(metres, sparse.csr_array(on_board.shape)),
        Amounts(
            sparse.csr_array(shape),
            sparse.csr_array(on_board * trips.metres[options.trip], dtype=float),
        ),
    )


def parts_move_on(model: Formulation) -> None:
    """For each node: the parts that leave it = those that come.

    A trip takes them at its departure, and gives them back at its arrival.
    """
    network = model.network
    nodes = network.nodes
    parts = network.options.parts
    gained = sum_by(network.arcs.tail, len(nodes)) - sum_by(network.arcs.head, len(nodes))
    signs = np.where(parts.end == COMING, 1, -1)
    taken = entries(network.event_of, parts.option, (len(nodes), model.forming.size), signs)
    families = {
        "trips get their units": nodes.kind == COMING,
        "units move on": nodes.kind == GOING,
        "stations keep their units": (nodes.kind == STANDING) & (nodes.depot < 0),
        "depots keep their units": (nodes.kind == STANDING) & (nodes.depot >= 0),
    }
    for name, is_own in families.items():
        if len(own := np.flatnonzero(is_own)):
            model.balances[name] = own
            balance = model.total(Amounts(gained[own], taken[own]))
            model.program.require(name, balance == 0, partial(labels.node_labels, network, own))


def services_have_one_formation(model: Formulation) -> None:
    """For each trip: the options in which it comes + cancelled = 1."""
    instance = model.instance
    options = model.network.options.table
    served = np.flatnonzero(~instance.trips.is_visit)
    formed = (
        sum_by(options.trip, len(instance.trips), options.only_goes == 0)[served] @ model.forming
    )
    cancelled = (
        sum_by(np.flatnonzero(instance.may_cancel), len(instance.trips))[served] @ model.cancelled
    )
    model.program.require(
        ONE_FORMATION, formed + cancelled == 1, lambda: labels.trip_labels(model.network, served)
    )


def trains_go_as_they_came(model: Formulation) -> None:
    """For each trip and each formation that can be divided: the options in which it goes = those in which it comes."""
    options = model.network.options.table
    links = options.link.max(initial=-1) + 1
    if links:
        signs = np.where(options.only_goes, 1, -1)
        balance = sum_by(options.link, links, options.link >= 0, signs) @ model.forming
        trip = np.zeros(links, int)
        trip[options.link[options.link >= 0]] = options.trip[options.link >= 0]
        model.program.require(
            SAME_FORMATION, balance == 0, lambda: labels.trip_labels(model.network, trip)
        )


def places_hold_what_they_can(model: Formulation) -> None:
    """For each depot, station or charger and each moment: the units in it ≤ its places, and their length ≤ its own."""
    for kind, by_length, room in rooms(model.network):
        name = f"{kind} hold their {'length' if by_length else 'places'}"
        own_labels = partial(labels.room_labels, model.network, room, kind)
        model.program.require(name, model.of_arcs(room.taken) <= room.limit, own_labels)


def fleets_keep_their_limits(model: Formulation) -> None:
    """For each pool, each divided type, and all together: the units ≤ those that there are."""
    problem = model.instance.problem
    pools = PoolNames(problem.pools)
    most = unit_limits(problem)
    limited = np.flatnonzero(most < np.inf)
    if len(limited):
        within = model.total(model.units.weighted(pools.members[limited])) <= most[limited]
        model.program.require(
            "pools keep their limits", within, lambda: {"pool": named(pools.names, limited)}
        )
    if (fleet := model.instance.settings.units) is not None:
        model.program.require(
            FLEET, model.total(model.units.weighted(np.ones(len(problem.pools)))) <= fleet
        )


def connections_are_made(model: Formulation) -> None:
    """For each pair of trips: the units on its links in time ≥ those required; all on them ≥ kept."""
    rules = model.instance.connection_rules
    network = model.network
    links = network.of_kind(Kind.LINK)
    keys = pair_keys(rules.start, rules.end)
    order = np.argsort(keys)
    own = pair_keys(
        *(network.nodes.trip[end[links]] for end in (network.arcs.tail, network.arcs.head))
    )
    rule = order[np.searchsorted(keys[order], own).clip(max=len(keys) - 1)]
    is_ruled = keys[rule] == own
    is_in_time = network.arcs.seconds[links] < model.instance.period_s
    required = np.flatnonzero(rules.required)
    in_time = sum_by(rule, len(rules), is_ruled & is_in_time, network.size[links])[required]
    made = sum_by(rule, len(rules), is_ruled, network.size[links]) @ model.flows[Kind.LINK]
    model.program.require(
        "required connections are made",
        in_time @ model.flows[Kind.LINK] >= rules.required[required],
    )
    model.program.require("kept connections are made", made >= model.kept)
