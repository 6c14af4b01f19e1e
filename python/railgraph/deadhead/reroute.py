"""A local search that changes routes where times alone leave a train late."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railgraph.base.arrays import Ints
from railgraph.deadhead.capacities import Capacities, candidates
from railgraph.deadhead.legs import Line
from railgraph.deadhead.problem import Settings, usable_switches
from railgraph.deadhead.runs import Dispatch
from railgraph.deadhead.schedule import EFFORT, timed
from railgraph.graph import DeadheadRoutes
from railgraph.solving.limits import Limits

_MOST_TRIALS = 400


class _Move(NamedTuple):
    """A late train's new ``route``, and that of a ``partner`` which makes room; or the same twice."""

    extra_m: float
    route: int
    partner: int


def rerouted(dispatch: Dispatch, line: Line, least_s: float, limits: Limits) -> Dispatch:
    """Change routes, the cheapest changes first, while that brings the lateness nearer ``least_s``."""
    trials = 0
    while dispatch.lateness_s > least_s:
        for alternative in _alternatives(dispatch, line.settings):
            trials += 1
            if trials > _MOST_TRIALS or limits.left <= 0:
                return dispatch
            trial = timed(alternative, line, EFFORT // 4)
            if trial.lateness_s < dispatch.lateness_s:
                dispatch = trial
                break
        else:
            break
    return dispatch


def _alternatives(dispatch: Dispatch, settings: Settings) -> Iterator[Dispatch]:
    problem = dispatch.problem
    routes = candidates(problem, problem.services, usable_switches(problem, settings))
    same_depot = routes.depot == dispatch.depot[routes.service]
    same_switch = routes.switch == dispatch.switch[routes.service]
    current = np.flatnonzero(same_depot & same_switch)
    for move in sorted(_moves(dispatch, settings, routes, current)):
        changed = [move.route, move.partner]
        chosen = current.copy()
        chosen[routes.service[changed]] = changed
        used = {problem.switches[at].name for at in routes.switch[chosen] if at >= 0}
        if settings.max_switches is None or len({*used, *settings.open}) <= settings.max_switches:
            yield Dispatch(problem, routes.depot[chosen], routes.switch[chosen])


def _moves(
    dispatch: Dispatch, settings: Settings, routes: DeadheadRoutes, current: Ints
) -> Iterator[_Move]:
    """A late train on another route; if that breaks a limit, with one other train moved too."""
    problem = dispatch.problem
    capacities = Capacities(problem, problem.services, routes.service, routes.depot, routes.switch)
    limits = capacities.together
    replaced = current[routes.service]
    change = (limits.matrix - limits.matrix[:, replaced]).tocsr()
    spare = limits.trains(settings.period_s) - limits.matrix[:, current].sum(axis=1)
    extra_m = routes.metres - routes.metres[replaced]
    unused = replaced != np.arange(len(routes))
    is_late = np.array([service.name in dispatch.late_s for service in problem.services])

    def cheapest(among: Ints, most: int) -> list[int]:
        return among[np.argsort(extra_m[among], kind="stable")][:most].tolist()

    for route in cheapest(np.flatnonzero(is_late[routes.service] & unused), _MOST_TRIALS):
        left = spare - change[:, [route]].toarray().ravel()
        if (left >= 0).all():
            yield _Move(extra_m[route], route, route)
            continue
        tight = np.flatnonzero(left < 1)
        makes_room = (change[tight].toarray() <= left[tight, None]).all(axis=0)
        of_another = routes.service != routes.service[route]
        for partner in cheapest(np.flatnonzero(makes_room & unused & of_another), 3):
            yield _Move(extra_m[route] + extra_m[partner], route, partner)
