"""From the order of the trains at every meeting to their exact times, by longest paths.

Once the orders are fixed, the waits are a system of difference constraints. The Bellman–Ford method
gives its earliest times, and run backwards the latest times at which the trains can leave.
"""

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, ends_of_runs
from railgraph.deadhead.meetings import MeetingTable, Waits
from railgraph.deadhead.runs import Cause, Dispatch, Times
from railgraph.deadhead.schedule import legs_of, with_times
from railgraph.deadhead.timing import Traffic
from railgraph.errors import RailgraphError


def settled(traffic: Traffic, trains: Ints, moments: Floats, last_s: float) -> Dispatch:
    """Every train as early as can be, on the routes and in the orders of a solver's solution.

    A train that would wait at its switch waits in its depot instead, until ``last_s`` or the end of
    the period.
    """
    line = traffic.line
    waits = Waits.concatenated(
        [_running_times(traffic, trains > 0), _in_their_orders(traffic.table, trains > 0, moments)]
    )
    earliest, cause, ahead = _earliest(waits, len(moments))
    leaves = _latest_leaving(waits, earliest, int(min(line.period_s, last_s)))
    causes = map(Cause, cause[1::2].tolist())
    times = list(map(Times, leaves.tolist(), earliest[1::2].tolist(), causes, ahead[1::2].tolist()))
    dispatch = Dispatch(line.problem, *traffic.routing.decode(trains))
    return with_times(dispatch, line, legs_of(dispatch, line), times)


def _running_times(traffic: Traffic, is_taken: Bools) -> Waits:
    """A train that does not turn has nowhere to wait on its way, so its time is also the most."""
    routes = traffic.routing.routes
    leaves = 2 * routes.service[is_taken].astype(np.int64)
    running_s = traffic.running_s[is_taken].astype(np.int64)
    nothing = np.full(len(leaves), Cause.NOTHING)
    at_least = Waits(leaves, leaves + 1, running_s, nothing, 0 * leaves)
    at_most = Waits(leaves + 1, leaves, -running_s, nothing, 0 * leaves)
    return Waits.concatenated([at_least, at_most.take(routes.switch[is_taken] < 0)])


def _in_their_orders(table: MeetingTable, is_taken: Bools, moments: Floats) -> Waits:
    """At each meeting of the routes taken, the waits of the order that the moments keep best."""
    waits = table.waits
    wait_slack_s = moments[waits.after] - np.maximum(
        moments[waits.before] + waits.gap_s, waits.least_s
    )
    slack_s = np.full(len(table.order_meeting), np.inf)
    np.minimum.at(slack_s, table.wait_order, wait_slack_s)
    by_slack = np.lexsort([slack_s, table.order_meeting])
    best = by_slack[ends_of_runs(table.order_meeting[by_slack])]
    happening = table.route_meeting[is_taken[table.routes].all(axis=1)]
    return waits.take(
        np.isin(table.wait_order, best[np.isin(table.order_meeting[best], happening)])
    )


def _earliest(waits: Waits, count: int) -> tuple[Ints, Ints, Ints]:
    """Each moment, with the cause and the service that hold it."""
    times = np.zeros(count, np.int64)
    cause = np.full(count, Cause.NOTHING)
    ahead = np.full(count, -1)
    for _ in range(count + 1):
        after_gap_s = times[waits.before] + waits.gap_s
        needed_s = np.maximum(after_gap_s, waits.least_s)
        broken = np.flatnonzero(needed_s > times[waits.after])
        if not len(broken):
            return times, cause, ahead
        broken = broken[np.lexsort([needed_s[broken], waits.after[broken]])]
        worst = broken[ends_of_runs(waits.after[broken])]
        held = waits.take(worst)
        by_other = np.where(needed_s[worst] > after_gap_s[worst], Cause.ORIGIN, held.cause)
        is_own = held.cause == Cause.NOTHING
        cause[held.after] = np.where(is_own, cause[held.before], by_other)
        ahead[held.after] = np.where(is_own, ahead[held.before], held.before // 2)
        times[held.after] = needed_s[worst]
    raise RailgraphError("the solver's trains wait for each other in a circle, which is a bug")


def _latest_leaving(waits: Waits, earliest: Ints, period_s: int) -> Ints:
    """By service, when it leaves if no train is to be ready later."""
    times = earliest.copy()
    times[::2] = max(period_s, earliest[::2].max())
    while (times[waits.before] > times[waits.after] - waits.gap_s).any():
        np.minimum.at(times, waits.before, times[waits.after] - waits.gap_s)
    return times[::2]
