"""Judges a fleet plan from the line plan alone, without the service network or any model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from railgraph.fleet.problem import Problem, Settings
from railgraph.lines.plan import Section
from railgraph.lines.units import Train, train_text
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.fleet.plan import Circulation, Operation, Plan

Faults = Iterator[tuple[str, str]]


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    theirs = plan.problem
    sections = problem.sections
    same = [[(s.line, s.start, s.end) for s in each] for each in (sections, theirs.sections)]
    if (problem.units, problem.scenarios, same[0]) != (theirs.units, theirs.scenarios, same[1]):
        return [Violation("coverage", "the plan is for other lines, unit types or scenarios")]
    found = []
    settings = plan.settings
    total = settings.purchase_weight * sum(
        p * max(n - o, 0) for p, n, o in zip(problem.price, plan._fleet, problem.owned, strict=True)
    )
    for at, operation in enumerate(plan._operations):
        judge = _Scenario(problem, settings, sections, operation)
        faults = [*judge.trains(), *judge.changes(), *judge.units(plan._fleet)]
        found += [
            Violation(rule, f"scenario {problem.scenarios[at]}, {what}") for rule, what in faults
        ]
        total += problem.probability[at] * judge.cost(problem.demand[at].tolist())
    if not math.isclose(total, plan.objective, rel_tol=1e-7, abs_tol=1e-6):
        found.append(
            Violation("objective", f"the plan costs {total:.4f}, not {plan.objective:.4f}")
        )
    return found


@dataclass
class _Scenario:
    problem: Problem
    settings: Settings
    sections: list[Section]
    operation: Operation
    following: dict[int, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """A line's sections stand in the order in which a train runs them."""
        firsts: dict[str, int] = {}
        for at, section in enumerate(self.sections):
            first = firsts.setdefault(section.line, at)
            self.following[at] = (
                at + 1
                if self.sections[at + 1 : at + 2] and self.sections[at + 1].line == section.line
                else first
            )

    def _turns(self, at: int) -> bool:
        return self.sections[self.following[at]].end == self.sections[at].start

    def _text(self, train: Train) -> str:
        return train_text(self.problem.units, train) or "no train"

    def trains(self) -> Faults:
        for section, train in zip(self.sections, self.operation.trains, strict=True):
            where = (
                f"line {section.line} from {section.start} to {section.end}: {self._text(train)}"
            )
            carriages = sum(self.problem.carriages[unit] for unit in train)
            if not train and not self.settings.allow_empty:
                yield "composition", where
            if len({self.problem.family[unit] for unit in train}) > 1:
                yield "composition", f"{where} mixes families"
            if carriages > min(self.settings.max_carriages, section.stop.max_carriages) or len(
                train
            ) > min(self.settings.max_units, section.stop.max_units):
                yield "length", f"{where} is too long"

    def changes(self) -> Faults:
        moved: dict[tuple[str, str, bool], Train] = {}
        for shunt in self.operation.shunts:
            if self.settings.shunting == "none" or (
                self.settings.shunting == "in-line" and shunt.from_line != shunt.to_line
            ):
                yield (
                    "shunting",
                    f"{shunt.station}: shunting from line "
                    f"{shunt.from_line} to {shunt.to_line} is not allowed",
                )
            for key in [
                (shunt.from_line, shunt.station, False),
                (shunt.to_line, shunt.station, True),
            ]:
                if key in moved:
                    yield "shunting", f"line {key[0]} at {key[1]}: two moves serve one train"
                moved[key] = shunt.train
        for at, section in enumerate(self.sections):
            arriving = self.operation.trains[at]
            leaving = self.operation.trains[self.following[at]]
            expected: Train | None = arriving[::-1]
            if not self._turns(at):
                stop = next(
                    stop for stop in self.problem.lines[section.line] if stop.station == section.end
                )
                couples = stop.couples_outward == (section.stop is stop)
                part = moved.pop((section.line, section.end, couples), ())
                rest = len(arriving) - len(part)
                if couples:
                    expected = arriving + part if stop.couples_at_rear else part + arriving
                elif stop.couples_at_rear:
                    expected = arriving[len(part) :] if arriving[: len(part)] == part else None
                else:
                    expected = arriving[:rest] if rest >= 0 and arriving[rest:] == part else None
            if leaving != expected:
                change = (
                    f"{self._text(arriving)} from {section.start} "
                    f"cannot leave as {self._text(leaving)}"
                )
                yield "change", f"line {section.line} at {section.end}: {change}"
        for line, station, _ in moved:
            yield "shunting", f"line {line} cannot shunt at {station}"

    def _unit_minutes(self) -> Iterator[tuple[int, float]]:
        for at, train in enumerate(self.operation.trains):
            yield from (
                (
                    unit,
                    self.sections[at].stop.minutes
                    + self._turns(at) * self.settings.turnaround_s / 60,
                )
                for unit in train
            )
        for shunt in self.operation.shunts:
            yield from ((unit, self.settings.shunting_time_s / 60) for unit in shunt.train)

    def cost(self, demand: list[float]) -> float:
        seats = self.problem.seats
        settings = self.settings
        total = 2 * len(self.operation.shunts) * settings.shunting_cost
        total += settings.seat_minute_cost * sum(
            seats[unit] * minutes for unit, minutes in self._unit_minutes()
        )
        for section, train, wanted in zip(
            self.sections, self.operation.trains, demand, strict=True
        ):
            total += (
                settings.shortage_cost
                * section.stop.minutes
                * max(wanted - sum(seats[unit] for unit in train), 0)
            )
        return total

    def units(self, fleet: tuple[int, ...]) -> Faults:
        needed = [0.0] * len(fleet)
        if self.settings.model == "flow":
            for unit, minutes in self._unit_minutes():
                needed[unit] += minutes * 60 / self.settings.period_s
        else:
            carried: Counter[tuple[object, int]] = Counter(
                (at, u) for at, train in enumerate(self.operation.trains) for u in train
            )
            carried.update(
                ((s.station, s.from_line, s.to_line), u)
                for s in self.operation.shunts
                for u in s.train
            )
            for number, circulation in enumerate(self.operation.circulations, 1):
                yield from (
                    ("circulation", f"circulation {number} {what}")
                    for what in self._follow(circulation, carried)
                )
                needed[circulation.unit] += circulation.units
            for unit in sorted({unit for (_, unit), left in carried.items() if left}):
                yield (
                    "circulation",
                    f"the circulations of {self.problem.units[unit]} "
                    "do not add up to its compositions and shunting",
                )
        for name, count, have in zip(self.problem.units, needed, fleet, strict=True):
            if count > have + 1e-6:
                yield "fleet", f"{count:g} units {name} are in use, and the fleet has {have}"

    def _follow(
        self, circulation: Circulation, carried: Counter[tuple[object, int]]
    ) -> Iterator[str]:
        route = circulation.sections
        seconds = 0.0
        for at, then in zip(route, [*route[1:], route[0]], strict=True):
            here = self.sections[at]
            there = self.sections[then]
            carried[at, circulation.unit] -= 1
            seconds += here.stop.minutes * 60
            if then == self.following[at]:
                seconds += self._turns(at) * self.settings.turnaround_s
                continue
            seconds += self.settings.shunting_time_s
            carried[(here.end, here.line, there.line), circulation.unit] -= 1
            ends = [
                next(s for s in self.problem.lines[each.line] if s.station == name)
                for each, name in [(here, here.end), (there, there.start)]
            ]
            uncouples = ends[0].couples_outward != (here.stop is ends[0])
            if (
                here.end != there.start
                or not uncouples
                or ends[1].couples_outward == (there.stop is ends[1])
            ):
                yield (
                    f"cannot get from line {here.line} at {here.end} "
                    f"to line {there.line} toward {there.end}"
                )
        if len(set(route)) < len(route):
            yield "runs a section twice"
        if len({self.sections[at].line for at in route}) > self.settings.max_lines:
            yield f"uses more than {self.settings.max_lines} line(s)"
        if circulation.units * self.settings.period_s < seconds - 1e-5:
            yield f"takes {seconds / 60:g} minutes, too long for {circulation.units} unit(s)"
