"""What the trips of a plan cost."""

from collections.abc import Sequence

import numpy as np

from railgraph.base.arrays import Floats
from railgraph.circulation.trips.problem import Problem, Settings
from railgraph.circulation.trips.regular import Regular
from railgraph.lines.plan import shortage_weights, weighted_seats
from railgraph.lines.units import Train
from railgraph.lines.weights import Arc

# By scenario, trip and section.
Trains = Sequence[Sequence[Sequence[Train]]]
_KINDS = ("shunting", "operation", "shortage")


class TripCosts:
    """The expected costs of each pair of trips, out and back."""

    def __init__(self, line: Problem, rules: Settings, trains: Trains) -> None:
        self.line = line
        self.timetable = Regular(line, rules)
        seats = np.array([[list(map(self._seats, trip)) for trip in case] for case in trains])
        minutes = (self.timetable.arrives - self.timetable.leaves) / 60
        seat_minutes = np.zeros(seats.shape[:2])
        shunts = np.zeros(seats.shape[:2])
        for at, section in enumerate(line.sections):
            seat_minutes += minutes[at] * self._weighted(trains, at, section.arc)
            left_behind = self._weighted(trains, at, section.arc_at_end)
            least_s = rules.turnaround_s
            if not self.timetable.ends_at_terminal(at):
                left_behind -= self._weighted(trains, at + 1, section.arc_at_end)
                least_s = rules.shunting_time_s
                shunts += seats[:, :, at] != seats[:, :, at + 1]
            seat_minutes += self._waiting(at, np.maximum(left_behind, 0), least_s)
        missing = np.maximum(line.demand[:, None] - seats, 0) @ (minutes * shortage_weights(line))
        by_scenario = [
            rules.shunting_cost * shunts,
            rules.seat_minute_cost * seat_minutes,
            rules.shortage_cost * missing,
        ]
        self._by_trip = np.column_stack([line.probability @ each for each in by_scenario])

    def _seats(self, train: Train) -> float:
        return self.line.seats[list(train)].sum()

    def _weighted(self, trains: Trains, section: int, arc: Arc) -> Floats:
        """By scenario and trip, the seats of the train on a section, at the arc's weights."""
        return np.array(
            [[weighted_seats(self.line, arc, trip[section]) for trip in case] for case in trains]
        )

    def _waiting(self, section: int, seats: Floats, least_s: float) -> Floats:
        """The seat-minutes until a trip the other way takes these seats; none if there is no such trip."""
        timetable = self.timetable
        connection = timetable.connection(section, timetable.opposite(section), least_s)
        trip = np.arange(timetable.trips)
        return seats * connection.wait_s / 60 * np.isin(trip + connection.later, trip)

    def of_all_trips(self) -> float:
        """The total."""
        return float(self._by_trip.sum())

    def of_a_period(self) -> dict[str, float]:
        """Each kind of cost, on average over the representative trips."""
        means = self._by_trip[self.timetable.window].mean(axis=0)
        return dict(zip(_KINDS, means.tolist(), strict=True))
