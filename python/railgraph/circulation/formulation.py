"""The model of Schrijver (1993): a flow of each unit type round the day.

===========  ======================================================================
``units``    by leg and type
``shares``   by leg, the weight of each composition that seats it
``family``   by leg, 1 for the family that runs it; only if there are several
``waiting``  by station, time and type, the units that stand there until its next event
``staying``  by short stop and type, the units that stay on the train
``fleet``    by type
===========  ======================================================================

The numbers are those of the matching equations of Li et al. (2026, Appendix C).
"""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from railgraph.base.arrays import Floats
from railgraph.circulation.compositions import Options
from railgraph.circulation.cycle import Day
from railgraph.circulation.problem import Problem, Settings, composition_text
from railgraph.graph import TimeSpace
from railgraph.io.frames import clocks, named
from railgraph.solving.labels import Columns, crossed, rows_of
from railgraph.solving.matrices import Matrix, entries, for_each, pick, sum_by
from railgraph.solving.program import Program
from railgraph.timetable.runs import DAY_S, run_columns


class Compositions:
    """The part of the model that gives each leg a composition, in a program of its own."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem = problem
        self.options = options
        self.legs = len(problem.trains)
        self.types = len(problem.units)
        self.program = Program()
        self.units = cp.Variable(
            self.legs * self.types, name="units", integer=True, bounds=[0, None]
        )
        self.shares = cp.Variable(len(options), name="shares", bounds=[0, None])
        self.program.declare(self.units, lambda: self.by_type(self.leg_labels()))
        self.program.declare(self.shares, self._option_labels)
        one_composition_on_each_leg(self)
        units_form_the_composition(self)
        if len(set(problem.family)) > 1:
            one_family_on_each_leg(self)

    def each_type(self, matrix: Matrix) -> Matrix:
        """The matrix for each unit type apart."""
        return for_each(matrix, self.types)

    def by_type(self, labels: Columns) -> Columns:
        """These labels, for each unit type."""
        return crossed(labels, {"unit": self.problem.units})

    def leg_labels(self) -> Columns:
        """Each leg's train, stations and times."""
        return {"train": self.problem.trains, **run_columns(self.problem)}

    def _option_labels(self) -> Columns:
        texts = [composition_text(self.problem, units) for units in self.options.units]
        return {**rows_of(self.leg_labels(), self.options.leg), "composition": texts}


class Fleet(Compositions):
    """With the fleet, of at most ``most`` units by type, whose price it minimises."""

    def __init__(
        self, problem: Problem, day: Day, options: Options, most: ArrayLike, *, whole_stops: bool
    ) -> None:
        super().__init__(problem, options)
        self.day = day
        stops = len(day.through) * self.types
        self.staying = cp.Variable(stops, name="staying", integer=whole_stops, bounds=[0, None])
        self.fleet = cp.Variable(self.types, name="fleet", integer=True, bounds=[0, most])
        self.program.declare(self.staying, self.stop_labels)
        self.program.declare(self.fleet, self.type_labels)
        self.program.objective = cp.Minimize(problem.price @ self.fleet)

    def carriage_minutes(self) -> cp.Expression:
        """What is minimised once the fleet is known."""
        minutes: Floats = (self.problem.arrival_s - self.problem.departure_s) / 60
        return np.outer(minutes, self.problem.carriages).ravel() @ self.units

    def type_labels(self) -> Columns:
        """Each unit type."""
        return {"unit": self.problem.units}

    def stop_labels(self) -> Columns:
        """Each short stop, as the leg that ends there, for each type."""
        return self.by_type(rows_of(self.leg_labels(), self.day.through.first))


class Formulation(Fleet):
    """The whole model, without empty runs."""

    def __init__(
        self, problem: Problem, settings: Settings, options: Options, most: ArrayLike = np.inf
    ) -> None:
        super().__init__(problem, Day(problem, settings), options, most, whole_stops=False)
        ends = np.column_stack([problem.origin, problem.destination])
        ready = self.day.ready + DAY_S * self.day.nights
        self.graph = TimeSpace.on_events(ends, self.day.leaves, ready, period=DAY_S)
        self.is_wait = self.graph.link < 0
        waits = int(self.is_wait.sum()) * self.types
        self.waiting = cp.Variable(waits, name="waiting", bounds=[0, None])
        self.program.declare(self.waiting, self._wait_labels)
        units_are_conserved(self)
        staying_units_run_both_legs(self)
        fleet_suffices(self)

    def event_labels(self) -> Columns:
        """Each node's station and time."""
        return {
            "station": named(self.problem.stations, self.graph.station),
            "time": clocks(self.day.start_s + self.graph.time),
        }

    def _wait_labels(self) -> Columns:
        since, _ = self.graph.arcs[self.is_wait].T
        return self.by_type(rows_of(self.event_labels(), since))


def one_composition_on_each_leg(model: Compositions) -> None:
    """Σ_p share[l, p] = 1 for each leg l. Equation (C.1c).

    Only compositions that seat the leg have a share, which is (C.1b) with no shortage.
    """
    total = sum_by(model.options.leg, model.legs) @ model.shares
    model.program.require("one composition on each leg", total == 1, model.leg_labels)


def units_form_the_composition(model: Compositions) -> None:
    """Σ_p n[p, t] share[l, p] = units[l, t] for each leg l and type t; it stands for (C.1h).

    Seats and length are linear, so within one family every whole point of this convex hull is a
    composition, and the shares need not be whole.
    """
    options = model.options
    rows = options.leg[:, None] * model.types + np.arange(model.types)
    columns = np.arange(len(options))[:, None]
    units = entries(rows, columns, (model.units.size, len(options)), options.units)
    model.program.require(
        "units form the composition",
        units @ model.shares == model.units,
        lambda: model.by_type(model.leg_labels()),
    )


def one_family_on_each_leg(model: Compositions) -> None:
    """Σ share[l, p] over the compositions p of family f = family[l, f], which is whole. Part of (C.1h)."""
    families, family_of_type = np.unique(model.problem.family, return_inverse=True)
    family = family_of_type[model.options.units.argmax(axis=1)]

    def labels() -> Columns:
        return crossed(model.leg_labels(), {"family": families.tolist()})

    used = cp.Variable(model.legs * len(families), name="family", integer=True, bounds=[0, None])
    model.program.declare(used, labels)
    total = sum_by(model.options.leg * len(families) + family, used.size) @ model.shares
    model.program.require("one family on each leg", total == used, labels)


def units_are_conserved(model: Formulation) -> None:
    """Units that arrive or were waiting = units that leave or wait on, at each event and for each type.

    A unit that stays on a train neither joins the station's stock nor leaves it. Units couple
    freely here, so this takes the place of (C.1d) to (C.1f).
    """
    incidence = model.graph.incidence().tocsc()
    through = model.day.through
    leaves, arrives = model.graph.arcs[~model.is_wait].T
    nodes = len(model.graph.time)
    skipped = sum_by(leaves[through.second], nodes) - sum_by(arrives[through.first], nodes)
    running = model.each_type(incidence[:, ~model.is_wait]) @ model.units
    waiting = model.each_type(incidence[:, model.is_wait]) @ model.waiting
    staying = model.each_type(skipped) @ model.staying
    model.program.require(
        "units are conserved",
        running + waiting + staying == 0,
        lambda: model.by_type(model.event_labels()),
    )


def staying_units_run_both_legs(model: Fleet) -> None:
    """staying[s, t] ≤ units[l, t] for the legs l before and after each short stop s.

    Neither paper has this, as neither has a turnaround that a train's own stops are shorter than.
    """
    through = model.day.through
    for word, legs in [("arrive", through.first), ("leave", through.second)]:
        on_leg = model.each_type(pick(legs, model.legs)) @ model.units
        name = f"staying units {word} with the train"
        model.program.require(name, model.staying <= on_leg, model.stop_labels)


def fleet_suffices(model: Formulation) -> None:
    """The units on all arcs that pass the end of the day ≤ fleet[t], for each type t. Equation (C.1g)."""
    day = model.day
    since, until = model.graph.arcs[model.is_wait].T
    overnight = (until <= since).astype(float)
    # The nights of the first leg are counted with it already.
    extra_nights = day.through.nights - day.nights[day.through.first]
    running = model.each_type(day.nights[None]) @ model.units
    waiting = model.each_type(overnight[None]) @ model.waiting
    staying = model.each_type(extra_nights[None]) @ model.staying
    model.program.require(
        "the fleet suffices", running + waiting + staying <= model.fleet, model.type_labels
    )
