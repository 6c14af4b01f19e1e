"""The routing model, with the period and the switches fixed or left to choose."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from railgraph.base.arrays import Floats, Ints
from railgraph.deadhead.capacities import candidates, capacities
from railgraph.deadhead.problem import Problem, Settings
from railgraph.solving.milp import Block, Program, entries


class Formulation:
    """Services alike in origin, direction and length form one class, with a count per route."""

    def __init__(self, problem: Problem, usable: Sequence[int]) -> None:
        groups = defaultdict(list)
        for at, service in enumerate(problem.services):
            groups[service.origin, service.direction, service.carriages].append(at)
        self.problem = problem
        self.members = list(groups.values())
        self.sizes = np.array([len(group) for group in self.members])
        classes = [problem.services[group[0]] for group in self.members]
        self.routes = routes = candidates(problem, classes, usable)
        self.limits = capacities(problem, classes, routes.service, routes.depot, routes.switch)

    def assign(self, program: Program, weight: float) -> Block:
        """One route per service, at this cost per metre."""
        routes = self.routes
        counts = program.variables(
            weight * routes.metres, upper=self.sizes[routes.service], integer=True
        )
        program.require(
            {
                counts: entries(
                    routes.service, np.arange(len(routes)), (len(self.sizes), len(routes))
                )
            },
            "==",
            self.sizes,
        )
        return counts

    def choose_period(self, program: Program, counts: Block, cost: float, most_min: float) -> Block:
        """Capacities for a period of whole minutes that is itself a variable."""
        minutes = program.variables([cost], upper=most_min, integer=True)
        headway = self.limits.headway_min
        timed = headway > 0
        used = sparse.diags_array(np.where(timed, headway, 1)) @ self.limits.matrix
        program.require(
            {counts: used, minutes: -1.0 * timed[:, None]},
            "<=",
            np.where(timed, headway, self.limits.places),
        )
        return minutes

    def choose_switches(
        self, program: Program, counts: Block, cost: Floats | float, settings: Settings
    ) -> Block:
        """A variable per switch that is 1 if any route uses it, within ``max_switches``."""
        routes = self.routes
        count = len(self.problem.switches)
        forced = [switch.name in settings.open for switch in self.problem.switches]
        opened = program.variables(cost + np.zeros(count), lower=forced, upper=1, integer=True)
        turning = np.flatnonzero(routes.switch >= 0)
        pairs, row = np.unique(
            np.column_stack([routes.service, routes.switch])[turning], axis=0, return_inverse=True
        )
        room = entries(
            np.arange(len(pairs)), pairs[:, 1], (len(pairs), count), -self.sizes[pairs[:, 0]]
        )
        program.require(
            {counts: entries(row.ravel(), turning, (len(pairs), len(routes))), opened: room},
            "<=",
            0,
        )
        if settings.max_switches is not None:
            program.require({opened: np.ones((1, count))}, "<=", settings.max_switches)
        return opened

    def fixed_period(self, settings: Settings, weight: float) -> tuple[Program, Block]:
        """The model under these settings."""
        program = Program()
        counts = self.assign(program, weight)
        program.require({counts: self.limits.matrix}, "<=", self.limits.at(settings.period_s))
        if settings.max_switches is not None:
            self.choose_switches(program, counts, 0, settings)
        return program, counts

    def decode(self, counts: Ints) -> tuple[Ints, Ints]:
        """Each service's depot and switch. In a class, the shortest routes go to the first to leave."""
        chosen = np.repeat(np.arange(len(counts)), counts)
        chosen = chosen[np.lexsort([self.routes.metres[chosen], self.routes.service[chosen]])]
        departures = [
            np.inf if s.departure_s is None else s.departure_s for s in self.problem.services
        ]
        route = chosen[
            np.argsort(
                [at for group in self.members for at in sorted(group, key=departures.__getitem__)]
            )
        ]
        return self.routes.depot[route], self.routes.switch[route]
