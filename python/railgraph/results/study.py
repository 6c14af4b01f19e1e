"""What the studies share, and a study's table as something to print and save."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from railgraph.errors import NoPlanError
from railgraph.results.charts import Charts, Front, Plot, charts
from railgraph.results.report import Report

if TYPE_CHECKING:
    import polars as pl

_MEANINGS = {
    "optimal": "have a checked plan that is proven best, within the gap that was asked for",
    "feasible": "have a checked plan that is not proven best",
    "infeasible": "are proven to have no plan",
    "not_found": "got no plan in time",
}


def status_of(error: NoPlanError) -> str:
    """The status of a row, or of a command, that has no plan."""
    return "infeasible" if error.proven else "not_found"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StudyReport(Report):
    """What ``--study`` gives. The library's studies return the bare table."""

    name: str
    table: pl.DataFrame
    # Called only if a page is written.
    charts: Callable[[], Sequence[Plot | Front]]
    _title = "Study"

    def _verdict(self) -> str:
        if "status" not in self.table.columns:
            return ""
        counts = self.table["status"].value_counts(sort=True).iter_rows()
        return (
            "Of the rows, "
            + "; ".join(f"{count:,} {_MEANINGS[status]}" for status, count in counts)
            + "."
        )

    def _figures(self) -> dict[str, str]:
        return {"Study": self.name, "Rows": f"{len(self.table):,}"}

    def tables(self) -> dict[str, pl.DataFrame]:
        return {self.name: self.table}

    def to_dict(self) -> dict[str, Any]:
        return {"study": self.name, "rows": self.table.to_dicts(), "notes": self.notes}

    def summary(self) -> str:
        import polars as pl

        with pl.Config(
            tbl_rows=80,
            tbl_cols=-1,
            tbl_width_chars=1000,
            fmt_str_lengths=60,
            float_precision=3,
            tbl_formatting="NOTHING",
            tbl_cell_numeric_alignment="RIGHT",
            tbl_hide_column_data_types=True,
            tbl_hide_dataframe_shape=True,
        ):
            table = str(self.table)
        return "\n".join([f"Study: {self.name}", table, *(f"Note: {note}" for note in self.notes)])


@charts.register(StudyReport)
def _of_study(study: StudyReport) -> Charts:
    return Charts(study.charts())
