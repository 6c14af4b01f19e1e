"""Checks a fleet plan from the line plan alone, without the service network or any model."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railgraph.base.wording import counted
from railgraph.fleet.plan import Circulation, Operation, Plan, operations_of
from railgraph.fleet.problem import Problem, Settings
from railgraph.io.names import names_of
from railgraph.lines.plan import Section, Stop, section_text, trains_per_period, weights_of
from railgraph.lines.units import Train, train_text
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
    >>> from railgraph import example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> plan = fleet.solve(problem)
    >>> fleet.check(problem, plan)
    []
    """
    if _outline(problem) != _outline(plan.problem):
        return [Violation("coverage", "the plan is for other lines, unit types or scenarios")]
    fleet = list(plan.units.values())
    stock = zip(problem.price, fleet, problem.owned, strict=True)
    price = sum(each * max(count - owned, 0) for each, count, owned in stock)
    total = plan.settings.purchase_weight * price
    found = []
    for at, operation in enumerate(operations_of(plan)):
        checker = _Scenario(problem, plan.settings, operation)
        for fault in [*checker.trains(), *checker.changes(), *checker.units(fleet)]:
            message = f"scenario {problem.scenarios[at]}, {fault.message}"
            found.append(Violation(fault.rule, message))
        total += problem.probability[at] * checker.cost(problem.demand[at].tolist())
    return found + misstated(plan, total, "the plan costs")


def _outline(problem: Problem) -> object:
    sections = [(each.line, each.start, each.end) for each in problem.sections]
    return problem.units, problem.scenarios, sections


class _Halt(NamedTuple):
    """Where a line's trains stop in one direction: that in which they couple, or the other."""

    line: str
    station: str
    couples: bool


# By (a section or a shunting move, unit type), the units on it that no circulation accounts for.
_Carried = Counter[tuple[object, int]]


class _Scenario:
    def __init__(self, problem: Problem, settings: Settings, operation: Operation) -> None:
        self.problem = problem
        self.settings = settings
        self.operation = operation
        self.sections = problem.sections
        self.names = names_of(problem)
        self.frequency = defaultdict(lambda: 1.0, trains_per_period(problem, settings))
        # A line's sections stand in the order in which a train runs them.
        self.following: dict[int, int] = {}
        for line in problem.lines:
            ring = [at for at, section in enumerate(self.sections) if section.line == line]
            self.following.update(zip(ring, [*ring[1:], ring[0]], strict=True))

    def _turns(self, at: int) -> bool:
        return self.sections[self.following[at]].end == self.sections[at].start

    def _text(self, train: Train) -> str:
        return train_text(self.problem.units, train) or "no train"

    def _stop(self, line: str, station: str) -> Stop:
        return next(stop for stop in self.problem.lines[line] if stop.station == station)

    def _couples(self, section: Section, station: str) -> bool:
        """Whether trains that run this section are in the direction that couples at the station."""
        outward = section.stop.station == section.end
        return self._stop(section.line, station).couples_outward == outward

    def trains(self) -> Iterator[Violation]:
        for section, train in zip(self.sections, self.operation.trains, strict=True):
            where = f"{section_text(section, self.names)}: {self._text(train)}"
            if not train and not self.settings.allow_empty:
                yield Violation("composition", where)
            if len({self.problem.family[unit] for unit in train}) > 1:
                yield Violation("composition", f"{where} mixes families")
            carriages = sum(self.problem.carriages[unit] for unit in train)
            most_carriages = min(self.settings.max_carriages, section.stop.max_carriages)
            most_units = min(self.settings.max_units, section.stop.max_units)
            if carriages > most_carriages or len(train) > most_units:
                yield Violation("length", f"{where} is too long")

    def changes(self) -> Iterator[Violation]:
        moved: dict[_Halt, Train] = {}
        yield from self._note_shunts(moved)
        for at, section in enumerate(self.sections):
            arriving = self.operation.trains[at]
            leaving = self.operation.trains[self.following[at]]
            expected: Train | None = arriving[::-1]
            if not self._turns(at):
                halt = _Halt(section.line, section.end, self._couples(section, section.end))
                at_rear = self._stop(section.line, section.end).couples_at_rear
                expected = _after(arriving, moved.pop(halt, ()), halt.couples, at_rear)
            if leaving != expected:
                train = f"{self._text(arriving)} from {self.names.station(section.start)}"
                change = f"{train} cannot leave as {self._text(leaving)}"
                yield Violation(
                    "change", f"line {section.line} at {self.names.station(section.end)}: {change}"
                )
        for halt in moved:
            yield Violation(
                "shunting", f"line {halt.line} cannot shunt at {self.names.station(halt.station)}"
            )

    def _note_shunts(self, moved: dict[_Halt, Train]) -> Iterator[Violation]:
        """Fill in the units that are uncoupled or coupled at each halt."""
        policy = self.settings.shunting
        for shunt in self.operation.shunts:
            in_step = self.frequency[shunt.from_line] == self.frequency[shunt.to_line]
            changes_line = shunt.from_line != shunt.to_line
            if policy == "none" or (policy == "in-line" and changes_line) or not in_step:
                move = f"shunting from line {shunt.from_line} to {shunt.to_line}"
                yield Violation(
                    "shunting", f"{self.names.station(shunt.station)}: {move} is not allowed"
                )
            uncoupling = _Halt(shunt.from_line, shunt.station, couples=False)
            coupling = _Halt(shunt.to_line, shunt.station, couples=True)
            for halt in (uncoupling, coupling):
                if halt in moved:
                    where = f"line {halt.line} at {self.names.station(halt.station)}"
                    yield Violation("shunting", f"{where}: two moves serve one train")
                moved[halt] = shunt.train

    def _unit_minutes(self) -> Iterator[tuple[Arc, int, float]]:
        """Each unit's type and time in a period on each section, at each turn and on each move."""
        for at, train in enumerate(self.operation.trains):
            turning = self.settings.turnaround_s / 60 if self._turns(at) else 0
            section = self.sections[at]
            for unit in train:
                yield section.arc, unit, self.frequency[section.line] * section.stop.minutes
                yield section.arc_at_end, unit, self.frequency[section.line] * turning
        for shunt in self.operation.shunts:
            minutes = self.frequency[shunt.from_line] * self.settings.shunting_time_s / 60
            for unit in shunt.train:
                yield shunt.arc, unit, minutes

    def cost(self, demand: list[float]) -> float:
        seats = self.problem.seats
        settings = self.settings
        weights = weights_of(self.problem)
        seat_minutes = sum(
            weights.of_operating(arc, self.problem.units[unit]) * seats[unit] * minutes
            for arc, unit, minutes in self._unit_minutes()
        )
        moves = sum(self.frequency[shunt.from_line] for shunt in self.operation.shunts)
        total = 2 * moves * settings.shunting_cost
        total += settings.seat_minute_cost * seat_minutes
        for at, train in enumerate(self.operation.trains):
            missing = max(demand[at] - sum(seats[unit] for unit in train), 0)
            minutes = self.frequency[self.sections[at].line] * self.sections[at].stop.minutes
            weight = weights.of_shortage(self.sections[at].arc)
            total += weight * settings.shortage_cost * minutes * missing
        return total

    def units(self, fleet: Sequence[int]) -> Iterator[Violation]:
        needed = [0.0] * len(fleet)
        if self.settings.model == "flow":
            for _, unit, minutes in self._unit_minutes():
                needed[unit] += minutes * 60 / self.settings.period_s
        else:
            yield from self._circulations()
            for circulation in self.operation.circulations:
                needed[circulation.unit] += circulation.units
        for name, count, have in zip(self.problem.units, needed, fleet, strict=True):
            if count > have + 1e-6:
                message = f"{count:g} units {name} are in use, and the fleet has {have}"
                yield Violation("fleet", message)

    def _circulations(self) -> Iterator[Violation]:
        carried: _Carried = Counter()
        for at, train in enumerate(self.operation.trains):
            carried.update((at, unit) for unit in train)
        for shunt in self.operation.shunts:
            move = (shunt.station, shunt.from_line, shunt.to_line)
            carried.update((move, unit) for unit in shunt.train)
        for number, circulation in enumerate(self.operation.circulations, 1):
            for fault in self._follow(circulation, carried):
                yield Violation("circulation", f"circulation {number} {fault}")
        for unit in sorted({unit for (_, unit), left in carried.items() if left}):
            own = f"the circulations of {self.problem.units[unit]}"
            yield Violation("circulation", f"{own} do not add up to its compositions and shunting")

    def _follow(self, circulation: Circulation, carried: _Carried) -> Iterator[str]:
        route = circulation.sections
        seconds = 0.0
        for at, then in zip(route, [*route[1:], route[0]], strict=True):
            here = self.sections[at]
            there = self.sections[then]
            carried[at, circulation.unit] -= 1
            seconds += here.stop.minutes * 60
            if then == self.following[at]:
                seconds += self.settings.turnaround_s if self._turns(at) else 0
                continue
            seconds += self.settings.shunting_time_s
            carried[(here.end, here.line, there.line), circulation.unit] -= 1
            uncouples = not self._couples(here, here.end)
            if here.end != there.start or not uncouples or not self._couples(there, there.start):
                start = f"line {here.line} at {self.names.station(here.end)}"
                yield f"cannot get from {start} to line {there.line} toward {self.names.station(there.end)}"
        if len(set(route)) < len(route):
            yield "runs a section twice"
        if len({self.sections[at].line for at in route}) > self.settings.max_lines:
            yield f"uses more than {counted(self.settings.max_lines, 'line')}"
        headway_s = self.settings.period_s / self.frequency[self.sections[route[0]].line]
        if circulation.units * headway_s < seconds - 1e-5:
            yield f"takes {seconds / 60:g} minutes, too long for {counted(circulation.units, 'unit')}"


def _after(arriving: Train, part: Train, couples: bool, couples_at_rear: bool) -> Train | None:
    """The train with the part coupled or uncoupled, or ``None`` if it has no such end to lose."""
    if couples:
        return arriving + part if couples_at_rear else part + arriving
    if couples_at_rear:
        return arriving[len(part) :] if arriving[: len(part)] == part else None
    rest = len(arriving) - len(part)
    return arriving[:rest] if rest >= 0 and arriving[rest:] == part else None
