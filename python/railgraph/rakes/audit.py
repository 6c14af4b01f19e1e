"""Whether a fleet still suffices after a change to the timetable, and if not, why."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Unpack

from railgraph.base.durations import Duration
from railgraph.base.keywords import filled, forwards_to
from railgraph.base.validate import names, whole
from railgraph.base.wording import counted, first_few
from railgraph.graph.timetable import LinkBounds, LinkKeywords
from railgraph.io.cells import clock
from railgraph.io.frames import from_dicts
from railgraph.io.names import names_of, with_names
from railgraph.rakes.edits import edited, service_ids
from railgraph.rakes.model import as_timetabled
from railgraph.rakes.plan import Plan
from railgraph.rakes.problem import Problem, Settings
from railgraph.rakes.shortages import Shortage, explain, shortage_text
from railgraph.results.report import Report
from railgraph.timetable.services import kernels_of

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Audit(Report):
    """Whether a fleet suffices for an edited timetable. :func:`audit` makes one.

    Attributes
    ----------
    problem
        The edited timetable.
    plan
        The best plan for it.
    available, needed_before
        The rakes in service, and the rakes that were needed before the edits.
    shortages
        Why they do not suffice, if so. These are the shortages that the edits made worse. Where the
        fleet was too small without the edits they are all shortages, and add up to the rakes
        needed.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> result = rakes.audit(problem, withdraw=1)
    >>> result.sufficient, result.needed - result.available
    (False, 1)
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
        rows = []
        members = []
        for number, shortage in enumerate(self.shortages, 1):
            rows.append(
                {
                    "shortage": number,
                    "stations": "; ".join(shortage.stations),
                    "start": clock(shortage.start_s),
                    "end": clock(shortage.end_s),
                    "rakes": shortage.rakes,
                    "extra": shortage.extra,
                }
            )
            members += _members(number, shortage)
        tables = {
            "shortages": from_dicts(rows, "shortage stations start end rakes extra"),
            "shortage_services": from_dicts(members, "shortage role service edited"),
        }
        return with_names(self.problem, tables) | self.plan.tables()

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints: the plan's keys and the verdict."""
        return self.plan.to_dict() | {
            "sufficient": self.sufficient,
            "available": self.available,
            "needed": self.needed,
            "needed_before": self.needed_before,
            "shortages": [asdict(shortage) for shortage in self.shortages],
        }

    def _verdict(self) -> str:
        enough = "enough" if self.sufficient else "too few"
        proof = f"The edited timetable is proven to need {self.needed:,}, and the plan below has so many."
        return f"The {counted(self.available, 'rake is', 'rakes are')} {enough}. {proof}"

    def _figures(self) -> dict[str, str]:
        spare = self.available - self.needed
        if self.sufficient:
            fleet = counted(self.available, "rake suffices", "rakes suffice")
            verdict = f"{fleet}, with {spare} to spare"
        else:
            fleet = counted(self.available, "rake does", "rakes do")
            verdict = f"{fleet} not suffice: {-spare} short"
        figures = {
            "Verdict": verdict,
            "Needed": f"{counted(self.needed, 'rake')}; {self.needed_before:,} before the edits",
        }
        if self.shortages:
            texts = [shortage_text(each, names_of(self.problem)) for each in self.shortages]
            figures["Why"] = "\n".join(first_few(texts, 8, table="shortages"))
        return figures


def _members(number: int, shortage: Shortage) -> list[dict[str, Any]]:
    roles = {"departure": shortage.departures, "arrival": shortage.arrivals}
    return [
        {"shortage": number, "role": role, "service": service, "edited": service in shortage.edited}
        for role, services in roles.items()
        for service in services
    ]


@forwards_to(LinkBounds)
def audit(
    problem: Problem,
    *,
    rakes: int | None = None,
    withdraw: int = 0,
    add: Any = None,
    drop: Sequence[str] = (),
    shift_s: Mapping[str, Duration] | None = None,
    **settings: Unpack[LinkKeywords],
) -> Audit:
    """Edit the timetable, and say whether the fleet suffices.

    Parameters
    ----------
    problem
        The input, from :func:`read`.
    rakes
        The fleet; by default the minimum before the edits.
    withdraw
        How many of those rakes are out of service.
    add
        A table of new services.
    drop
        Services to take out, by id or train number.
    shift_s
        By id or train number, how much later a service runs, such as ``"5min"`` or ``-90``.
    **settings
        The rules between two services, as for :func:`solve`.

    Returns
    -------
    Audit
        The verdict, the best plan for the edited timetable, and the reasons for any shortage.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> rakes.audit(problem, shift_s={"H001": "-2min"}, turnaround_s="5min").sufficient
    True
    """
    bounds = filled(Settings, settings)
    needed_before = len(kernels_of(problem).path_cover(bounds))
    fleet = needed_before if rakes is None else whole("rakes", rakes)
    available = fleet - whole("withdraw", withdraw, most=fleet)
    shift_s = shift_s or {}
    shifts = dict(zip(service_ids(problem, names(shift_s)), shift_s.values(), strict=True))
    changed = edited(problem, add, service_ids(problem, names(drop)), shifts)
    plan = as_timetabled(changed, bounds)
    shortages = []
    if plan.fleet > available:
        touched = {*shifts, *(set(problem.services) ^ set(changed.services))}
        shortages = explain(problem, changed, bounds, touched)
    if needed_before <= available:
        shortages = [each for each in shortages if each.extra > 0]
    return Audit(
        problem=changed,
        plan=plan,
        available=available,
        needed_before=needed_before,
        shortages=tuple(shortages),
    )
