"""A problem under its settings, as trips and the rules for connections between them."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railgraph.base.arrays import Bools, Floats, Ints, sums
from railgraph.base.columnar import Columnar, kernel_table
from railgraph.rotations.plan.earlier import Earlier
from railgraph.rotations.problem import (
    Problem,
    activities_of,
    has_choice,
    period_of,
    run_metres,
    run_units,
    runs_of,
    side_tables_of,
)
from railgraph.rotations.problem.pairs import (
    forbidden_pairs,
    pair_keys,
    required_pairs,
    required_units,
)
from railgraph.rotations.problem.resources import Resource, resources_of
from railgraph.rotations.problem.rules import (
    arrivals_s,
    has_batteries,
    is_simple,
    needs_visits,
    unit_limits,
)
from railgraph.rotations.problem.runs import Runs
from railgraph.rotations.problem.settings import Settings
from railgraph.rotations.problem.usage import Usage
from railgraph.timetable.services import track_of

LONGEST = 2**30


@dataclass(frozen=True, eq=False)
class Trips(Columnar):
    """A *trip* is a run, or a chain of so many ``runs`` that go through, from its ``first`` to its ``last``."""

    first: Ints
    last: Ints
    runs: Ints
    origin: Ints
    destination: Ints
    departure_s: Ints
    duration_s: Ints
    least: Ints
    most: Ints
    metres: Ints
    pool_set: Ints
    seats: Floats
    max_length_m: Floats

    @property
    def is_visit(self) -> Bools:
        """Which are slots."""
        return self.least == 0

    @property
    def positions(self) -> Ints:
        """The places for units on each. The units in a slot share one, since they all start afresh."""
        return np.where(self.is_visit, 1, self.most)

    def for_kernel(self, stations: Ints) -> dict[str, Ints]:
        """With stations numbered by their place among these."""
        return kernel_table(
            origin=np.searchsorted(stations, self.origin),
            destination=np.searchsorted(stations, self.destination),
            departure=self.departure_s,
            duration=self.duration_s,
            least=self.least,
            most=self.most,
            metres=np.minimum(self.metres, LONGEST),
        )


@dataclass(frozen=True, eq=False)
class ConnectionRules(Columnar):
    """For pairs of trips: whether they are ``forbidden``, and the units that are ``required`` to make
    them or did so ``earlier``, through that ``depot``. ``rule`` is a row of the connections, or -1.

    A pair that ``is_tied`` is of a train that splits or joins.
    """

    start: Ints
    end: Ints
    forbidden: Bools
    required: Ints
    earlier: Ints
    depot: Ints
    rule: Ints
    is_tied: Bools


class Instance:
    """What every step of the search starts from. Slots that no pool needs are left out."""

    def __init__(
        self, problem: Problem, settings: Settings, earlier: Earlier | None = None
    ) -> None:
        self.problem = problem
        self.settings = settings
        self.earlier = earlier
        # Up to so many units cost nothing, and there are no more.
        self.given_units: int | None = None
        self.period_s = period_of(problem)
        self.needs_visits = needs_visits(problem, settings)
        self.resources = resources_of(problem, settings)
        self.has_simple_places = is_simple(problem, settings)
        self.is_simple = self.has_simple_places and not has_batteries(problem)
        self.trips = self._trips()
        # By run, the trip that it is part of, or -1.
        self.trip_of = np.full(len(runs_of(problem)), -1)
        self.trip_of[self.trips.first] = np.arange(len(self.trips))
        self.trip_of = self.trip_of[runs_of(problem).first]

    def with_fleet(self, units: int) -> "Instance":
        """The same, where so many units are there and may as well be used."""
        other = copy.copy(self)
        other.given_units = units
        return other

    def _trips(self) -> Trips:
        problem = self.problem
        runs = runs_of(problem)
        activities = activities_of(problem)
        first, last = runs.chains()
        arrival_s = arrivals_s(problem, self.settings)[last] + runs.later_s[last]
        seats = activities.seats[runs.activity]
        max_length_m = activities.max_length_m[runs.activity]
        np.maximum.at(seats, runs.first, seats.copy())
        np.minimum.at(max_length_m, runs.first, max_length_m.copy())
        trips = Trips(
            first=first,
            last=last,
            runs=np.bincount(runs.first)[first],
            origin=activities.origin[runs.activity[first]],
            destination=activities.destination[runs.activity[last]],
            departure_s=runs.departure_s[first] % self.period_s,
            duration_s=arrival_s - runs.departure_s[first],
            least=runs.least[first],
            most=runs.most[first],
            metres=sums(runs.first, run_metres(problem), len(runs))[first].astype(np.int64),
            pool_set=activities.pool_set[runs.activity[first]],
            seats=seats[first],
            max_length_m=max_length_m[first],
        )
        is_needed = (activities.pool_sets @ self.needs_visits)[trips.pool_set] & (trips.most > 0)
        return trips.take(~trips.is_visit | is_needed)

    def resources_of(self, pool: int) -> list[Resource]:
        """Those that it has a limit for."""
        return [each for each in self.resources if each.limit[pool] < math.inf]

    def usage(self, resource: Resource, pool: int) -> Usage:
        """By trip. Between the runs of a chain the train stands."""
        runs = runs_of(self.problem)
        arrival_s = arrivals_s(self.problem, self.settings)
        destination = activities_of(self.problem).destination[runs.activity]
        run = self.trips.first
        pools = np.full(len(run), pool)
        usage = resource.in_runs(pools, run)
        while (goes_on := runs.following[run] >= 0).any():
            following = np.where(goes_on, runs.following[run], run)
            wait_s = (runs.departure_s[following] - arrival_s[run]) % self.period_s
            pieces = [
                usage,
                Usage.of(resource.per_second * wait_s),
                resource.standing(destination[run], wait_s * (runs.linked_m[run] == 0), False),
                resource.in_runs(pools, following),
            ]
            usage = Usage.joined(pieces).where(goes_on, usage)
            run = following
        return usage

    @cached_property
    def is_within_range(self) -> Bools:
        """By trip and pool, whether a unit that sets off with all its resources gets through."""
        gets_through = np.ones((len(self.trips), len(self.problem.pools)), bool)
        for pool, own in enumerate(gets_through.T):
            for resource in self.resources_of(pool):
                own &= self.usage(resource, pool).most(resource.limit[pool]) >= 0
        return gets_through

    def open_to(self, pools: Ints) -> Bools:
        """The trips that one of these pools may take."""
        sets = activities_of(self.problem).pool_sets[:, pools]
        as_service = (sets.sum(axis=1) > 0)[self.trips.pool_set]
        as_visit = (sets @ self.needs_visits[pools])[self.trips.pool_set]
        return np.where(self.trips.is_visit, as_visit, as_service)

    @property
    def is_plain(self) -> bool:
        """Whether nothing but the depots ties the pools together, or counts across a flow."""
        side_tables = side_tables_of(self.problem)
        has_limits = np.isfinite(unit_limits(self.problem)).any() or self.settings.units is not None
        has_rules = has_choice(self.problem) or side_tables.connections.labels or self.earlier
        is_by_units = self.settings.minimise == "units"
        return (
            self.is_simple
            and is_by_units
            and not (has_limits or has_rules or self.needs_visits.any())
        )

    @property
    def has_detours(self) -> bool:
        """Whether a way through a depot may be of use even to a unit that could wait anywhere.

        It may split an empty run that is too long, be quicker than the shortest way, or spare a battery.
        """
        return bool(self.problem.depots) and (self.has_short_cuts or has_batteries(self.problem))

    @property
    def has_short_cuts(self) -> bool:
        """Whether two empty runs may do what one cannot."""
        splits_runs = 0 < self.settings.max_deadhead_km < math.inf
        return splits_runs or track_of(self.problem).seconds is not None

    @property
    def first_pool(self) -> Ints:
        """By trip, the first pool that may take it."""
        return activities_of(self.problem).pool_sets.argmax(axis=1)[self.trips.pool_set]

    @cached_property
    def families(self) -> list[Ints]:
        """The pools that have services, in groups such that no two groups may run the same one."""
        trips = self.trips
        sets = activities_of(self.problem).pool_sets[np.unique(trips.pool_set[~trips.is_visit])]
        family = np.arange(sets.shape[1])
        for marks in sets[sets.sum(axis=1) > 1]:
            family[np.isin(family, family[marks])] = family[marks].min()
        return [np.flatnonzero(family == each) for each in np.unique(family[sets.any(axis=0)])]

    @cached_property
    def needed_m(self) -> Ints:
        """By trip, the metres of the units that its runs need."""
        by_run = run_metres(self.problem) * run_units(self.problem)
        first = runs_of(self.problem).first
        return sums(first, by_run, len(first))[self.trips.first].astype(np.int64)

    @cached_property
    def connection_rules(self) -> ConnectionRules:
        """Each pair once. Those within a train that runs through are left out."""
        forbidden = forbidden_pairs(self.problem)
        required = required_pairs(self.problem)
        none = np.zeros(0, int)
        earlier = self.earlier
        kept = pair_keys(earlier.run, earlier.next) if earlier else none
        runs = runs_of(self.problem)
        tied = pair_keys(*runs.ties.T)
        keys = np.unique(np.concatenate([forbidden.keys, required.keys, kept, tied]))

        def spread(among: Ints, values: Ints, default: int = 0) -> Ints:
            column = np.full(len(keys), default)
            column[np.searchsorted(keys, among)] = values
            return column

        run, following = np.divmod(keys, 2**32)
        ruled = np.append(forbidden.keys, required.keys)
        asked = spread(required.keys, required_units(self.problem, required))
        connection_rules = ConnectionRules(
            start=self.trip_of[run],
            end=self.trip_of[following],
            forbidden=np.isin(keys, forbidden.keys),
            required=np.maximum(asked, spread(tied, _tied_units(runs))),
            earlier=spread(kept, earlier.units if earlier else none),
            depot=spread(kept, earlier.depot if earlier else none, -1),
            rule=spread(ruled, np.append(forbidden.rule, required.rule), -1),
            is_tied=np.isin(keys, tied),
        )
        exist = (connection_rules.start >= 0) & (connection_rules.end >= 0)
        at_ends = (self.trips.last[connection_rules.start] == run) & (
            self.trips.first[connection_rules.end] == following
        )
        return connection_rules.take(exist & at_ends)

    @cached_property
    def is_tied(self) -> Bools:
        """By trip, whether its units all come by ties; and in a second row, whether they all go on so."""
        ends = self.trip_of[runs_of(self.problem).ties.T[::-1]]
        return np.array([np.bincount(end, minlength=len(self.trips)) > 0 for end in ends])

    @cached_property
    def is_required(self) -> Bools:
        """The trips of required connections, and of trains that split or join."""
        required = required_pairs(self.problem)
        trips = self.trip_of[np.append(required.run, required.next)]
        return (np.bincount(trips, minlength=len(self.trips)) > 0) | self.is_tied.any(axis=0)

    @property
    def may_cancel(self) -> Bools:
        """By trip. Only a fleet to keep allows it."""
        return ~self.is_required & ~self.trips.is_visit & (self.settings.units is not None)


def _tied_units(runs: Runs) -> Ints:
    """By tie, the units that must make it: all of a part that has no others, and else one."""
    shares = [np.where(np.bincount(end)[end] == 1, runs.least[end], 1) for end in runs.ties.T]
    return np.maximum(*shares)
