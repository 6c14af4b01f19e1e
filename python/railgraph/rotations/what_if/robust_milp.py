"""The least knock-on delay as a MILP, in which every stay takes its place and the allowance is a constraint."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from railgraph.base.arrays import Ints, counted_off, ranges
from railgraph.rotations.flow.successors import Successors
from railgraph.rotations.what_if.slack_network import UNIT, Arcs, SlackNetwork
from railgraph.solving.limits import Limits
from railgraph.solving.matrices import entries, sum_by
from railgraph.solving.program import Program


def solve_whole(
    listed: Sequence[tuple[SlackNetwork, Arcs]], allowance_m: int, limits: Limits
) -> tuple[float, Successors | None]:
    """A bound on the seconds, and the best rotations. Each pool has the depots to itself."""
    program = Program()
    flows = []
    beyond = []
    for at, (network, arcs) in enumerate(listed):
        flow = program.declare(
            cp.Variable(len(arcs), name=f"flow {at}", integer=True, bounds=[arcs.lower, arcs.upper])
        )
        gained = sum_by(arcs.head, network.nodes) - sum_by(arcs.tail, network.nodes)
        program.require(f"units move on {at}", gained @ flow == 0)
        _depots_hold_their_places(program, network, arcs, flow)
        units, metres = (
            _apart(arcs.reduced).astype(float) @ flow - _apart(np.array([network.least]))[:, 0]
        )
        program.require(f"the fleet is kept {at}", units <= 0.5)
        flows.append(flow)
        beyond.append(metres)
    program.require("the allowance is kept", cp.sum(cp.hstack(beyond)) <= allowance_m + 0.5)
    seconds = [arcs.knock_on_s @ flow for (_, arcs), flow in zip(listed, flows, strict=True)]
    program.objective = cp.Minimize(cp.sum(cp.hstack(seconds)))
    solution = program.solve(limits)
    bound = solution.bound if np.isfinite(solution.bound) else 0
    if not solution.found:
        return bound, None
    found = [
        network.successors(arcs, solution.counts(flow))
        for (network, arcs), flow in zip(listed, flows, strict=True)
    ]
    return bound, Successors.joined(found)


def _apart(costs: Ints) -> Ints:
    """Two rows: the units and the metres."""
    units = (costs + UNIT // 2) // UNIT
    return np.array([units, costs - UNIT * units])


def _depots_hold_their_places(
    program: Program, network: SlackNetwork, arcs: Arcs, flow: cp.Variable
) -> None:
    """Just before each moment: the units on the arcs that are in the depot then ≤ its places."""
    for place, places in network.depots:
        own = np.flatnonzero(arcs.depot == place.depot)
        count = len(place.moments_s)
        moment = ranges(arcs.first_moment[own], arcs.moments[own]) % count
        held = entries(moment, own[counted_off(arcs.moments[own])], (count, len(arcs))) @ flow
        program.require(f"depot {place.depot} holds its places of {flow.name()}", held <= places)
