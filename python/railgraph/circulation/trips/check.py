"""Checks a trip-based plan by following its trips through the timetable, without any model."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from railgraph.circulation.trips.plan import Plan, trains_of
from railgraph.circulation.trips.problem import Problem, Settings, chosen_line
from railgraph.circulation.trips.regular import Regular
from railgraph.io.names import names_of
from railgraph.lines.plan import weights_of
from railgraph.lines.units import Train
from railgraph.lines.weights import Arc
from railgraph.results.result import Violation, misstated


def check(problem: Problem, plan: Plan) -> list[Violation]:
    """Check a plan against the input alone, under the plan's own settings.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.

    Returns
    -------
    list of Violation
        Every breach of a rule. The list is empty if the plan is sound.

    Examples
    --------
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> plan = trips.solve(problem, max_units=2)
    >>> trips.check(problem, plan)
    []
    """
    line = chosen_line(problem, plan.settings)
    theirs = chosen_line(plan.problem, plan.settings)
    if (line.units, line.scenarios, line.lines) != (theirs.units, theirs.scenarios, theirs.lines):
        message = "the plan is for another line, or other unit types or scenarios"
        return [Violation("coverage", message)]
    fleet = list(plan.units.values())
    stock = zip(line.price, fleet, line.owned, strict=True)
    price = sum(each * max(count - owned, 0) for each, count, owned in stock)
    total = plan.settings.purchase_weight * price
    found = []
    for case, name in enumerate(line.scenarios):
        checker = _Scenario(line, plan.settings, trains_of(plan)[case], line.demand[case].tolist())
        for fault in [*checker.trips(), *checker.connections(fleet)]:
            found.append(Violation(fault.rule, f"scenario {name}, {fault.message}"))
        total += line.probability[case] * checker.cost
    return found or misstated(plan, total, "the plan costs")


class _Scenario:
    """Following the :meth:`trips` adds up the ``cost``, and notes what they hand to each other."""

    def __init__(
        self, line: Problem, rules: Settings, trains: Sequence[Sequence[Train]], demand: list[float]
    ) -> None:
        (stops,) = line.lines.values()
        self.line = line
        self.rules = rules
        self.trains = trains
        self.demand = demand
        self.sections = line.sections
        self.label = names_of(line).station
        self.stops = {stop.station: stop for stop in stops}
        self.timetable = Regular(line, rules)
        self.cost = 0.0
        # What is handed to, and what is taken by, each (trip, section) from the other direction.
        self.handed: dict[tuple[int, int], Train] = {}
        self.taken: dict[tuple[int, int], Train] = {}

    def _seats(self, train: Train) -> float:
        return sum(self.line.seats[unit] for unit in train)

    def _weighted_seats(self, arc: Arc, train: Train) -> float:
        factors = [weights_of(self.line).of_operating(arc, self.line.units[unit]) for unit in train]
        return float(self.line.seats[list(train)] @ factors)

    def trips(self) -> Iterator[Violation]:
        rules = self.rules
        for trip, at in product(range(self.timetable.trips), range(len(self.sections))):
            section = self.sections[at]
            train = self.trains[trip][at]
            where = f"trip {trip + 1} from {self.label(section.start)} to {self.label(section.end)}"
            if not self._may_run(train, at):
                fault = "the train is empty, too long or of mixed families"
                yield Violation("composition", f"{where}: {fault}")
            seats = self._seats(train)
            missing = max(self.demand[at] - seats, 0)
            missing *= weights_of(self.line).of_shortage(section.arc)
            running = self._weighted_seats(section.arc, train)
            per_minute = rules.seat_minute_cost * running + rules.shortage_cost * missing
            self.cost += section.stop.minutes * per_minute
            if self.timetable.starts_at_terminal(at):
                self.taken[trip, at] = train
            if self.timetable.ends_at_terminal(at):
                self._hand_back(trip, at, train[::-1], rules.turnaround_s)
            elif not self._shunt(trip, at):
                fault = f"the composition cannot change like this at {self.label(section.end)}"
                yield Violation("change", f"{where}: {fault}")

    def _may_run(self, train: Train, at: int) -> bool:
        stop = self.sections[at].stop
        carriages = sum(self.line.carriages[unit] for unit in train)
        return (
            carriages <= min(self.rules.max_carriages, stop.max_carriages)
            and len(train) <= min(self.rules.max_units, stop.max_units)
            and len({self.line.family[unit] for unit in train}) == 1
        )

    def _shunt(self, trip: int, at: int) -> bool:
        """Couple or uncouple at the section's end; say whether that gives the train that leaves."""
        stop = self.stops[self.sections[at].end]
        couples = stop.couples_outward == (at < self.timetable.half)
        arriving = self.trains[trip][at]
        leaving = self.trains[trip][at + 1]
        long = leaving if couples else arriving
        short = arriving if couples else leaving
        if couples != stop.couples_at_rear:
            cut = max(len(long) - len(short), 0)
            part = long[:cut]
            rest = long[cut:]
        else:
            part = long[len(short) :]
            rest = long[: len(short)]
        if part:
            self.cost += self.rules.shunting_cost
        if couples:
            self.taken[trip, at + 1] = part
        else:
            self._hand_back(trip, at, part, self.rules.shunting_time_s)
        return rest == short

    def _hand_back(self, trip: int, at: int, part: Train, least_s: float) -> None:
        """Leave units at the section's end for the first trip the other way that they can catch."""
        timetable = self.timetable
        back = timetable.opposite(at)
        arrives = timetable.arrives[at] + trip * timetable.period
        periods = (arrives + least_s - timetable.leaves[back]) / timetable.period
        successor = math.ceil(periods - 1e-9)
        if 0 <= successor < timetable.trips:
            self.handed[successor, back] = part
            wait_s = timetable.leaves[back] + successor * timetable.period - arrives
            seats = self._weighted_seats(self.sections[at].arc_at_end, part)
            self.cost += self.rules.seat_minute_cost * seats * wait_s / 60

    def connections(self, fleet: Sequence[int]) -> Iterator[Violation]:
        from_stock: Counter[int] = Counter()
        for (trip, at), part in self.taken.items():
            if self.timetable.starts_at_terminal(at) and (trip, at) not in self.handed:
                from_stock.update(part)
            elif part != self.handed.get((trip, at), ()):
                which = f"trip {trip + 1} from {self.label(self.sections[at].start)}"
                yield Violation(
                    "connection", f"{which} does not take the units that are left for it"
                )
        for unit, needed in from_stock.items():
            if needed > fleet[unit]:
                units = f"{needed} units {self.line.units[unit]}"
                yield Violation("fleet", f"{units} are needed, and the fleet has {fleet[unit]}")
