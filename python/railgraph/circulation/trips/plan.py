"""A fleet, and the composition of every trip."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railgraph.base.wording import counted
from railgraph.circulation.trips.costs import Trains, TripCosts
from railgraph.circulation.trips.problem import Problem, Settings, chosen_line
from railgraph.io.cells import clock
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import with_names
from railgraph.lines.plan import purchase_price, section_cells, weighted_total
from railgraph.lines.units import fleet_text, train_text
from railgraph.results.result import Result

if TYPE_CHECKING:
    import polars as pl


def priced(problem: Problem, settings: Settings, fleet: tuple[int, ...], trains: Trains) -> Plan:
    """The plan of these decisions, with its objective."""
    costs = TripCosts(chosen_line(problem, settings), settings, trains)
    purchase = settings.purchase_weight * purchase_price(problem, fleet)
    return Plan(
        problem=problem,
        settings=settings,
        objective=purchase + costs.of_all_trips(),
        _fleet=fleet,
        _trains=trains,
        _costs=costs,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """A fleet, and the composition of every trip of one line.

    The objective covers the whole timetable. :attr:`periodic_cost` is the figure to compare with
    the objective of a fleet plan.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import example
    >>> from railgraph.circulation import trips
    >>> problem = trips.read(example("line-3500"), scenarios=1)
    >>> plan = trips.solve(problem, max_units=2)
    >>> plan.periodic_cost < plan.objective
    True
    """

    problem: Problem
    settings: Settings
    _fleet: tuple[int, ...]
    _trains: Trains
    _costs: TripCosts
    _planner = "circulation.trips"
    _title = "Trip-based plan"

    @property
    def units(self) -> dict[str, int]:
        """The fleet by type, with the units already owned."""
        return dict(zip(self.problem.units, self._fleet, strict=True))

    @property
    def costs(self) -> dict[str, float]:
        """The ``purchase`` price, and a representative period's ``shunting``, ``operation`` and ``shortage``."""
        return {"purchase": purchase_price(self.problem, self._fleet), **self._costs.of_a_period()}

    @property
    def periodic_cost(self) -> float:
        """The weighted purchase price plus a representative period's expected costs."""
        return weighted_total(self.costs, self.settings)

    def tables(self) -> dict[str, pl.DataFrame]:
        """``fleet``, and ``compositions`` by scenario, trip and section."""
        timetable = self._costs.timetable
        sections = self._costs.line.sections
        rows = []
        for name, trips in zip(self.problem.scenarios, self._trains, strict=True):
            for trip, trains in enumerate(trips):
                for at, train in enumerate(trains):
                    row = {
                        "scenario": name,
                        "trip": trip + 1,
                        **section_cells(sections[at]),
                        "departure": clock(timetable.leaves[at] + trip * timetable.period),
                        "composition": train_text(self.problem.units, train),
                        "representative": trip in timetable.window,
                    }
                    rows.append(row)
        fleet = frame({"unit": self.problem.units, "units": self._fleet})
        return with_names(self.problem, {"fleet": fleet, "compositions": from_dicts(rows)})

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "units": self.units,
            "periodic_cost": self.periodic_cost,
            "costs": self.costs,
        }

    def _figures(self) -> dict[str, str]:
        (line,) = self._costs.line.lines
        parts = ", ".join(f"{name} {cost:,.2f}" for name, cost in self.costs.items())
        trips = self._costs.timetable.trips
        return {
            "Fleet": f"{fleet_text(self.units)} for line {line}",
            "Periodic cost": f"{self.periodic_cost:,.2f}: {parts}",
            "Whole timetable": f"{self.objective:,.2f} for {counted(trips, 'trip')} each way",
            "Status": self._proof(2),
        }


def trains_of(plan: Plan) -> Trains:
    """The plan's compositions."""
    return plan._trains  # noqa: SLF001
