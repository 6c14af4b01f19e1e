"""Anything that a command prints and saves: its figures, tables and charts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

if TYPE_CHECKING:
    import polars as pl

    from railgraph.io.write import Columns


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report(ABC):
    """Anything that a command prints and saves: a plan, a sweep or an audit.

    Attributes
    ----------
    problem
        The input that it is for.

    Examples
    --------
    >>> from railgraph import example, rakes
    >>> problem = rakes.read(example("suburban"))
    >>> report = rakes.solve(problem)
    >>> list(report.tables())
    ['rakes', 'assignments', 'hall_set']
    """

    problem: Any
    _remarks: tuple[str, ...] = ()
    _title: ClassVar[str]

    @property
    def notes(self) -> list[str]:
        """What had to be assumed, repaired or left out, and what else to know of this result."""
        return list(dict.fromkeys([*self.problem.notes, *self._remarks]))

    def _lines(self) -> dict[str, str]:
        notes = self.notes
        return self._figures() | ({"Note": "\n".join(notes)} if notes else {})

    def _verdict(self) -> str:
        """What is proven, in plain words."""
        return ""

    @abstractmethod
    def _figures(self) -> dict[str, str]:
        """The lines of the summary, by label."""

    @abstractmethod
    def tables(self) -> dict[str, pl.DataFrame]:
        """The result's tables, by the names under which they are saved."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""

    def _columns(self) -> dict[str, Columns]:
        return {name: table.to_dict(as_series=False) for name, table in self.tables().items()}

    def _files(self) -> dict[str, bytes]:
        from railgraph.io import write
        from railgraph.results.document import document

        tables = self._columns()
        files = {f"{name}.csv": write.table_bytes(table) for name, table in tables.items()}
        report = document(self, self._title, self._verdict(), self.notes, self._figures(), tables)
        return files | {"report.html": report.encode()}

    def _workbook(self) -> bytes:
        from railgraph.results.workbook import result_bytes

        return result_bytes(self._title, self._lines(), self._columns())

    def summary(self) -> str:
        """The main figures, as text."""
        figures = self._lines()
        width = max(map(len, figures))
        indent = "\n" + " " * (width + 4)
        lines = [
            f"  {key:<{width}}  " + text.replace("\n", indent) for key, text in figures.items()
        ]
        return "\n".join([self._title, *lines])

    def save(self, folder: str | Path) -> None:
        """Write the tables and ``report.html`` into a folder, all of them or none.

        A plan also gets ``plan.json``, with which :func:`railgraph.load` reads it back. A name that
        ends in ``.xlsx`` gives one workbook instead, which loads too.

        Parameters
        ----------
        folder
            The folder to write, or the name of a workbook.

        Examples
        --------
        >>> from railgraph import example, rakes
        >>> problem = rakes.read(example("suburban"))
        >>> rakes.solve(problem).save("plan")
        """
        from railgraph.io import write

        path = Path(folder)
        if write.is_workbook(path):
            write.check_workbook(path, self.problem.source)
            write.write_file(path, self._workbook())
        else:
            write.check_destination(path, self.problem.source)
            write.write_folder(path, self._files())

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        from railgraph.results import notebook

        return notebook.fragment(self._title, self._lines(), self.tables())


_Report = TypeVar("_Report", bound=Report)


def noted(report: _Report, notes: Sequence[str]) -> _Report:
    """The report with more notes."""
    remarks = (*report._remarks, *notes)  # noqa: SLF001
    return replace(report, _remarks=remarks) if notes else report


def remarks_of(report: Report) -> tuple[str, ...]:
    """The notes that :func:`noted` added."""
    return report._remarks  # noqa: SLF001


def summary_lines(report: Report) -> dict[str, str]:
    """Those of its summary by label, with its notes."""
    return report._lines()  # noqa: SLF001


def verdict_of(report: Report) -> str:
    """What is proven of it, in plain words."""
    return report._verdict()  # noqa: SLF001
