"""A repair as instructions by station and time, and its other tables."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.io.cells import clock
from railgraph.io.frames import clocks, frame, from_dicts, named
from railgraph.io.names import names_of, station_label
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import runs_of
from railgraph.rotations.repairing.plan import Decisions
from railgraph.rotations.repairing.problem import CAUSES, Situation
from railgraph.timetable.runs import DAY_S

if TYPE_CHECKING:
    import polars as pl

_NO_UNIT = "no unit"


class _Writer:
    """An instruction is needed wherever a unit does not do what the plan has after its run."""

    def __init__(self, decisions: Decisions) -> None:
        self._situation = situation = decisions.situation
        self._moves = decisions.moves
        self._problem = situation.cycles.problem
        self._units = unit_names(situation.cycles)
        steps = situation.steps
        ways = list(
            zip(steps.next.tolist(), situation.cycles.depot[steps.step].tolist(), strict=True)
        )
        self._after_run = defaultdict(list)
        for run, way in zip(steps.run.tolist(), ways, strict=True):
            self._after_run[run].append(way)
        self._after_position = [ways[step] for step in situation.positions.step.tolist()]
        self.rows: list[dict[str, Any]] = []

    def add(self, station: int, time_s: int, unit: int, kind: str, run: int, text: str) -> None:
        situation = self._situation
        day, time = divmod(int(time_s), DAY_S)
        is_service = run >= 0 and not situation.runs.is_visit[run]
        self.rows.append(
            {
                "station": self._problem.stations[station],
                "day": day % self._problem.days + 1,
                "time": clock(time),
                "unit": self._units[unit] if unit >= 0 else None,
                "action": kind,
                "service": self._id(run) if is_service else None,
                "instruction": text,
                "order": (station_label(self._problem, station), int(time_s)),
            }
        )

    def _id(self, run: int) -> str:
        activity = runs_of(self._problem).activity[self._situation.runs.run[run]]
        return self._situation.cycles.activities.names[activity]

    def name(self, run: int) -> str:
        """As in ``S12 at 08:45``."""
        leaves = clock(self._situation.departure_s[run] % DAY_S)[:-3]
        return f"{names_of(self._problem).service(self._id(run))} at {leaves}"

    def _taking(self, run: int, station: int) -> str:
        origin = self._situation.runs.origin[run]
        empty = f"run empty to {station_label(self._problem, origin)}, and " * bool(
            origin != station
        )
        return (
            f"{empty}{'go into' if self._situation.runs.is_visit[run] else 'take'} {self.name(run)}"
        )

    def add_move(self, at: int) -> None:
        situation = self._situation
        unit, run, following, depot = (
            int(getattr(self._moves, it)[at]) for it in ("unit", "run", "next", "depot")
        )
        position = situation.positions.take(np.array(unit))
        planned = self._after_run[run] if run >= 0 else [self._after_position[unit]]
        start = int(situation.runs.destination[run] if run >= 0 else position.station)
        free_s = situation.arrival_s[run] if run >= 0 else position.free_s
        leaves_s = self._moves.leaves_s[at]
        came = run if run >= 0 else int(position.run)
        after = (
            f"After {names_of(self._problem).service(self._id(came))}, " if came >= 0 else "Now "
        )
        is_held = leaves_s > free_s + situation.cycles.uncoupling_s.max() or self._was_moved(
            unit, run
        )
        instead = f", not {self.name(planned[0][0])}" * all(
            each != following for each, _ in planned
        )
        if depot < 0 and following < 0:
            self.add(start, leaves_s, unit, "stay", -1, f"{after}stay here, with no further work")
        elif depot < 0 and (
            is_held
            or not any(each == following and (place < 0 or came < 0) for each, place in planned)
        ):
            kind = "take" if start == self._moves.station[at] else "empty run"
            self.add(
                start,
                leaves_s,
                unit,
                kind,
                following,
                f"{after}{self._taking(following, start)}{instead}",
            )
        elif depot >= 0:
            is_inside = run < 0 and position.depot == depot
            name = self._problem.depots[depot]
            if not is_inside and (is_held or all(place != depot for _, place in planned)):
                self.add(start, leaves_s, unit, "to depot", -1, f"{after}go into {name}")
            self._add_exit(at, name, (following, depot) in planned, instead)

    def _add_exit(self, at: int, name: str, is_planned: bool, instead: str) -> None:
        moves = self._moves
        situation = self._situation
        run = moves.next[at]
        station = moves.station[at]
        if run < 0:
            self.add(
                station,
                moves.enters_s[at],
                moves.unit[at],
                "stay",
                -1,
                f"Stay in {name}, with no further work",
            )
            return
        cycles = situation.cycles
        into = situation.steps.step[
            (situation.steps.next == run) & (cycles.depot[situation.steps.step] == moves.depot[at])
        ]
        if (
            not is_planned
            or moves.exits_s[at]
            not in situation.runs.departure_s[run] - cycles.way_out.needs_s[into]
        ):
            joint = "," if station != situation.runs.origin[run] else " and"
            text = f"Leave {name}{joint} {self._taking(run, station)}{instead}"
            self.add(station, moves.exits_s[at], moves.unit[at], "from depot", run, text)

    def _was_moved(self, unit: int, run: int) -> bool:
        """Whether its position is at none of the stations of its planned connection."""
        cycles = self._situation.cycles
        positions = self._situation.positions
        step = self._situation.steps.step[positions.step[unit]]
        is_elsewhere = positions.station[unit] not in (
            cycles.out.start[step],
            cycles.out.end[step],
            cycles.back.end[step],
        )
        return run < 0 and is_elsewhere


def instructions(decisions: Decisions) -> pl.DataFrame:
    """By station, and there by time."""
    situation = decisions.situation
    writer = _Writer(decisions)
    for run in decisions.cancelled.tolist():
        writer.add(
            situation.runs.origin[run],
            situation.departure_s[run],
            -1,
            "cancel",
            run,
            f"Cancel {writer.name(run)}",
        )
    for at in range(len(decisions.moves)):
        writer.add_move(at)
    rows = sorted(writer.rows, key=lambda row: row["order"])
    return from_dicts(rows, "station day time unit action service instruction")


def cancelled(decisions: Decisions) -> pl.DataFrame:
    """In order of time, each with its cause."""
    run = decisions.cancelled
    causes = named([*CAUSES, _NO_UNIT], decisions.situation.cause[run] % (len(CAUSES) + 1))
    return frame(run_columns(decisions.situation, run) | {"cause": causes})


def run_columns(situation: Situation, run: Any) -> dict[str, Any]:
    """Those of some dated runs, at their actual times."""
    problem = situation.cycles.problem
    runs = runs_of(problem)
    own = situation.runs.take(run)
    activities = situation.cycles.activities
    activity = runs.activity[own.run]
    return {
        "service": named(activities.names, activity),
        "day": runs.day[own.run] + 1,
        "origin": named(problem.stations, own.origin),
        "destination": named(problem.stations, own.destination),
        "departure": clocks(
            activities.departure_s[activity] + situation.departure_s[run] - own.departure_s
        ),
        "arrival": clocks(
            activities.departure_s[activity] + situation.arrival_s[run] - own.departure_s
        ),
    }


def assignments(decisions: Decisions) -> pl.DataFrame:
    """Each unit's runs from now on, up to its first that is as planned again."""
    situation = decisions.situation
    moves = decisions.moves.take(decisions.moves.next >= 0)
    count = len(situation.runs)
    is_planned = np.isin(
        moves.unit * count + moves.next, situation.steps.unit * count + situation.steps.next
    )
    return frame(
        {
            "unit": named(unit_names(situation.cycles), moves.unit),
            **run_columns(situation, moves.next),
            "depot_before": named(situation.cycles.problem.depots, moves.depot),
            "deadhead_before_km": moves.metres / 1000,
            "long_wait_before": moves.is_long,
            "as_planned": is_planned,
        }
    )


def units(decisions: Decisions) -> pl.DataFrame:
    """Where each unit is now, and whose work it does in the end."""
    situation = decisions.situation
    problem = situation.cycles.problem
    positions = situation.positions
    names = unit_names(situation.cycles)
    other = decisions.takes_over
    states = [positions.has_failed, other < 0, other == np.arange(len(other))]
    return frame(
        {
            "unit": names,
            "pool": named(problem.pools, positions.pool),
            "station": named(problem.stations, positions.station),
            "depot": named(problem.depots, positions.depot),
            "ready": clocks(positions.ready_s % DAY_S),
            "state": np.select(
                states, ["failed", "off the plan", "own work"], "other work"
            ).tolist(),
            "takes_over": named(names, other),
        }
    )
