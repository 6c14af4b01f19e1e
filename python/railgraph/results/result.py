"""What all results share: figures, tables, pictures, and saving them."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

from railgraph.base.wording import listing
from railgraph.errors import RailgraphError

if TYPE_CHECKING:
    import polars as pl
    from matplotlib.axes import Axes

FORMAT_VERSION = 1
Status = Literal["optimal", "feasible", "unchecked", "invalid"]
Pictures = dict[str, Callable[["Axes"], object]]


@dataclass(frozen=True)
class Violation:
    """One breach of a rule: the rule's short name, and what breaks it."""

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(ABC):
    """Anything that a command prints and saves: a plan, a sweep or an audit."""

    problem: Any
    _title: ClassVar[str]

    @abstractmethod
    def _figures(self) -> dict[str, str]:
        """The lines of the summary, by label."""

    @abstractmethod
    def tables(self) -> dict[str, pl.DataFrame]:
        """The result's tables, by the names under which they are saved."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""

    def _pictures(self) -> Pictures:
        return {}

    def _files(self) -> dict[str, bytes]:
        from railgraph.io import write
        from railgraph.results import page

        tables = self.tables()
        files = {f"{name}.csv": write.table_bytes(table) for name, table in tables.items()}
        report = page.document(self._title, self._figures(), self._pictures(), tables)
        return files | {"report.html": report.encode()}

    def summary(self) -> str:
        """The main figures, as text."""
        figures = self._figures()
        width = max(map(len, figures))
        indent = "\n" + " " * (width + 4)
        lines = [
            f"  {key:<{width}}  " + text.replace("\n", indent) for key, text in figures.items()
        ]
        return "\n".join([self._title, *lines])

    def save(self, folder: str | Path) -> None:
        """Write the tables and ``report.html`` into a folder, all of them or none.

        A plan also gets ``plan.json``, with which :func:`railgraph.load` reads it back.
        """
        from railgraph.io import write

        write.check_destination(Path(folder), self.problem.source)
        write.write_folder(Path(folder), self._files())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from railgraph.results import page

        return page.fragment(self._title, self._figures(), self.tables())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Report):
    """A plan, with how good it is proven to be.

    Attributes
    ----------
    settings
        The rules and prices under which the plan was made, and is checked.
    status
        From ``solve``, ``optimal`` (within the asked gap) or ``feasible``. A plan from
        ``read_plan`` is ``unchecked``; a loaded one that breaks a rule is ``invalid``.
    objective
        The value of this plan.
    bound
        A value that no plan for the whole problem can beat.
    """

    settings: Any
    objective: float
    bound: float = 0.0
    status: Status = "unchecked"
    _planner: ClassVar[str]

    @property
    def gap(self) -> float:
        """The distance from objective to bound, as a share of the larger."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return {key: getattr(self, key) for key in ("status", "objective", "bound", "gap")}

    @property
    def _secondary(self) -> float:
        """What is minimised among plans of equal objective, where ``optimal`` covers that too."""
        return 0.0

    def _proof(self, decimals: int = 0, unit: str = "") -> str:
        if self.status in ("unchecked", "invalid"):
            return self.status
        return f"{self.status}: bound {self.bound:,.{decimals}f}{unit}, gap {self.gap:.2%}"

    def _files(self) -> dict[str, bytes]:
        from railgraph.io import write

        inputs = self.problem.tables().items()
        record = {
            "format_version": FORMAT_VERSION,
            "planner": self._planner,
            **Result.to_dict(self),
            "secondary": self._secondary,
            "settings": dataclasses.asdict(self.settings),
            "input": {name: table.to_dict(as_series=False) for name, table in inputs},
        }
        record["digest"] = write.digest([record["settings"], record["input"], self.bound])
        return super()._files() | {"plan.json": write.json_text(record).encode()}


def relative_gap(objective: float, bound: float) -> float:
    """How far apart the two are, as a share of the larger."""
    return abs(objective - bound) / max(abs(objective), abs(bound), 1e-12)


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
