"""Whether a fleet still suffices after a change to the timetable, and if not, why."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from railgraph.base.validate import names, whole
from railgraph.base.wording import listing
from railgraph.errors import InputError
from railgraph.graph import LinkBounds, Timetable
from railgraph.io.cells import clock
from railgraph.io.frames import clocks, named, records
from railgraph.io.source import Source
from railgraph.rakes.model import solve
from railgraph.rakes.plan import Plan
from railgraph.results.result import Pictures, Report
from railgraph.timetable.reader import SERVICE_COLUMNS, read
from railgraph.timetable.services import Problem

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Shortage:
    """Departures that only fewer arrivals can feed, so that ``rakes`` rakes must start there.

    ``extra`` is how many more that is than before the edits; ``edited`` are the edits it involves.
    """

    stations: tuple[str, ...]
    start_s: int
    end_s: int
    departures: tuple[str, ...]
    arrivals: tuple[str, ...]
    rakes: int
    extra: int
    edited: tuple[str, ...]

    def __str__(self) -> str:
        more = f", {self.extra} more than before" if self.extra > 0 else ""
        cause = f"; edited: {listing(self.edited, 5)}" if self.edited else ""
        return (
            f"{listing(self.stations, 4)}, {clock(self.start_s)} to {clock(self.end_s)}: "
            f"{len(self.departures)} departure(s), the last {self.departures[-1]}, can be fed by "
            f"{len(self.arrivals)} arrival(s), so {self.rakes} rake(s) must start there{more}{cause}"
        )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Audit(Report):
    """The best ``plan`` for the edited timetable, beside the rakes ``available``.

    If they do not suffice, ``shortages`` says why: those that the edits made worse, or, where the
    fleet was too small without them, all of them, which add up to the rakes needed.
    """

    problem: Problem
    plan: Plan
    available: int
    needed_before: int
    shortages: tuple[Shortage, ...]
    _title = "Rake audit"

    @property
    def needed(self) -> int:
        """The minimum fleet of the edited timetable."""
        return self.plan.fleet

    @property
    def sufficient(self) -> bool:
        """Whether the available rakes can run it."""
        return self.needed <= self.available

    def tables(self) -> dict[str, pl.DataFrame]:
        """``shortages``, the ``shortage_services`` in each, and the plan's tables."""
        numbered = list(enumerate(self.shortages, 1))
        rows = [
            (n, "; ".join(s.stations), clock(s.start_s), clock(s.end_s), s.rakes, s.extra)
            for n, s in numbered
        ]
        members = [
            (n, role, service, service in s.edited)
            for n, s in numbered
            for role, services in [("departure", s.departures), ("arrival", s.arrivals)]
            for service in services
        ]
        return {
            "shortages": records(rows, "shortage stations start end rakes extra"),
            "shortage_services": records(members, "shortage role service edited"),
            **self.plan.tables(),
        }

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints: the plan's keys and the verdict."""
        verdict = {
            key: getattr(self, key)
            for key in ("sufficient", "available", "needed", "needed_before")
        }
        return self.plan.to_dict() | verdict | {"shortages": [*map(asdict, self.shortages)]}

    def _figures(self) -> dict[str, str]:
        short = self.needed - self.available
        verdict = (
            f"suffice, with {-short} to spare"
            if self.sufficient
            else f"do not suffice: {short} short"
        )
        figures = {
            "Verdict": f"{self.available:,} rakes {verdict}",
            "Needed": f"{self.needed:,} rakes; {self.needed_before:,} before the edits",
        }
        if self.shortages:
            rest = [f"and {len(self.shortages) - 8} more"] * (len(self.shortages) > 8)
            figures["Why"] = "\n".join([*map(str, self.shortages[:8]), *rest])
        return figures | ({"Note": "\n".join(self.problem.notes)} if self.problem.notes else {})

    def _pictures(self) -> Pictures:
        return self.plan._pictures()


def audit(
    problem: Problem,
    *,
    rakes: int | None = None,
    withdraw: int = 0,
    add: Any = None,
    drop: Sequence[str] = (),
    shift_s: Mapping[str, int] | None = None,
    **settings: float,
) -> Audit:
    """Edit the timetable, and say whether the fleet suffices.

    Parameters
    ----------
    rakes, withdraw
        The fleet, by default the minimum before the edits, and how many of it are out of service.
    add, drop, shift_s
        A table of new services; ids to take out; and the seconds by which to move others.
    settings
        Those of :func:`solve`.
    """
    bounds = LinkBounds(**settings)
    before = len(problem._timetable.path_cover(bounds))
    fleet = before if rakes is None else whole("rakes", rakes)
    available = fleet - whole("withdraw", withdraw, most=fleet)
    shifts = {str(service): seconds for service, seconds in (shift_s or {}).items()}
    edited = _edit(problem, add, names(drop), shifts)
    plan = solve(edited, **asdict(bounds))
    shortages = []
    if plan.fleet > available:
        touched = {*shifts, *(set(problem.services) ^ set(edited.services))}
        shortages = _explain(problem, edited, bounds, touched)
        shortages = [each for each in shortages if each.extra > 0 or before > available]
    return Audit(
        problem=edited,
        plan=plan,
        available=available,
        needed_before=before,
        shortages=tuple(shortages),
    )


def _edit(problem: Problem, add: Any, drop: Sequence[str], shifts: Mapping[str, int]) -> Problem:
    import polars as pl

    if unknown := sorted({*drop, *shifts} - set(problem.services)):
        raise InputError(f'there is no service "{unknown[0]}" to drop or shift')
    moved = np.array(
        [
            whole(f"the shift of {s}", shifts[s], least=-(10**8), most=10**8) if s in shifts else 0
            for s in problem.services
        ]
    )
    if (early := problem.departure_s + moved < 0).any():
        raise InputError(f"the shift moves {problem.services[early.argmax()]} to before 00:00")
    tables = problem.tables()
    times = {"departure": problem.departure_s, "arrival": problem.arrival_s}
    services = tables["services"].with_columns(
        pl.Series(name, clocks(time + moved)) for name, time in times.items()
    )
    services = services.filter(~pl.col("service").is_in(list(drop)))
    if add is not None:
        table = Source(add, main="services").table("services", *SERVICE_COLUMNS)
        table.refuse(
            table.find("service", services["service"].to_list()) >= 0,
            "service",
            "is already in the timetable",
        )
        for end in ("origin", "destination"):
            table.lookup(end, problem.stations, "a station of the timetable")
        pool = table.lookup(
            "pool", problem.pools, "a pool of the timetable", blank=len(problem.pools) == 1
        )
        added = (
            read(add)
            .tables()["services"]
            .with_columns(pl.Series("pool", named(problem.pools, np.maximum(pool, 0))))
        )
        services = pl.concat([services, added], how="vertical_relaxed")
    if services.is_empty():
        raise InputError("the edits leave no service")
    links = tables["links"].filter(
        pl.col("pool").is_null() | pl.col("pool").is_in(services["pool"].drop_nulls().to_list())
    )
    edited = read({"services": services, "links": links})
    return replace(edited, notes=problem.notes, source=problem.source, _titles=problem._titles)


def _parts(problem: Problem, bounds: LinkBounds) -> list[tuple[set[str], set[str]]]:
    """Sets of departures, each with all the arrivals that can feed it: Hall sets with time reversed."""
    columns = -problem.arrival_s, -problem.departure_s, problem.destination, problem.origin
    backwards = Timetable(
        *(column[::-1] for column in columns),
        pool=problem.pool[::-1],
        links=problem.links[:, ::-1],
        link_m=problem.link_m,
        link_pool=problem.link_pool,
    )
    parts: dict[int, tuple[set[str], set[str]]] = defaultdict(lambda: (set(), set()))
    for side, labels in enumerate(backwards._shortages(bounds)):
        for service, part in zip(reversed(problem.services), labels.tolist(), strict=True):
            if part >= 0:
                parts[part][side].add(service)
    return list(parts.values())


def _explain(
    problem: Problem, edited: Problem, bounds: LinkBounds, touched: set[str]
) -> list[Shortage]:
    """Set each shortage against the earlier ones that share a service with it."""
    from scipy.cluster.hierarchy import DisjointSet

    old = _parts(problem, bounds)
    new = _parts(edited, bounds)
    groups = DisjointSet(range(len(old) + len(new)))
    owner = {}
    for number, part in enumerate([*old, *new]):
        for key in ((side, service) for side in (0, 1) for service in part[side]):
            groups.merge(number, owner.setdefault(key, number))
    index = {service: at for at, service in enumerate(edited.services)}
    shortages = []
    for group in groups.subsets():
        earlier = [old[n] for n in group if n < len(old)]
        now = [new[n - len(old)] for n in group if n >= len(old)]
        leaving, feeding = (
            np.array([index[s] for part in now for s in part[side]], int) for side in (0, 1)
        )
        if now:
            leaving = leaving[np.lexsort([leaving, edited.departure_s[leaving]])]
            feeding = feeding[np.lexsort([feeding, edited.arrival_s[feeding]])]
            involved = {s for part in [*earlier, *now] for side in part for s in side}
            # A service that used to bring a train here in time is involved too.
            here = np.isin(
                named(problem.stations, problem.destination),
                named(edited.stations, edited.origin[leaving]),
            )
            involved.update(
                named(
                    problem.services,
                    np.flatnonzero(here & (problem.arrival_s <= edited.departure_s[leaving[-1]])),
                )
            )
            shortage = Shortage(
                stations=tuple(
                    map(edited._station, dict.fromkeys(edited.origin[leaving[::-1]].tolist()))
                ),
                start_s=int(edited.departure_s[leaving[0]]),
                end_s=int(edited.departure_s[leaving[-1]]),
                departures=tuple(named(edited.services, leaving)),
                arrivals=tuple(named(edited.services, feeding)),
                rakes=len(leaving) - len(feeding),
                extra=len(leaving)
                - len(feeding)
                - sum(len(out) - len(fed) for out, fed in earlier),
                edited=tuple(sorted(touched & involved)),
            )
            shortages.append(shortage)
    return sorted(shortages, key=lambda each: (-each.extra, -each.rakes, each.end_s, each.stations))
