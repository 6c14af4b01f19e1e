"""A route for every service, and perhaps its times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from railgraph.base.wording import counted, first_few, listing
from railgraph.deadhead.capacities import Capacities
from railgraph.deadhead.outcome import Outcome, lateness_text, outcome, timetable_lines
from railgraph.deadhead.problem import DIRECTIONS, Problem, Settings, switch_costs, usable_switches
from railgraph.deadhead.runs import Dispatch, Proof
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import frame, from_dicts
from railgraph.io.names import names_of, with_names
from railgraph.results.result import Result, Violation, violations_table

if TYPE_CHECKING:
    import polars as pl


class Baseline(NamedTuple):
    """A plan to show the saving over, and the rules that it breaks."""

    plan: Plan
    violations: Sequence[Violation]


class _Usage(NamedTuple):
    owner: str
    limit: str
    used: int
    capacity: int
    binding: bool


def dispatched(
    dispatch: Dispatch,
    settings: Settings,
    baseline: Baseline | None = None,
    proof: Proof | None = None,
) -> Plan:
    """The plan of these decisions, with its objective."""
    return Plan(
        problem=dispatch.problem,
        settings=settings,
        objective=round(float(dispatch.metres.sum()), 6),
        _dispatch=dispatch,
        _baseline=baseline,
        _proven=proof,
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The route of each train from its depot, and its times. The objective is the metres run empty.

    It also has the attributes of :class:`railgraph.Result`.

    Attributes
    ----------
    problem
        The input that the plan is for.

    Examples
    --------
    >>> from railgraph import deadhead, example
    >>> problem = deadhead.read(example("chongqing-line-3"))
    >>> plan = deadhead.solve(problem, timetable=False)
    >>> len(plan.routes), plan.switches
    (29, ['k1', 'k7', 'k10'])
    """

    problem: Problem
    settings: Settings
    _dispatch: Dispatch
    _baseline: Baseline | None = None
    _proven: Proof | None = None
    _planner = "deadhead"
    _title = "Deadhead plan"

    @property
    def routes(self) -> list[dict[str, Any]]:
        """Each service's ``depot``, the direction it ``leaves`` in, its ``switch`` or ``None``, and ``metres``."""
        dispatch = self._dispatch
        return [
            {
                "service": route.service.name,
                "depot": route.depot.name,
                "leaves": DIRECTIONS[route.leaves],
                "switch": route.switch.name if route.switch else None,
                "metres": metres,
            }
            for route, metres in zip(dispatch.routes, dispatch.metres.tolist(), strict=True)
        ]

    @property
    def switches(self) -> list[str]:
        """The switches in use."""
        used = np.unique(self._dispatch.switch)
        return [self.problem.switches[at].name for at in used if at >= 0]

    @property
    def operating_cost(self) -> float:
        """The cost of the switches in use or opened by name, and of the period."""
        settings = self.settings
        used = {*self.switches, *settings.open}
        costs = switch_costs(self.problem, settings)
        for_switches = sum(cost for name, cost in costs.items() if name in used)
        return for_switches + settings.minute_cost * settings.period_s / 60

    @property
    def ready_s(self) -> dict[str, int]:
        """When each service's train stands at its origin; empty without a timetable."""
        timed = zip(self.problem.services, self._dispatch.runs, strict=False)
        return {service.name: run.ready_s for service, run in timed}

    @property
    def late(self) -> dict[str, int]:
        """The seconds by which trains miss their departures, by service."""
        return dict(self._dispatch.late_s)

    @cached_property
    def _timetable(self) -> Outcome | None:
        return outcome(self._dispatch, self.settings, self._proven) if self._dispatch.runs else None

    @cached_property
    def _usage(self) -> list[_Usage]:
        """Each limit, with those of one depot or switch together."""
        problem = self.problem
        dispatch = self._dispatch
        service = np.arange(len(problem.services))
        capacities = Capacities(problem, problem.services, service, dispatch.depot, dispatch.switch)
        limits = capacities.together.limits
        usable = usable_switches(problem, self.settings)
        shut = {
            f"switch {each.name}" for at, each in enumerate(problem.switches) if at not in usable
        }
        rows = []
        for limit, trains in zip(limits, capacities.together.matrix.sum(axis=1), strict=True):
            used = int(trains)
            most = 0 if limit.owner in shut else int(limit.trains(self.settings.period_s))
            rows.append(_Usage(limit.owner, limit.label, used, most, binding=used >= most > 0))
        owners = [limit.owner for limit in limits]
        return sorted(rows, key=lambda row: owners.index(row.owner))

    @property
    def _measure(self) -> str:
        return "the empty running in metres"

    def compare(self, other: Plan) -> pl.DataFrame:
        """Set this plan's routes beside those of another.

        Parameters
        ----------
        other
            A plan for the same services.

        Returns
        -------
        polars.DataFrame
            A row for each service, with both routes and the metres that this plan saves.

        Examples
        --------
        >>> from railgraph import deadhead, example
        >>> problem = deadhead.read(example("chongqing-line-3"))
        >>> plan = deadhead.solve(problem, timetable=False)
        >>> theirs = deadhead.read_plan(problem, example("chongqing-line-3"))
        >>> len(plan.compare(theirs))
        29
        """
        others = {route["service"]: route for route in other.routes}
        if others.keys() != {service.name for service in self.problem.services}:
            raise InputError("the two plans are for different services")
        rows = []
        for ours in self.routes:
            theirs = others[ours["service"]]
            beside = {f"their_{key}": theirs[key] for key in ("depot", "switch", "metres")}
            rows.append({**ours, **beside, "saving_m": theirs["metres"] - ours["metres"]})
        return from_dicts(rows)

    def tables(self) -> dict[str, pl.DataFrame]:
        """``routes`` and ``usage``; with a timetable, ``times`` and ``readiness``; against a plan, ``savings``."""
        tables = {
            "routes": from_dicts(self.routes),
            "usage": from_dicts([row._asdict() for row in self._usage]),
        }
        if self._dispatch.runs:
            tables["readiness"] = self._readiness_table()
            tables["times"] = self._times_table()
        if self._baseline:
            tables["savings"] = self.compare(self._baseline.plan)
        if self._baseline and self._baseline.violations:
            tables["against_violations"] = violations_table(self._baseline.violations)
        return with_names(self.problem, tables)

    def _readiness_table(self) -> pl.DataFrame:
        late_s = self._dispatch.late_s
        rows = [
            {
                "service": service.name,
                "leaves_depot": clock(run.leaves_s),
                "ready": clock(run.ready_s),
                "departure": "" if service.departure_s is None else clock(service.departure_s),
                "late_s": late_s.get(service.name, 0),
                "cause": run.cause if service.name in late_s else "",
            }
            for service, run in zip(self.problem.services, self._dispatch.runs, strict=True)
        ]
        return from_dicts(rows)

    def _times_table(self) -> pl.DataFrame:
        def row(service: str, at: str, name: str, direction: int, time_s: int) -> dict[str, str]:
            place = {"service": service, "at": at, "name": name}
            return place | {"direction": DIRECTIONS[direction], "time": clock(time_s)}

        rows = []
        for route, run in zip(self._dispatch.routes, self._dispatch.runs, strict=True):
            service = route.service.name
            rows.append(row(service, "depot", route.depot.name, route.leaves, run.leaves_s))
            for call in run.calls:
                station = self.problem.stations[call.station].name
                rows.append(row(service, "station", station, call.direction, call.time_s))
        times = from_dicts(rows)
        if known := names_of(self.problem).stations:
            called = [known.get(each["name"], "") * (each["at"] == "station") for each in rows]
            times.insert_column(3, frame({"station_name": called}).to_series())
        return times

    def _lateness(self) -> list[dict[str, Any]]:
        late_s = self._dispatch.late_s
        return [
            {"service": service.name, "late_s": late_s[service.name], "cause": run.cause}
            for service, run in zip(self.problem.services, self._dispatch.runs, strict=False)
            if service.name in late_s
        ]

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "routes": self.routes,
            "switches": self.switches,
            "period_s": self.settings.period_s,
            "operating_cost": self.operating_cost,
            "binding": [f"{row.owner}: {row.limit}" for row in self._usage if row.binding],
            "ready_s": self.ready_s,
            "late": self._lateness(),
            "timetable": self._timetable._asdict() if self._timetable else None,
            "saving_m": self._baseline.plan.objective - self.objective if self._baseline else None,
        }

    def _figures(self) -> dict[str, str]:
        services = len(self.problem.services)
        direct = int((self._dispatch.switch < 0).sum())
        full = [f"{row.owner}: {row.limit}, {row.used}" for row in self._usage if row.binding]
        minutes = self.settings.period_s / 60
        figures = {
            "Empty running": (
                f"{self.objective:,.0f} m for {counted(services, 'service')}, {direct:,} of them direct"
            ),
            "Status": self._proof(),
            "Switches": listing(self.switches, 20, table="routes") or "none",
            "Period": f"{minutes:g} min; operating cost {self.operating_cost:,.0f}",
            "At capacity": "\n".join(full) or "nothing",
        }
        if self._timetable:
            figures |= self._timetable_figures(self._timetable)
        if self._baseline:
            figures["Saving"] = self._saving(self._baseline)
        return figures

    def _timetable_figures(self, own: Outcome) -> dict[str, str]:
        has_departures = any(service.departure_s is not None for service in self.problem.services)
        figures = timetable_lines(own, self.settings.period_s, has_departures)
        if not has_departures:
            return figures
        label = names_of(self.problem).service
        late = [
            f"service {label(each['service'])} by {each['late_s']} s: {each['cause'] or 'as timed'}"
            for each in self._lateness()
        ]
        total = [lateness_text(own)] if late else []
        return figures | {
            "Late": "\n".join([*total, *first_few(late, 10, table="readiness")]) or "none"
        }

    def _saving(self, baseline: Baseline) -> str:
        theirs = baseline.plan.objective
        saving = theirs - self.objective
        text = f"{saving:,.0f} m ({saving / max(theirs, 1e-9):.1%}) on the given plan's {theirs:,.0f} m"
        if baseline.violations:
            broken = listing(baseline.violations, 3, table="against_violations")
            text += f"\nthat plan breaks: {broken}"
        return text


def dispatch_of(plan: Plan) -> Dispatch:
    """The plan's decisions."""
    return plan._dispatch  # noqa: SLF001
