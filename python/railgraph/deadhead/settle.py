"""From the order of the trains at every meeting to their exact times."""

from itertools import combinations

from railgraph.base.arrays import Floats
from railgraph.deadhead.legs import Line, duration_s
from railgraph.deadhead.meetings import Order, Train, Wait, meetings
from railgraph.deadhead.runs import Cause, Dispatch, Times
from railgraph.deadhead.schedule import legs_of, with_times
from railgraph.errors import RailgraphError


def settled(dispatch: Dispatch, line: Line, moments: Floats, last_s: float) -> Dispatch:
    """Every train as early as can be, in the orders that a solver's ``moments`` have.

    A train that would wait at its switch waits in its depot instead, until ``last_s`` or the end of
    the period.
    """
    legs = legs_of(dispatch, line)
    trains = [Train(*each) for each in enumerate(legs)]
    waits = [wait for train in trains for wait in _own_waits(train)]
    for one, other in combinations(trains, 2):
        for meeting in meetings(one, other, line.headway_s):
            waits += max(meeting, key=lambda order: _slack_s(order, moments))
    waits.sort(key=lambda wait: moments[wait.before])
    earliest, holds = _earliest(waits, len(moments))
    leaves = _latest_leaving(waits, earliest, int(min(line.period_s, last_s)))
    times = [
        Times(leaves[service], earliest[2 * service + 1], *holds[2 * service + 1])
        for service in range(len(legs))
    ]
    return with_times(dispatch, line, legs, times)


def _own_waits(train: Train) -> list[Wait]:
    """The running time. A train that does not turn has nowhere to wait on its way."""
    leaves = 2 * train.service
    running_s = duration_s(train.legs)
    waits = [Wait(leaves, leaves + 1, running_s, Cause.NOTHING)]
    if len(train.legs) == 1:
        waits.append(Wait(leaves + 1, leaves, -running_s, Cause.NOTHING))
    return waits


def _slack_s(order: Order, moments: Floats) -> float:
    return min(
        moments[wait.after] - max(moments[wait.before] + wait.gap_s, wait.least_s) for wait in order
    )


def _earliest(waits: list[Wait], count: int) -> tuple[list[int], list[tuple[Cause, int]]]:
    """By Bellman and Ford's longest paths: each moment, and the cause and service that hold it."""
    times = [0] * count
    holds = [(Cause.NOTHING, -1)] * count
    for _ in range(count + 1):
        before_round = times.copy()
        for before, after, gap_s, cause, least_s in waits:
            needed_s = int(max(times[before] + gap_s, least_s))
            if needed_s <= times[after]:
                continue
            stands = needed_s > times[before] + gap_s
            held_by_other = (Cause.ORIGIN if stands else cause, before // 2)
            holds[after] = held_by_other if cause else holds[before]
            times[after] = needed_s
        if times == before_round:
            return times, holds
    raise RailgraphError("the solver's trains wait for each other in a circle, which is a bug")


def _latest_leaving(waits: list[Wait], earliest: list[int], period_s: int) -> list[int]:
    """By service, when it leaves if no train is to be ready later."""
    times = earliest.copy()
    last_s = max(period_s, *earliest[::2])
    times[::2] = [last_s] * (len(times) // 2)
    while True:
        before_round = times.copy()
        for wait in reversed(waits):
            times[wait.before] = min(times[wait.before], times[wait.after] - wait.gap_s)
        if times == before_round:
            return times[::2]
