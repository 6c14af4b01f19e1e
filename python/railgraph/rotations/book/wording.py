"""What the book calls days, times, places and trains."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from railgraph.io.cells import clock
from railgraph.io.frames import named
from railgraph.io.names import names_of
from railgraph.rotations.plan.operations.diagrams import same_trains
from railgraph.rotations.plan.operations.movements import Kind
from railgraph.rotations.plan.operations.working import Working
from railgraph.rotations.problem import Problem, has_choice, short_day_name
from railgraph.timetable.labels import terminal_codes, train_numbers
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import served_stations

# Of a name. The rest is left out.
_MOST_LETTERS = 120
# Days are of one type if they share so much of their trains.
_ALIKE = 0.5


def days_text(problem: Problem, days: Iterable[int]) -> str:
    """As in ``Mon-Thu, Sat`` or ``day 1-3, 5``."""
    days = sorted(set(days))
    if len(days) == problem.days:
        return "daily"
    is_a_week = problem.days == 7
    spans = []
    for _, span in groupby(enumerate(days), lambda each: each[1] - each[0]):
        names = [short_day_name(problem, day) if is_a_week else str(day + 1) for _, day in span]
        spans.append(f"{names[0]}-{names[-1]}" if len(names) > 1 else names[0])
    return "day " * (not is_a_week) + ", ".join(spans)


def day_types(problem: Problem) -> list[list[int]]:
    """The days that run mostly the same trains, such as Monday to Friday."""
    trains = np.zeros(problem.runs_on.shape, bool)
    np.logical_or.at(trains, same_trains(problem)[: len(trains)], problem.runs_on)
    types: list[list[int]] = []
    for day, own in enumerate(trains.T):
        for days in types:
            other = trains[:, days[0]]
            if (own & other).sum() >= _ALIKE * (own | other).sum():
                days.append(day)
                break
        else:
            types.append([day])
    return types


def time_text(seconds: int) -> str:
    """With seconds only where it has some. A time of the evening before has a star."""
    text = clock(seconds % DAY_S if seconds < 0 else seconds)
    return text.removesuffix(":00") + "*" * (seconds < 0)


def km_text(km: float) -> str:
    """Blank if it is unknown or nothing."""
    return f"{km:,.1f}" if 0 < km < np.inf else ""


def name_text(name: str) -> str:
    """A user's text, cut short if it is endless."""
    return name if len(name) <= _MOST_LETTERS else f"{name[:_MOST_LETTERS]}…"


class Texts:
    """By movement, as lists: its ``train``, the places at its ends, its times on its diagram's ``day``, and its km.

    ``following`` is the unit's next movement.
    """

    def __init__(self, working: Working) -> None:
        self.working = working
        cycles = working.cycles
        self.problem = problem = cycles.problem
        movements = working.movements
        names = names_of(problem)
        distinct = names.distinct(named(problem.stations, served_stations(problem)))
        self.stations = [name_text(distinct.get(each, each)) for each in problem.stations]
        self.codes = terminal_codes(problem)
        self.depots = [name_text(depot) for depot in problem.depots]
        places = [*self.stations, *self.depots]
        count = len(self.stations)
        from_depot = movements.from_depot
        to_depot = movements.to_depot
        self.start = named(places, np.where(from_depot < 0, movements.start, count + from_depot))
        self.end = named(places, np.where(to_depot < 0, movements.end, count + to_depot))

        trains = [*train_numbers(names, problem.services), *problem.slots]
        trains = [*map(name_text, trains), *working.empty_trains.numbers, "shunt"]
        train = np.select(
            [movements.kind == Kind.EMPTY, movements.kind == Kind.SHUNTING],
            [len(cycles.activities.names) + movements.train, len(trains) - 1],
            cycles.activity[movements.step],
        )
        self.train = named(trains, train)
        self.day: list[int] = (working.duty % problem.days).tolist()
        self.start_s: list[int] = (movements.start_s - working.day_s).tolist()
        self.end_s: list[int] = (movements.end_s - working.day_s).tolist()
        times = {time: time_text(time) for time in {*self.start_s, *self.end_s}}
        self.departure = [times[time] for time in self.start_s]
        self.arrival = [times[time] for time in self.end_s]
        self.km = [km_text(km) for km in movements.km.tolist()]
        self.following: list[int] = working.following.tolist()

    def formation(self, train: int) -> str:
        """Blank for a single unit. It names the pools only where there is a choice."""
        units = len(self.working.members[train])
        if units == 1:
            return ""
        return self.working.formations[train] if has_choice(self.problem) else f"{units} units"
