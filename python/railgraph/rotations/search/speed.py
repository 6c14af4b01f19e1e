"""Whether the speed that is assumed for empty runs decides the fleet."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from railgraph.base.wording import counted
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.network import PoolFlow, relaxed, solve_all
from railgraph.solving.limits import Limits
from railgraph.solving.parallel import meanwhile
from railgraph.solving.stopping import StoppedError
from railgraph.timetable.services import track_of

Flows = Sequence[PoolFlow | None]

# The services must be so much faster for it to be worth a second flow.
_FASTER = 1.1


@contextmanager
def speed_notes(
    instance: Instance, limits: Limits, *, is_given: bool
) -> Iterator[Callable[[Flows], list[str]]]:
    """Solves the flows with empty runs as fast as the median service, while the block makes the plan.

    It yields a function of the plan's own flows, which gives a note if they need more units.
    """
    speed_kmh = None if is_given else _higher_speed_kmh(instance)
    if speed_kmh is None:
        yield lambda _: []
        return
    with meanwhile(lambda: _units_at(instance, speed_kmh, limits)) as faster:

        def notes(flows: Flows) -> list[str]:
            units = _units(flows)
            if not units or units <= instance.problem.peak:
                return []
            saved = units - (faster.result() or units)
            return [_note(instance, speed_kmh, saved)] if saved > 0 else []

        yield notes


def _higher_speed_kmh(instance: Instance) -> int | None:
    """That of the median service, if some link is taken to be run much slower than that."""
    problem = instance.problem
    seconds = problem.arrival_s - problem.departure_s
    is_known = (problem.km > 0) & (seconds > 0)
    link_s = track_of(problem).seconds
    is_assumed = len(problem.links) and (link_s is None or np.isnan(link_s).any())
    if not (is_assumed and is_known.any() and instance.settings.max_deadhead_km):
        return None
    speed_kmh = round(float(np.median(3600 * problem.km[is_known] / seconds[is_known])))
    return speed_kmh if speed_kmh >= _FASTER * instance.settings.deadhead_speed_kmh else None


def _units_at(instance: Instance, speed_kmh: int, limits: Limits) -> int | None:
    faster = Instance(instance.problem, replace(instance.settings, deadhead_speed_kmh=speed_kmh))
    with limits.enforced(), suppress(StoppedError):
        return _units(solve_all(relaxed(faster)))
    return None


def _units(flows: Flows) -> int | None:
    found = [flow.units for flow in flows if flow]
    return sum(found) if len(found) == len(flows) else None


def _note(instance: Instance, speed_kmh: int, saved: int) -> str:
    assumed_kmh = instance.settings.deadhead_speed_kmh
    saves = "saves" if instance.is_plain else "may save"
    return (
        f"The speed of empty runs is assumed to be {assumed_kmh:g} km/h, and decides the fleet: the "
        f"services' own {speed_kmh:,} km/h {saves} {counted(saved, 'unit')}. Set "
        "--deadhead-speed-kmh, give the links their minutes, or for a feed use --running-times."
    )
