"""What every plan is: an objective, a proven bound, and a check that it has passed."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from railgraph.base.wording import listing
from railgraph.errors import RailgraphError
from railgraph.results.report import Report
from railgraph.solving.limits import relative_gap

if TYPE_CHECKING:
    import polars as pl

    from railgraph.results.record import Record

Status = Literal["optimal", "feasible", "unchecked", "invalid"]


@dataclass(frozen=True)
class Violation:
    """One breach of a rule, as a planner's ``check`` reports it.

    Attributes
    ----------
    rule
        The rule's short name, such as ``coverage``.
    message
        What breaks it, and where.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> only_one_service = rakes.read_plan(problem, [["H001"]])
    >>> rakes.check(problem, only_one_service)[0].rule
    'coverage'
    """

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Report):
    """A plan, with how good it is proven to be.

    Attributes
    ----------
    problem
        The input that the plan is for.
    settings
        The rules and prices under which the plan was made, and is checked.
    objective
        The value of this plan.
    bound
        A value that no plan for the whole problem can beat.
    status
        From ``solve``, ``optimal`` (within the asked gap) or ``feasible``. A plan from
        ``read_plan`` is ``unchecked``; a loaded one that breaks a rule is ``invalid``.
    added_constraints
        The names of constraints that were added to a :class:`Model`. If there are any, the bound
        and the status hold only for the model with them.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> plan = rakes.solve(problem, turnaround_s="5min")
    >>> plan.status, plan.objective, plan.bound, plan.gap
    ('optimal', 90, 90, 0.0)
    """

    settings: Any
    objective: float
    bound: float = 0.0
    status: Status = "unchecked"
    added_constraints: tuple[str, ...] = ()
    _planner: ClassVar[str]
    # Fields that a saved plan keeps: bounds that hold while its objective is no worse, and those that always do.
    _later_bounds: ClassVar[tuple[str, ...]] = ()
    _lasting_bounds: ClassVar[tuple[str, ...]] = ()

    @property
    def _measure(self) -> str:
        """What the objective is, in a sentence."""
        return "the cost"

    @property
    def _maximises(self) -> bool:
        return False

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the larger."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        content = quality(self) | {"notes": self.notes}
        if self.added_constraints:
            content["bound_holds_for"] = "the changed model"
            content["added_constraints"] = list(self.added_constraints)
        return content

    @property
    def _secondary(self) -> float:
        return 0.0

    @property
    def _reservation(self) -> str:
        """What keeps the rules, but is hardly what the plan's maker meant."""
        return ""

    def _proof(self, decimals: int = 0) -> str:
        if self.status in ("unchecked", "invalid"):
            return self.status
        side = "upper" if self._maximises else "lower"
        bound = f"{side} bound {self.bound:,.{decimals}f} on {self._measure}"
        proof = f"{self.status}: {bound}, gap {self.gap:.2%}"
        if not self.bound and not self._maximises:
            known = "has no lower bound above 0" if self.objective else "is 0"
            proof = f"{self.status}: {self._measure} {known}"
        if self.added_constraints:
            added = ", ".join(self.added_constraints)
            proof += f"\nthe bound holds for the changed model, with: {added}"
        return proof

    def _verdict(self) -> str:
        if self.status == "unchecked":
            return "This plan was read from tables. It has not been checked, and nothing is proven of it."
        if self.status == "invalid":
            return "This plan breaks a rule; railgraph check says which."
        objective, bound = (
            f"{value:,.2f}".removesuffix(".00") for value in (self.objective, self.bound)
        )
        side = "above" if self._maximises else "below"
        rules = "these rules and the added constraints" if self.added_constraints else "these rules"
        proof = f"Under {rules}, {self._measure} cannot be {side} {bound} in any plan; in this one it is {objective}."
        if self.gap > 1e-9:
            rank = f"This plan is proven to be within {math.ceil(self.gap * 1e4) / 1e4:.2%} of the best."
        elif self.status == "optimal":
            rank = "This plan is proven best."
        else:
            rank = "This plan is proven best in its first objective, but not in those that follow."
        return f"{rank} {proof} A separate check has found that it breaks no rule."

    def _files(self) -> dict[str, bytes]:
        files = super()._files()
        return files | {"plan.json": self._record().to_bytes(files)}

    def _workbook(self) -> bytes:
        from railgraph.results.workbook import result_bytes, sheet_contents

        figures = {name: value for name, value in quality(self).items() if name != "status"}
        content = (self._title, self._lines() | figures, self._columns())
        # Only the plan of a changed model keeps track of its tables.
        tables = sheet_contents(result_bytes(*content)) if self.added_constraints else {}
        return result_bytes(*content, self._record().to_bytes(tables))

    def _record(self) -> Record:
        from railgraph.results.record import Record

        inputs = self.problem.tables()
        return Record(
            planner=self._planner,
            **quality(self),
            secondary=self._secondary,
            settings=dataclasses.asdict(self.settings),
            input={name: table.to_dict(as_series=False) for name, table in inputs.items()},
            notes=list(self.problem.notes),
            added_constraints=list(self.added_constraints),
            bounds={name: getattr(self, name) for name in kept_bounds(self) if getattr(self, name)},
        )


def misstated(plan: Result, value: float, what: str, tolerance: float = 1e-7) -> list[Violation]:
    """The breach, if the value that a check has added up is not the plan's objective."""
    if math.isclose(value, plan.objective, rel_tol=tolerance, abs_tol=1e-6):
        return []
    return [Violation("objective", f"{what} {value:,.10g}, not {plan.objective:,.10g}")]


def violations_table(violations: Sequence[Violation]) -> pl.DataFrame:
    """A row for each, with its ``rule`` and ``message``."""
    from railgraph.io.frames import from_dicts

    return from_dicts([vars(each) for each in violations], "rule message")


def quality(plan: Result) -> dict[str, Any]:
    """The plan's status, objective, bound and gap, by name."""
    return {
        "status": plan.status,
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
    }


def no_breach(plan: Result) -> str:
    """What to say of a plan that has passed its check."""
    reservation = plan._reservation  # noqa: SLF001
    return f"The plan can be run, but {reservation}." if reservation else "The plan breaks no rule."


def planner_of(plan: Result) -> str:
    """The name of the plan's planner, such as ``circulation.trips``."""
    return plan._planner  # noqa: SLF001


def kept_bounds(plan: Result, *, is_worse: bool = False) -> tuple[str, ...]:
    """The names of its further bounds, or of those that hold though it has been made worse."""
    return plan._lasting_bounds + plan._later_bounds * (not is_worse)  # noqa: SLF001


def secondary_of(plan: Result) -> float:
    """What is minimised among plans of equal objective, where ``optimal`` covers that too."""
    return plan._secondary  # noqa: SLF001


_Plan = TypeVar("_Plan", bound=Result)


def proven(plan: _Plan, bound: float, gap: float) -> _Plan:
    """A minimising plan with its bound; ``optimal`` if that proves the asked gap.

    Solvers work to a tolerance, so a bound may pass the objective by a hair, but no more.
    """
    slack = 1e-5 + 1e-7 * abs(plan.objective)
    if bound > plan.objective + 100 * slack:
        raise RailgraphError(
            f"the bound, {bound}, exceeds the plan's {plan.objective}, which is a bug"
        )
    bound = plan.objective if bound > plan.objective - slack else max(float(bound), 0.0)
    status: Status = "optimal" if relative_gap(plan.objective, bound) <= gap + 1e-9 else "feasible"
    return dataclasses.replace(plan, bound=bound, status=status)


def checked(plan: _Plan, check: Callable[[Any, _Plan], Sequence[Violation]]) -> _Plan:
    """Let a solver's plan out only if the independent check passes it."""
    if violations := check(plan.problem, plan):
        raise RailgraphError(f"the plan fails its check, which is a bug: {listing(violations, 3)}")
    return plan
