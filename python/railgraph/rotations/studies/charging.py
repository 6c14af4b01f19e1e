"""Where to charge: the cheapest chargers and wire for each size of fleet, and the smallest battery.

Building more never takes more units. So a choice that fails shows that one of the candidates outside
it must be built, and the cheapest choice that meets all such demands is tried next: an implicit
hitting set method (Moreno-Centeno and Karp, 2013).
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from railgraph.base.arrays import Bools, Floats
from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.validate import whole
from railgraph.errors import InputError, NoPlanError
from railgraph.io.frames import from_dicts, named
from railgraph.results.search import interruptible
from railgraph.rotations.flow.instance import Instance
from railgraph.rotations.flow.objective import Incumbent
from railgraph.rotations.infeasibility import explain
from railgraph.rotations.infeasibility.batteries import run_out_of_range
from railgraph.rotations.plan.consumption import battery_needed
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import Problem, side_tables_of, with_side_tables
from railgraph.rotations.problem.rules import checked_for, has_batteries
from railgraph.rotations.problem.settings import RuleKeywords, Settings
from railgraph.rotations.search import Search
from railgraph.solving.form import StandardForm
from railgraph.solving.limits import TIME_LIMIT_S, Limits
from railgraph.solving.solver import minimise
from railgraph.solving.stopping import StoppedError
from railgraph.timetable.services import track_of

if TYPE_CHECKING:
    import polars as pl

# Of the time that is left: what one search may take in each pass, and what all those for the choices may.
_EACH = (0.02, 0.1, 0.4)
_CHOOSING = 0.65
_FOR_A_PLAN = (
    "units",
    "minimise",
    "extra_units",
    "shift_within_s",
    "min_headway_s",
    "max_rotation_days",
)
# The smallest battery is found to within this share.
_NEAR = 0.01


@forwards_to(Settings, without=_FOR_A_PLAN)
@interruptible
def charging_study(
    problem: Problem,
    *,
    time_limit_s: Duration | None = TIME_LIMIT_S,
    solver: str = "HIGHS",
    seed: int = 0,
    **settings: Unpack[RuleKeywords],
) -> pl.DataFrame:
    """Find the cheapest chargers and wire for each size of fleet, and the smallest battery for that fleet.

    Parameters
    ----------
    problem
        The input, from :func:`read`. Its table ``candidates`` has what could be built; without one,
        there is only the row for what is there.
    time_limit_s, solver, seed
        As for :func:`solve`. The time is for the whole study.
    **settings
        The rules: any fields of :class:`Settings` but those for other aims.

    Returns
    -------
    polars.DataFrame
        A row for each ``fleet`` that is cheaper than any smaller one, with what is ``built``, its ``cost``,
        and the smallest ``battery_kwh`` that needs no further unit. Both figures have a checked plan
        and a proven bound.

    Raises
    ------
    railgraph.NoPlanError
        If there is no plan even with all that could be built.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> problem = rotations.read(example("battery-line"))
    >>> table = rotations.charging_study(problem, turnaround_s="5min")  # doctest: +SKIP
    """
    limits = Limits.start(time_limit_s, 0, solver)
    if not has_batteries(problem):
        raise InputError("no pool has a battery to study; give its battery_kwh in the table pools")
    study = _Study(problem, checked_for(problem, filled(Settings, settings)), whole("seed", seed))
    rows = study.cheapest_choices(limits.part(_CHOOSING))
    if not rows:
        most = _built(problem, study.everything)
        if reason := run_out_of_range(Instance(most, study.settings)):
            raise NoPlanError(reason)
        is_proven = study.tried(study.everything, math.inf).least_units == math.inf
        raise explain(Instance(most, study.settings), limits, proven=is_proven)
    return from_dicts(
        [study.described(row, limits.part(1 / (len(rows) - at))) for at, row in enumerate(rows)]
    )


@dataclass(frozen=True, eq=False)
class _Outcome:
    """The best ``cycles`` that were found, if any; and the ``least_units`` that are proven."""

    cycles: Cycles | None = None
    least_units: float = 0

    @property
    def units(self) -> float:
        return math.inf if self.cycles is None else int(self.cycles.units.sum())

    def is_within(self, most_units: float) -> bool:
        return self.cycles is not None and self.units <= most_units

    def rules_out(self, most_units: float) -> bool:
        return self.least_units > most_units or self.least_units == math.inf


@dataclass(frozen=True, eq=False)
class _Row:
    choice: Bools
    cycles: Cycles


class _Study:
    def __init__(self, problem: Problem, settings: Settings, seed: int) -> None:
        self.problem = problem
        self.settings = settings
        self._seed = seed
        self._cost = side_tables_of(problem).candidates.cost
        self.everything = np.ones(len(self._cost), bool)
        self._share = _EACH[0]
        self._outcomes: list[tuple[Bools, _Outcome]] = []
        # Each choice for which no plan was found, with the most units that were allowed.
        self._failed: list[tuple[Bools, float]] = []

    def cheapest_choices(self, limits: Limits) -> list[_Row]:
        """The smallest fleet comes first. Each pass gives more time to what is still in doubt."""
        rows: list[_Row] = []
        for share in _EACH:
            self._share = share
            self._failed = []
            rows = self._pass(limits)
        return rows

    def _pass(self, limits: Limits) -> list[_Row]:
        """From any fleet down to the smallest."""
        rows: list[_Row] = []
        most_units = math.inf
        while self._suffices(self.everything, most_units, limits):
            choice = self._cheapest(most_units, limits)
            cycles = self.tried(choice, most_units).cycles
            assert cycles, "the choice suffices"
            rows = [
                _Row(choice, cycles),
                *(it for it in rows if self._cost @ it.choice < self._cost @ choice),
            ]
            most_units = int(cycles.units.sum()) - 1
        return rows

    def _cheapest(self, most_units: float, limits: Limits) -> Bools:
        while limits.left > 0:
            choice = _hitting_set(self._cost, [~failed for failed, _ in self._failed])
            if self._suffices(choice, most_units, limits):
                return choice
            for candidate in np.argsort(self._cost, kind="stable").tolist():
                more = choice | (np.arange(len(choice)) == candidate)
                choice = choice if self._suffices(more, most_units, limits) else more
        known = (choice for choice, outcome in self._outcomes if outcome.is_within(most_units))
        return min(known, key=lambda choice: self._cost @ choice)

    def tried(self, choice: Bools, most_units: float) -> _Outcome:
        """What the searches so far say of a choice: a plan with less built, and a bound with more."""
        with_less = (it for other, it in self._outcomes if (other <= choice).all())
        with_more = (it.least_units for other, it in self._outcomes if (other >= choice).all())
        best = min(with_less, key=lambda it: it.units, default=_Outcome())
        return _Outcome(
            best.cycles if best.is_within(most_units) else None, max(with_more, default=0)
        )

    def _suffices(self, choice: Bools, most_units: float, limits: Limits) -> bool:
        known = self.tried(choice, most_units)
        has_failed = any(
            (other >= choice).all() and units >= most_units for other, units in self._failed
        )
        if not (known.cycles or known.rules_out(most_units) or has_failed or limits.left <= 0):
            known = self._search(_built(self.problem, choice), most_units, limits.part(self._share))
            self._outcomes.append((choice, known))
        if not known.is_within(most_units) and not choice.all():
            self._failed.append((choice, most_units))
        return known.is_within(most_units)

    def _search(self, problem: Problem, most_units: float, limits: Limits) -> _Outcome:
        """It ends as soon as it is known whether so many units will do."""
        incumbent = Incumbent(Instance(problem, self.settings))

        def outcome() -> _Outcome:
            return _Outcome(incumbent.best, incumbent.bound("units"))

        def is_enough() -> bool:
            return outcome().is_within(most_units) or outcome().rules_out(most_units)

        if run_out_of_range(incumbent.instance):
            return _Outcome(least_units=math.inf)
        search = Search(incumbent, limits, self._seed, is_enough=is_enough)
        try:
            with limits.enforced(), suppress(StoppedError):
                search.run()
                search.go_on(limits)
        except NoPlanError:
            return _Outcome(least_units=math.inf)
        return outcome()

    def described(self, row: _Row, limits: Limits) -> dict[str, Any]:
        units = int(row.cycles.units.sum())
        cost = float(self._cost @ row.choice)
        proven = [~choice for choice, outcome in self._outcomes if outcome.rules_out(units)]
        cost_bound = float(self._cost @ _hitting_set(self._cost, proven))
        battery_kwh, battery_bound_kwh = self._smallest_battery(row, limits)
        is_settled = cost_bound >= cost and battery_kwh - battery_bound_kwh <= max(
            1, _NEAR * battery_kwh
        )
        return {
            "fleet": units,
            "built": ", ".join(
                named(side_tables_of(self.problem).candidates.names, np.flatnonzero(row.choice))
            )
            or "nothing",
            "cost": cost,
            "cost_bound": cost_bound,
            "battery_kwh": battery_kwh,
            "battery_bound_kwh": battery_bound_kwh,
            "fleet_bound": int(self.tried(row.choice, units).least_units),
            "status": "optimal" if is_settled else "feasible",
        }

    def _smallest_battery(self, row: _Row, limits: Limits) -> tuple[int, int]:
        """By bisection, with its bound. All batteries shrink in proportion, and the figures are for the largest."""
        problem = _built(self.problem, row.choice)
        batteries = side_tables_of(problem).batteries
        given = np.nanmax(batteries.battery_kwh)
        shares = batteries.battery_kwh / max(given, 1e-9)
        units = int(row.cycles.units.sum())

        def size(kwh: Floats) -> int:
            return math.ceil((kwh[shares > 0] / shares[shares > 0]).max(initial=0) - 1e-6)

        low = bound = size(np.nan_to_num(batteries.reserve_kwh))
        high = size(battery_needed(row.cycles))
        while high - low > _NEAR * high and limits.left > 0:
            middle = (low + high) // 2
            smaller = with_side_tables(
                problem, batteries=replace(batteries, battery_kwh=middle * shares)
            )
            outcome = self._search(smaller, units, limits.part(0.3))
            if outcome.cycles and outcome.is_within(units):
                high = min(middle, size(battery_needed(outcome.cycles)))
            else:
                low = middle + 1
                bound = low if outcome.rules_out(units) else bound
        return high, bound


def _built(problem: Problem, choice: Bools) -> Problem:
    """Of two chargers at one station, it has the higher power and the more places."""
    side_tables = side_tables_of(problem)
    candidates = side_tables.candidates
    chargers = side_tables.chargers
    chosen = candidates.chargers.take(choice & (candidates.chargers.station >= 0))
    for station, kw, places in zip(chosen.station, chosen.kw, chosen.places, strict=True):
        there = chargers.take(chargers.station == station)
        chargers = chargers.with_another(
            station, there.kw.max(initial=kw), there.places.max(initial=places)
        )
    if (wires := candidates.wires[choice].max(axis=0, initial=False)).any():
        wired = track_of(problem).wired
        problem = replace(problem, _link_wired=wires if wired is None else wires | wired)
    return with_side_tables(problem, chargers=chargers)


def _hitting_set(cost: Floats, demands: list[Bools]) -> Bools:
    """The cheapest choice that has a candidate of each demand."""
    if not demands:
        return np.zeros(len(cost), bool)
    form = StandardForm.of(
        cost / max(cost.max(), 1e-9) + 1e-9,
        -np.array(demands, float),
        -np.ones(len(demands)),
        upper=1,
        whole=True,
    )
    point = minimise(form, Limits.start(None, 0, "HIGHS"), {"mip_abs_gap": 0}).point
    return np.ones(len(cost), bool) if point is None else point > 0.5
