"""A repair as something to print and save."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from railgraph.base.wording import counted, first_few, listing
from railgraph.io.frames import from_dicts, named
from railgraph.io.names import names_of, with_names
from railgraph.results.report import Report
from railgraph.rotations.plan.tables import unit_names
from railgraph.rotations.problem import Problem
from railgraph.rotations.repairing import instructions as tables
from railgraph.rotations.repairing.overdue import overdue_units
from railgraph.rotations.repairing.plan import Decisions

if TYPE_CHECKING:
    import polars as pl

_SHOWN = 40


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Repair(Report):
    """What the units do from now until they are back on the plan. :func:`repair` makes one.

    Attributes
    ----------
    problem
        The timetable that the plan runs.
    status
        ``optimal`` if no repair has fewer cancellations, or as few and fewer units off the plan, or as
        few of both and fewer changes; otherwise ``feasible``.
    bound
        No repair cancels fewer runs.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> mended = rotations.repair(plan, now="Tue 08:00")
    >>> mended.cancelled, mended.changes, mended.off_plan
    ([], 0, [])
    """

    problem: Problem
    status: Literal["optimal", "feasible"]
    bound: int
    _decisions: Decisions
    _title = "Repair"

    @property
    def cancelled(self) -> list[dict[str, Any]]:
        """The runs from now on that are not made, each with its ``service``, ``day`` and ``cause``."""
        return tables.cancelled(self._decisions).select("service", "day", "cause").to_dicts()

    @property
    def changes(self) -> int:
        """The connections, and the ways into depots and out of them, that the plan does not have."""
        return self._decisions.changes

    @property
    def off_plan(self) -> list[str]:
        """The units that are not back on the plan in time. Failed ones are among them."""
        return named(self._units, self._decisions.off_plan)

    @property
    def unmanned(self) -> list[str]:
        """The units of the plan whose work then has no unit."""
        return named(self._units, self._decisions.unmanned)

    @property
    def deadhead_km(self) -> float:
        """All empty running that is yet to begin, until the units are back on the plan."""
        return float(self._decisions.moves.metres.sum() / 1000)

    @property
    def _units(self) -> list[str]:
        return unit_names(self._decisions.situation.cycles)

    @cached_property
    def _instructions(self) -> pl.DataFrame:
        return tables.instructions(self._decisions)

    @cached_property
    def _overdue(self) -> list[dict[str, Any]]:
        return overdue_units(self._decisions)

    def tables(self) -> dict[str, pl.DataFrame]:
        """The ``instructions`` by station and time; ``cancelled``, ``units``, ``assignments``, and any ``overdue``."""
        found = {
            "instructions": self._instructions,
            "cancelled": tables.cancelled(self._decisions),
            "units": tables.units(self._decisions),
            "assignments": tables.assignments(self._decisions),
        }
        return with_names(
            self.problem, found | ({"overdue": from_dicts(self._overdue)} if self._overdue else {})
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        situation = self._decisions.situation
        own = (
            "status",
            "bound",
            "cancelled",
            "changes",
            "off_plan",
            "unmanned",
            "deadhead_km",
            "notes",
        )
        return {name: getattr(self, name) for name in own} | {
            "now": situation.moment_text(situation.now_s),
            "back_by": situation.moment_text(situation.back_by_s),
            "long_waits": int(self._decisions.moves.is_long.sum()),
            "overdue": self._overdue,
            "instructions": self._instructions.to_dicts(),
        }

    def _verdict(self) -> str:
        proof = f"No repair cancels fewer than {counted(self.bound, 'run')}; this one cancels {len(self.cancelled):,}."
        return f"{proof} A separate check has found that it breaks no rule of a repair."

    def _figures(self) -> dict[str, str]:
        decisions = self._decisions
        situation = decisions.situation
        causes = Counter(each["cause"] for each in self.cancelled)
        why = ", ".join(f"{cause} {count:,}" for cause, count in causes.items())
        figures = {
            "Now": situation.moment_text(situation.now_s),
            "Status": f"{self.status}: lower bound {self.bound:,} on the number of cancelled runs",
            "Cancelled": counted(causes.total(), "run") + f": {why}" * bool(why),
            "Changes": f"{counted(self.changes, 'move')} not in the plan; {self.deadhead_km:,.1f} km empty",
            "Back on the plan": self._return_text(),
        }
        if long_waits := int(decisions.moves.is_long.sum()):
            figures["Long waits"] = f"{long_waits:,} beyond the longest wait, outside a depot"
        if self._overdue:
            figures["Overdue"] = listing(
                [f"{it['unit']} for {it['task']}" for it in self._overdue], 6, table="overdue"
            )
        lines = [
            f"{names_of(self.problem).station(row['station'])}, {row['time'][:-3]}"
            + f", unit {row['unit']}" * bool(row["unit"])
            + f": {row['instruction']}"
            for row in self._instructions.iter_rows(named=True)
        ]
        return figures | {
            "Instructions": "\n".join(first_few(lines, _SHOWN, table="instructions")) or "none"
        }

    def _return_text(self) -> str:
        situation = self._decisions.situation
        other = self._decisions.takes_over
        swapped = np.count_nonzero((other >= 0) & (other != np.arange(len(other))))
        back = f"{np.count_nonzero(other >= 0):,} of {counted(len(other), 'unit')}"
        text = (
            f"{back} by {situation.moment_text(situation.back_by_s)}"
            + f"; {swapped:,} of them on another's work" * bool(swapped)
        )
        if self.off_plan:
            text += f"\nnot back: {listing(self.off_plan, 8, table='units')}"
            text += f"\nthe work of {listing(self.unmanned, 8)} then has no unit"
        return text


def decisions_of(repair: Repair) -> Decisions:
    """What the units do."""
    return repair._decisions  # noqa: SLF001
