"""Whether the speed that is assumed for empty runs decides the fleet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from railgraph.base.wording import counted
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, relaxed, solve_all
from railgraph.solving.limits import Limits
from railgraph.solving.stopping import StoppedError
from railgraph.timetable.services import track_of

# The services must be so much faster for it to be worth a second flow.
_FASTER = 1.1


def speed_notes(instance: Instance, flows: Sequence[PoolFlow | None], limits: Limits) -> list[str]:
    """A note if the flows would need fewer units with empty runs as fast as the median service."""
    problem = instance.problem
    assumed_kmh = instance.settings.deadhead_speed_kmh
    seconds = problem.arrival_s - problem.departure_s
    is_known = (problem.km > 0) & (seconds > 0)
    link_s = track_of(problem).seconds
    is_assumed = len(problem.links) and (link_s is None or np.isnan(link_s).any())
    if not (is_assumed and is_known.any() and instance.settings.max_deadhead_km):
        return []
    speed_kmh = round(float(np.median(3600 * problem.km[is_known] / seconds[is_known])))
    units = _units(flows)
    if speed_kmh < _FASTER * assumed_kmh or not units or units <= problem.peak:
        return []
    faster = Instance(problem, replace(instance.settings, deadhead_speed_kmh=speed_kmh))
    fewer = units
    with limits.enforced(), suppress(StoppedError):
        fewer = _units(solve_all(relaxed(faster))) or units
    if fewer >= units:
        return []
    saves = "saves" if instance.is_plain else "may save"
    return [
        f"The speed of empty runs is assumed to be {assumed_kmh:g} km/h, and decides the fleet: the "
        f"services' own {speed_kmh:,} km/h {saves} {counted(units - fewer, 'unit')}. Set "
        "--deadhead-speed-kmh, give the links their minutes, or for a feed use --running-times."
    ]


def _units(flows: Sequence[PoolFlow | None]) -> int | None:
    found = [flow.units for flow in flows if flow]
    return sum(found) if len(found) == len(flows) else None
