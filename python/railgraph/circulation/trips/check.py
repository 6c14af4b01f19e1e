"""Judges a trip-based plan by following its trips through the timetable, without any model."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

from railgraph.circulation.trips.problem import Problem, Timetable
from railgraph.lines.units import Train
from railgraph.results.result import Violation

if TYPE_CHECKING:
    from railgraph.circulation.trips.plan import Plan


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks under its own settings; none if it is sound."""
    line = plan.settings._alone(problem)
    rules = plan.settings
    if (line.units, line.scenarios, line.lines) != (
        plan._line.units,
        plan._line.scenarios,
        plan._line.lines,
    ):
        return [
            Violation("coverage", "the plan is for another line, or other unit types or scenarios")
        ]
    total = rules.purchase_weight * sum(
        p * max(n - o, 0) for p, n, o in zip(line.price, plan._fleet, line.owned, strict=True)
    )
    found = []
    for case, name in enumerate(line.scenarios):
        costs: list[float] = []
        found += [
            Violation(rule, f"scenario {name}, {what}")
            for rule, what in _scenario(line, plan, case, costs)
        ]
        total += line.probability[case] * sum(costs)
    if not found and not math.isclose(total, plan.objective, rel_tol=1e-7, abs_tol=1e-6):
        found.append(
            Violation("objective", f"the plan costs {total:.4f}, not {plan.objective:.4f}")
        )
    return found


def _scenario(
    line: Problem, plan: Plan, case: int, costs: list[float]
) -> Iterator[tuple[str, str]]:
    rules = plan.settings
    sections = line.sections
    trains = plan._trains[case]
    table = Timetable(line, rules)
    stops = {stop.station: stop for stop in next(iter(line.lines.values()))}
    # What is handed to, and what is taken by, each (trip, section) from the other direction.
    handed: dict[tuple[int, int], Train] = {}
    taken: dict[tuple[int, int], Train] = {}
    for trip, at in ((trip, at) for trip in range(table.trips) for at in range(len(sections))):
        section = sections[at]
        train = trains[trip][at]
        stop = stops[sections[at].end]
        where = f"trip {trip + 1} from {section.start} to {section.end}"
        seats = sum(line.seats[unit] for unit in train)
        too_long = sum(line.carriages[unit] for unit in train) > min(
            rules.max_carriages, section.stop.max_carriages
        )
        if (
            too_long
            or len(train) > min(rules.max_units, section.stop.max_units)
            or len({line.family[unit] for unit in train}) != 1
        ):
            yield "composition", f"{where}: the train is empty, too long or of mixed families"
        costs.append(
            section.stop.minutes
            * (
                rules.seat_minute_cost * seats
                + rules.shortage_cost * max(line.demand[case, at] - seats, 0)
            )
        )
        if at % table.half == 0:
            taken[trip, at] = train
        part = train[::-1]
        least = rules.turnaround_s
        if at % table.half < table.half - 1:
            couples = stop.couples_outward == (at < table.half)
            then = trains[trip][at + 1]
            least = rules.shunting_time_s
            long, short = (then, train) if couples else (train, then)
            cut = max(len(long) - len(short), 0)
            part, rest = (
                (long[:cut], long[cut:])
                if couples != stop.couples_at_rear
                else (long[len(short) :], long[: len(short)])
            )
            if rest != short:
                yield "change", f"{where}: the composition cannot change like this at {section.end}"
            costs.append(rules.shunting_cost * bool(part))
            if couples:
                taken[trip, at + 1] = part
                continue
        back = len(sections) - 1 - at
        arrives = table.arrives[at] + trip * table.period
        successor = math.ceil((arrives + least - table.leaves[back]) / table.period - 1e-9)
        if 0 <= successor < table.trips:
            handed[successor, back] = part
            costs.append(
                rules.seat_minute_cost
                * sum(line.seats[unit] for unit in part)
                * (table.leaves[back] + successor * table.period - arrives)
                / 60
            )
    stock: Counter[int] = Counter()
    for (trip, at), part in taken.items():
        if at % table.half == 0 and (trip, at) not in handed:
            stock.update(part)
        elif part != handed.get((trip, at), ()):
            yield (
                "connection",
                f"trip {trip + 1} from {sections[at].start} "
                "does not take the units that are left for it",
            )
    for unit, needed in stock.items():
        if needed > plan._fleet[unit]:
            yield (
                "fleet",
                f"{needed} units {line.units[unit]} are needed, and the fleet has {plan._fleet[unit]}",
            )
