"""A route for every service, and perhaps its times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.arrays import Floats, Ints
from railgraph.base.wording import listing
from railgraph.deadhead.capacities import capacities
from railgraph.deadhead.check import check
from railgraph.deadhead.plot import plot
from railgraph.deadhead.problem import DIRECTIONS, Problem, Settings
from railgraph.errors import InputError
from railgraph.io.cells import clock
from railgraph.io.frames import from_dicts, records
from railgraph.results.result import Pictures, Result

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False)
class Run:
    """When a train leaves its depot; rows of (station, direction, time); and what held it back."""

    leaves_s: int
    calls: Ints
    cause: str = ""


def routed(problem: Problem, settings: Settings, depot: Ints, switch: Ints) -> Plan:
    """The plan of these routes, with its objective."""
    plan = Plan(problem=problem, settings=settings, objective=0, _depot=depot, _switch=switch)
    return replace(plan, objective=round(float(plan._metres.sum()), 6))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan(Result):
    """The objective is the metres run empty."""

    problem: Problem
    settings: Settings
    _depot: Ints
    _switch: Ints
    _runs: tuple[Run, ...] = ()
    _against: Plan | None = None
    _planner = "deadhead"
    _title = "Deadhead plan"

    @cached_property
    def _metres(self) -> Floats:
        problem = self.problem
        lengths = []
        for service, home, turn in zip(problem.services, self._depot, self._switch, strict=True):
            depot = problem.depots[home]
            via = problem.switches[turn : turn + 1] if turn >= 0 else ()
            points = [
                problem.stations[at].position_m
                for at in (depot.station, *(k.station for k in via), service.origin)
            ]
            lengths.append(
                depot.exit_m[service.direction ^ len(via)]
                + sum(k.turn_m for k in via)
                + np.abs(np.diff(points)).sum()
            )
        return np.array(lengths)

    @property
    def routes(self) -> list[dict[str, Any]]:
        """Each service's ``depot``, the direction it ``leaves`` in, its ``switch`` or ``None``, and ``metres``."""
        return [
            {
                "service": service.name,
                "depot": self.problem.depots[home].name,
                "leaves": DIRECTIONS[service.direction ^ (turn >= 0)],
                "switch": self.problem.switches[turn].name if turn >= 0 else None,
                "metres": metres,
            }
            for service, home, turn, metres in zip(
                self.problem.services,
                self._depot,
                self._switch.tolist(),
                self._metres.tolist(),
                strict=True,
            )
        ]

    @property
    def switches(self) -> list[str]:
        """The switches in use."""
        return [self.problem.switches[at].name for at in np.unique(self._switch) if at >= 0]

    @property
    def operating_cost(self) -> float:
        """The cost of the switches in use or opened by name, and of the period."""
        settings = self.settings
        return (
            settings.switch_cost * len({*self.switches, *settings.open})
            + settings.minute_cost * settings.period_s / 60
        )

    @property
    def ready_s(self) -> dict[str, int]:
        """When each service's train stands at its origin; empty without a timetable."""
        return {
            service.name: int(run.calls[-1, 2])
            for service, run in zip(self.problem.services, self._runs, strict=False)
        }

    @property
    def late(self) -> dict[str, int]:
        """The seconds by which trains miss their departures, by service."""
        pairs = zip(self.problem.services, self.ready_s.values(), strict=False)
        return {
            s.name: ready - s.departure_s
            for s, ready in pairs
            if s.departure_s is not None and ready > s.departure_s
        }

    @cached_property
    def _usage(self) -> list[tuple[str, str, int, int, bool]]:
        problem = self.problem
        rows = capacities(
            problem, problem.services, np.arange(len(self._depot)), self._depot, self._switch
        )
        shut = {
            f"switch {k.name}"
            for at, k in enumerate(problem.switches)
            if at not in self.settings._usable(problem)
        }
        each = zip(
            rows.owners,
            rows.labels,
            rows.matrix.sum(axis=1),
            rows.at(self.settings.period_s),
            strict=True,
        )
        usage = [
            (owner, label, int(used), int(most) * (owner not in shut))
            for owner, label, used, most in each
        ]
        return sorted(
            ((*row, row[2] >= row[3] > 0) for row in usage),
            key=lambda row: rows.owners.index(row[0]),
        )

    def compare(self, other: Plan) -> pl.DataFrame:
        """Service by service, this plan's route beside another's, and the metres saved."""
        theirs = {route["service"]: route for route in other.routes}
        if theirs.keys() != {service.name for service in self.problem.services}:
            raise InputError("the two plans are for different services")
        pairs = ((route, theirs[route["service"]]) for route in self.routes)
        return from_dicts(
            [
                a
                | {f"their_{k}": b[k] for k in ("depot", "switch", "metres")}
                | {"saving_m": b["metres"] - a["metres"]}
                for a, b in pairs
            ]
        )

    def tables(self) -> dict[str, pl.DataFrame]:
        """``routes`` and ``usage``; with a timetable, ``times`` and ``readiness``; against a plan, ``savings``."""
        problem = self.problem
        late = self.late
        tables = {
            "routes": from_dicts(self.routes),
            "usage": records(self._usage, "owner limit used capacity binding"),
        }
        if self._runs:
            times = []
            ready = []
            for service, run, route in zip(problem.services, self._runs, self.routes, strict=True):
                times.append(
                    (service.name, "depot", route["depot"], route["leaves"], clock(run.leaves_s))
                )
                times += [
                    (service.name, "station", problem.stations[at].name, DIRECTIONS[way], clock(t))
                    for at, way, t in run.calls.tolist()
                ]
                due = "" if service.departure_s is None else clock(service.departure_s)
                ready.append(
                    (
                        service.name,
                        clock(run.leaves_s),
                        times[-1][-1],
                        due,
                        late.get(service.name, 0),
                        run.cause * (service.name in late),
                    )
                )
            tables["readiness"] = records(
                ready, "service leaves_depot ready departure late_s cause"
            )
            tables["times"] = records(times, "service at name direction time")
        return tables | ({"savings": self.compare(self._against)} if self._against else {})

    def _lateness(self) -> list[dict[str, Any]]:
        late = self.late
        pairs = zip(self.problem.services, self._runs, strict=False)
        return [
            {"service": s.name, "late_s": late[s.name], "cause": run.cause}
            for s, run in pairs
            if s.name in late
        ]

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return super().to_dict() | {
            "routes": self.routes,
            "switches": self.switches,
            "period_s": self.settings.period_s,
            "operating_cost": self.operating_cost,
            "binding": [f"{owner}: {label}" for owner, label, *_, full in self._usage if full],
            "ready_s": self.ready_s,
            "late": self._lateness(),
            "saving_m": self._against and self._against.objective - self.objective,
        }

    def _figures(self) -> dict[str, str]:
        direct = int((self._switch < 0).sum())
        figures = {
            "Empty running": (
                f"{self.objective:,.0f} m for {len(self._depot):,} services, "
                f"{direct:,} of them direct"
            ),
            "Status": self._proof(0, " m"),
            "Switches": listing(self.switches, 20) or "none",
            "Period": f"{self.settings.period_s / 60:g} min; operating cost {self.operating_cost:,.0f}",
            "At capacity": "\n".join(
                f"{owner}: {label}, {used}" for owner, label, used, _, full in self._usage if full
            )
            or "nothing",
        }
        if self._runs:
            leaves = [run.leaves_s for run in self._runs]
            figures["Timetable"] = (
                f"trains leave from {clock(min(leaves))} to {clock(max(leaves))}; "
                f"all are ready by {clock(max(self.ready_s.values()))}"
            )
            late = [
                f"service {each['service']} by {each['late_s']} s: {each['cause'] or 'as timed'}"
                for each in self._lateness()
            ]
            if any(service.departure_s is not None for service in self.problem.services):
                figures["Late"] = (
                    "\n".join(late[:10] + [f"and {len(late) - 10} more"] * (len(late) > 10))
                    or "none"
                )
        if theirs := self._against:
            saving = theirs.objective - self.objective
            broken = check(self.problem, theirs)
            figures["Saving"] = (
                f"{saving:,.0f} m ({saving / max(theirs.objective, 1e-9):.1%}) "
                f"on the given plan's {theirs.objective:,.0f} m"
            )
            figures["Saving"] += f"\nthat plan breaks: {listing(broken, 3)}" * bool(broken)
        return figures

    def _pictures(self) -> Pictures:
        return {"Time and distance": partial(plot, self)} if self._runs else {}
