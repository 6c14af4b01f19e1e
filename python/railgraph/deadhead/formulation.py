"""The routing model of the Chongqing paper, and its extension to a choice of switches and period.

==========  ====================  ============================================================
``trains``  x and y               by service, depot and switch; a direct route has no switch
``opened``  open                  by switch, where the model chooses them
``period``  optime plus protime   in whole minutes, where the model chooses it
==========  ====================  ============================================================
"""

from collections import defaultdict
from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Ints, counted_off
from railgraph.deadhead.capacities import Capacities, LimitSet, candidates
from railgraph.deadhead.problem import DIRECTIONS, Problem, Settings
from railgraph.io.frames import named
from railgraph.solving.labels import Columns
from railgraph.solving.matrices import sum_by
from railgraph.solving.program import Program


class Routing:
    """The candidate ``routes`` over the usable switches, and their ``capacities``.

    Services alike in origin, direction and length form one class, unless they are kept ``apart``.
    A route's ``service`` is its class, and ``members`` has the services of each.
    """

    def __init__(self, problem: Problem, usable: Sequence[int], apart: bool = False) -> None:
        classes = defaultdict(list)
        for at, service in enumerate(problem.services):
            classes[at if apart else (service.origin, service.direction, service.carriages)].append(
                at
            )
        self.problem = problem
        self.members = list(classes.values())
        self.sizes = np.array([len(members) for members in self.members])
        self.firsts = [problem.services[members[0]] for members in self.members]
        self.routes = candidates(problem, self.firsts, usable)
        self.capacities = Capacities(
            problem, self.firsts, self.routes.service, self.routes.depot, self.routes.switch
        )

    def decode(self, trains: Ints) -> tuple[Ints, Ints]:
        """Each service's depot and switch. In a class, the shortest routes go to the first to leave."""
        chosen = counted_off(trains)
        chosen = chosen[np.lexsort([self.routes.metres[chosen], self.routes.service[chosen]])]

        def departure(at: int) -> float:
            time = self.problem.services[at].departure_s
            return np.inf if time is None else time

        served = [at for members in self.members for at in sorted(members, key=departure)]
        route = chosen[np.argsort(served)]
        return self.routes.depot[route], self.routes.switch[route]

    def route_labels(self) -> Columns:
        """Each route's service, depot, direction out of the depot, switch and length."""
        routes = self.routes
        direction = np.array([service.direction for service in self.firsts])[routes.service]
        return {
            "service": named([service.name for service in self.firsts], routes.service),
            "depot": named([depot.name for depot in self.problem.depots], routes.depot),
            "leaves": named(DIRECTIONS, direction ^ (routes.switch >= 0)),
            "switch": named([switch.name for switch in self.problem.switches], routes.switch),
            "metres": routes.metres,
        }


class Formulation:
    """A program that gives every service a route. The functions below add the rest."""

    def __init__(self, routing: Routing) -> None:
        self.routing = routing
        self.program = Program()
        most = routing.sizes[routing.routes.service]
        self.trains = cp.Variable(len(most), name="trains", integer=True, bounds=[0, most])
        self.program.declare(self.trains, routing.route_labels)
        self.metres = routing.routes.metres @ self.trains
        one_route_for_each_service(self)

    def minimise_metres(self) -> None:
        """Equations (1) and (2)."""
        self.program.objective = cp.Minimize(self.metres)


# A number of seconds, or the variable for the minutes.
Period = float | cp.Variable


def under_settings(routing: Routing, settings: Settings) -> Formulation:
    """The fewest metres in the settings' period, with at most their number of switches."""
    model = Formulation(routing)
    keep_capacities(model, settings.period_s)
    if settings.max_switches is not None:
        choose_switches(model, settings)
    model.minimise_metres()
    return model


def keep_capacities(model: Formulation, period: Period) -> None:
    """Add every limit of the depots and switches."""
    depots_send_trains_each_way(model, period)
    switches_turn_trains_each_way(model, period)
    depots_send_trains_in_all(model, period)
    switches_turn_trains_in_all(model, period)
    depots_hold_their_trains(model)


def choose_period(model: Formulation, most_min: float) -> cp.Variable:
    """Add the period as a variable, and the limits under it. Equations (17) and (19) to (22)."""
    minutes = model.program.declare(
        cp.Variable(1, name="period", integer=True, bounds=[0, most_min])
    )
    keep_capacities(model, minutes)
    return minutes


def choose_switches(model: Formulation, settings: Settings) -> cp.Variable:
    """Add a variable for each switch, which is 1 if it is opened by name or any route uses it."""
    names = [switch.name for switch in model.routing.problem.switches]
    forced = np.array([name in settings.open for name in names], float)
    opened = cp.Variable(len(names), name="opened", integer=True, bounds=[forced, 1])
    model.program.declare(opened, lambda: {"switch": names})
    trains_turn_only_at_open_switches(model, opened)
    if settings.max_switches is not None:
        few_switches_are_open(model, opened, settings.max_switches)
    return opened


def one_route_for_each_service(model: Formulation) -> None:
    """Σ_d x[i, d] + Σ_d Σ_k y[i, d, k] = 1 for each service i. Equation (3)."""
    routing = model.routing
    routed = sum_by(routing.routes.service, len(routing.sizes)) @ model.trains
    model.program.require(
        "one route for each service",
        routed == routing.sizes,
        lambda: {"service": [service.name for service in routing.firsts]},
    )


def depots_hold_their_trains(model: Formulation) -> None:
    """Trains of at least v carriages from depot d ≤ its free places at least that long.

    Equation (4), turned the right way round: long tracks take short trains too.
    """
    _keep(model, "depots hold their trains", model.routing.capacities.storage, period=0)


def depots_send_trains_each_way(model: Formulation, period: Period) -> None:
    """Trains that leave depot d in direction w ≤ ⌊period / headway⌋ + 1. Equations (5) and (13)."""
    limits = model.routing.capacities.departures
    _keep(model, "depots send trains a headway apart each way", limits, period)


def depots_send_trains_in_all(model: Formulation, period: Period) -> None:
    """All trains that leave depot d ≤ ⌊period / headway⌋ + 1. Equations (6) and (14)."""
    limits = model.routing.capacities.all_departures
    _keep(model, "depots send all trains a headway apart", limits, period)


def switches_turn_trains_each_way(model: Formulation, period: Period) -> None:
    """Trains that switch k turns to direction w ≤ ⌊period / headway⌋ + 1. Equations (7) and (16)."""
    limits = model.routing.capacities.turns
    _keep(model, "switches turn trains a headway apart each way", limits, period)


def switches_turn_trains_in_all(model: Formulation, period: Period) -> None:
    """All trains at a switch that turns both ways ≤ ⌊period / joint headway⌋ + 1.

    The paper asks for this in words, after equation (16).
    """
    limits = model.routing.capacities.all_turns
    _keep(model, "switches turn all trains a headway apart", limits, period)


def trains_turn_only_at_open_switches(model: Formulation, opened: cp.Variable) -> None:
    """Σ_d y[i, d, k] ≤ open[k] for each service i and switch k. Equation (15), without its big M."""
    routing = model.routing
    routes = routing.routes
    switches = [switch.name for switch in routing.problem.switches]
    turning = np.flatnonzero(routes.switch >= 0)
    keys = routes.service[turning].astype(np.int64) * len(switches) + routes.switch[turning]
    pairs, pair = np.unique(keys, return_inverse=True)
    service, switch = np.divmod(pairs, max(len(switches), 1))
    turned = sum_by(pair, len(pairs)) @ model.trains[turning]
    model.program.require(
        "trains turn only at open switches",
        turned <= cp.multiply(routing.sizes[service], opened[switch]),
        lambda: {
            "service": named([each.name for each in routing.firsts], service),
            "switch": named(switches, switch),
        },
    )


def few_switches_are_open(model: Formulation, opened: cp.Variable, most: int) -> None:
    """Σ_k open[k] ≤ MaxSwi. Equation (18)."""
    model.program.require("few switches are open", cp.sum(opened) <= most)


def _keep(model: Formulation, name: str, limits: LimitSet, period: Period) -> None:
    """Equations (13), (14) and (16) leave out the + 1, but the paper's tables need it."""
    if not limits.limits:
        return
    used = limits.matrix @ model.trains
    if isinstance(period, cp.Variable):
        rows = cp.multiply(limits.headway_min, used - 1) <= period
    else:
        rows = used <= limits.trains(period)

    def labels() -> Columns:
        owners = [limit.owner for limit in limits.limits]
        return {"owner": owners, "limit": [limit.label for limit in limits.limits]}

    model.program.require(name, rows, labels)
