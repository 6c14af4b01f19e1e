"""Passes random delays along a plan's rotations. The kernel is ``delays``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints, sums
from railgraph.base.columnar import kernel_table
from railgraph.base.durations import Duration
from railgraph.base.keywords import known_keywords
from railgraph.base.memory import within_memory
from railgraph.base.validate import number, whole, within_limit
from railgraph.base.wording import counted
from railgraph.graph.private import simulate_delays
from railgraph.io.frames import clocks, frame, named
from railgraph.io.names import with_names
from railgraph.io.source import Source
from railgraph.results.charts import Axis, Charts, Plot, View, charts
from railgraph.results.report import Report
from railgraph.results.table_views import numbers, stacked, texts, trend
from railgraph.rotations.plan import Plan, cycles_of
from railgraph.rotations.plan.cycles import Cycles
from railgraph.rotations.problem import Problem, period_of, runs_of
from railgraph.rotations.what_if.plans import sound_plan
from railgraph.timetable.runs import DAY_S
from railgraph.timetable.services import service_label

if TYPE_CHECKING:
    import polars as pl

_MOST_RUNS = 10**10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Report):
    """How punctual a plan's trains are under random delays. :func:`simulate` makes one.

    Attributes
    ----------
    problem
        The timetable that the plan runs.
    periods
        How many periods were simulated.
    on_time_s
        A run that arrives at most so late is on time.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> list(rotations.simulate(plan).tables())
    ['by_service', 'by_hour']
    """

    problem: Problem
    periods: int
    on_time_s: float
    # For each run that is made: its service, and its means of the delay at departure, on arrival, and being on time.
    _service: Ints
    _means: Floats
    _delays: str
    _title = "Delay simulation"

    @property
    def punctuality(self) -> float:
        """The share of runs that arrive on time."""
        return float(self._means[2].mean())

    @property
    def delay_s(self) -> float:
        """The mean delay of an arrival."""
        return float(self._means[1].mean())

    @property
    def knock_on_min(self) -> float:
        """The delay with which runs leave, in all, in an average period."""
        return float(self._means[0].sum() / 60)

    def _by(self, group: Ints) -> tuple[Ints, dict[str, Any]]:
        groups, own, runs = np.unique(group, return_inverse=True, return_counts=True)
        departure_s, arrival_s, on_time = (
            sums(own, each, len(groups)) / runs for each in self._means
        )
        return groups, {
            "runs": runs,
            "punctuality": on_time.round(4),
            "arrival_delay_s": arrival_s.round(1),
            "departure_delay_s": departure_s.round(1),
        }

    def tables(self) -> dict[str, pl.DataFrame]:
        """The punctuality and the mean delays ``by_service``, the worst first, and ``by_hour`` of departure."""
        problem = self.problem
        service, of_services = self._by(self._service)
        hour, of_hours = self._by(problem.departure_s[self._service] % DAY_S // 3600)
        services = {
            "service": named(problem.services, service),
            "origin": named(problem.stations, problem.origin[service]),
            "departure": clocks(problem.departure_s[service]),
        }
        tables = {
            "by_service": frame(services | of_services).sort("punctuality", maintain_order=True),
            "by_hour": frame({"hour": hour} | of_hours),
        }
        return with_names(problem, tables)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        figures = ("periods", "on_time_s", "punctuality", "delay_s", "knock_on_min", "notes")
        tables = {name: table.to_dicts() for name, table in self.tables().items()}
        return {name: getattr(self, name) for name in figures} | tables

    def _figures(self) -> dict[str, str]:
        service, of_services = self._by(self._service)
        hour, of_hours = self._by(self.problem.departure_s[self._service] % DAY_S // 3600)
        worst = service_label(self.problem, service[of_services["punctuality"].argmin()])
        return {
            "Punctuality": f"{self.punctuality:.1%} of runs arrive within {self.on_time_s / 60:g} min",
            "Delays": f"{self._delays}; {counted(self.periods, 'period')}",
            "Mean delay": f"{self.delay_s:,.0f} s on arrival",
            "Knock-on": f"{self.knock_on_min:,.1f} min a period",
            "Worst hour": f"{hour[of_hours['punctuality'].argmin()]:02}:00, with {of_hours['punctuality'].min():.1%}",
            "Worst service": f"{worst}, with {of_services['punctuality'].min():.1%}",
        }


@known_keywords
@within_memory
def simulate(
    plan: Plan,
    *,
    mean_delay_s: Duration | None = None,
    delays: Any = None,
    periods: int = 1000,
    on_time_s: Duration = 300,
    seed: int = 0,
) -> Simulation:
    """Pass random delays along whole rotations, and count the runs that arrive on time.

    Each run gains a delay of its own, and leaves when the last of its units is ready.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    mean_delay_s
        The mean of a run's own delay, which is exponential; by default that of the plan's settings.
    delays
        A table of observed ``delay_min``, optionally by ``service``. A run draws from the rows of its
        service, or else from those that name none, or else from the mean.
    periods
        How many periods to simulate.
    on_time_s
        A run that arrives at most so late is on time.
    seed
        The seed of the random delays. The result does not depend on the number of cores.

    Returns
    -------
    Simulation
        The punctuality in all, by service and by hour.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> 0.7 < rotations.simulate(plan, mean_delay_s="3min").punctuality < 0.82
    True
    """
    cycles = cycles_of(sound_plan(plan, "simulated"))
    problem = cycles.problem
    runs = runs_of(problem)
    given_s = plan.settings.mean_delay_s if mean_delay_s is None else mean_delay_s
    mean_s = number("mean_delay_s", given_s, most=DAY_S)
    periods = whole("periods", periods, least=1, most=1e9)
    within_limit(periods * len(runs), _MOST_RUNS, "there are {} runs to simulate")
    on_time = number("on_time_s", on_time_s, most=DAY_S)
    observed_s, first, end, notes = _observed(problem, delays)

    order = np.argsort(runs.departure_s % period_of(problem), kind="stable")
    is_made = (cycles.carried[order] > 0) & ~runs.is_visit[order]
    service = np.where(is_made, runs.activity[order], 0)
    primary = kernel_table(
        mean=float(mean_s) * is_made, first=first[service], end=end[service] * is_made
    )
    connections = _connections(cycles, np.argsort(order))
    totals = simulate_delays(
        primary, observed_s, connections, periods, on_time, whole("seed", seed)
    )
    drawn = counted(np.count_nonzero(first < end), "service draws", "services draw")
    texts = [f"{drawn} from observed delays"] * bool(len(observed_s))
    texts += [f"exponential with a mean of {mean_s / 60:g} min"] * bool((first == end).any())
    return Simulation(
        problem=problem,
        periods=periods,
        on_time_s=on_time,
        _service=service[is_made],
        _means=np.array(totals)[:, is_made] / periods,
        _delays=", the others are ".join(texts),
        _remarks=notes,
    )


def _observed(problem: Problem, delays: Any) -> tuple[Floats, Ints, Ints, tuple[str, ...]]:
    """The seconds, in which early counts as on time; by service, the range that it draws from; and notes."""
    count = len(problem.services)
    if delays is None:
        return np.zeros(0), np.zeros(count, int), np.zeros(count, int), ()
    tables = Source(delays, main="delays")
    table = tables.table("delays", ["delay_min"], ["service"])
    service = table.lookup("service", problem.services, "in the timetable", blank=True)
    minutes = table.numbers("delay_min", least=-999, most=999)
    order = np.argsort(service, kind="stable")
    own = np.where(np.isin(np.arange(count), service), np.arange(count), -1)
    first, end = np.searchsorted(service[order], [own, own + 1])
    return 60 * np.maximum(minutes[order], 0), first, end, tables.notes()


def _connections(cycles: Cycles, number: Ints) -> dict[str, Any]:
    """``number`` is by run its place in the period. A train that runs through makes up what it stands."""
    period_s = period_of(cycles.problem)
    begins_s = runs_of(cycles.problem).departure_s[cycles.run] % period_s
    end = number[cycles.run[cycles.next]]
    order = np.argsort(end, kind="stable")
    return kernel_table(
        start=number[cycles.run][order],
        end=end[order],
        slack=(cycles.wait_s - cycles.needed_s)[order].astype(float),
        periods=((begins_s + cycles.duration_s + cycles.wait_s) // period_s)[order],
    )


@charts.register(Simulation)
def _of_simulation(simulation: Simulation) -> Charts:
    table = simulation.tables()["by_hour"]
    passed_on = numbers(table, "departure_delay_s")
    parts = {"own": numbers(table, "arrival_delay_s") - passed_on, "passed on": passed_on}
    on_time = trend(table, "", numbers(table, "hour"), 100 * numbers(table, "punctuality"))
    punctuality = View(
        x=Axis(title="hour of departure"),
        y=Axis(title="% on time", from_zero=False),
        series=on_time,
    )
    delays = stacked(table, "hour of departure", texts(table, "hour"), "seconds", parts)
    return Charts([Plot("Punctuality", [punctuality]), Plot("Mean delay on arrival", [delays])])
