"""What differs from an earlier plan, run by run."""

from collections import Counter, defaultdict
from typing import Any

from railgraph.io.frames import named
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import runs_of

# Whether it is a slot, its name, and its day from 1.
_Run = tuple[bool, str, int]
COLUMNS = "change service slot day before after"


def listed_changes(before: Cycles, after: Cycles) -> list[dict[str, Any]]:
    """Each run that is ``added`` or ``dropped``, or whose units go on to another ``connection`` or
    by another ``depot``, with what followed it before and what does now. In order of days.
    """
    old = _sequels(before)
    new = _sequels(after)
    changes = []
    for run in sorted(old.keys() | new.keys(), key=lambda run: (run[2], run)):
        if old[run] == new[run]:
            continue
        is_slot, name, day = run
        changes.append(
            {
                "change": _kind(old[run], new[run]),
                "slot" if is_slot else "service": name,
                "day": day,
                "before": _text(old[run], day),
                "after": _text(new[run], day),
            }
        )
    return changes


def _sequels(cycles: Cycles) -> defaultdict[_Run, list[tuple[_Run, str]]]:
    """By run, for each of its units the next run and the depot between."""
    days = (runs_of(cycles.problem).day[cycles.run] + 1).tolist()
    names = named(cycles.activities.names, cycles.activity)
    runs = list(zip(cycles.is_visit.tolist(), names, days, strict=True))
    depots = named(cycles.problem.depots, cycles.depot)
    sequels = defaultdict(list)
    for run, following, depot in zip(runs, cycles.next.tolist(), depots, strict=True):
        sequels[run].append((runs[following], depot))
    for each in sequels.values():
        each.sort()
    return sequels


def _kind(old: list[tuple[_Run, str]], new: list[tuple[_Run, str]]) -> str:
    if not old or not new:
        return "dropped" if old else "added"
    same_runs = Counter(run for run, _ in old) == Counter(run for run, _ in new)
    return "depot" if same_runs else "connection"


def _text(sequels: list[tuple[_Run, str]], today: int) -> str:
    texts = []
    for (_, name, day), depot in sequels:
        when = "" if day == today else f" on day {day}"
        texts.append(f"{name}{when} via {depot}" if depot else f"{name}{when}")
    return ", ".join(texts)
