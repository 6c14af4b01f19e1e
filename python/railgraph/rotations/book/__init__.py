"""The diagram book: a plan as a PDF, for depots and control."""

from pathlib import Path
from typing import Literal

from railgraph.base.validate import choice, within_limit
from railgraph.errors import InputError
from railgraph.io import write
from railgraph.rotations.plan import Plan
from railgraph.rotations.problem import Problem
from railgraph.rotations.what_if.plans import rotation_plan

PAPERS = ("A4", "Letter")
_OUR_MARK = b"/Creator (railgraph)"
_MOST_RUNS = 250_000


def write_book(plan: Plan, path: str | Path, *, paper: Literal["A4", "Letter"] = "A4") -> None:
    """Write the diagram book, as a PDF to print in black and white.

    It has the summary, the rotations, each pool's bar chart, each diagram as a list, the empty trains,
    each depot's departures and arrivals, and each station's turns. What is the same on several days is
    printed once. Letters of other scripts come from any installed font, or a warning names the font to install.

    Parameters
    ----------
    plan
        A plan from :func:`solve`, :func:`read_plan` or :func:`railgraph.load`.
    path
        The file to write, whose name ends in ``.pdf``. It replaces only an earlier book.
    paper
        The size of its pages, which lie in landscape.

    Examples
    --------
    >>> from railgraph import example, rotations
    >>> plan = rotations.solve(rotations.read(example("regional-week")), turnaround_s="5min")
    >>> rotations.write_book(plan, "diagrams.pdf")
    """
    from railgraph.rotations.book.sections import book_bytes

    plan = rotation_plan(plan, "the plan of a book")
    choice("paper", paper, PAPERS)
    check_book(plan.problem, Path(path))
    write.write_file(Path(path), book_bytes(plan, paper))


def check_book(problem: Problem, path: Path) -> None:
    """Refuse, before any work is done, a book that is too large or a place that cannot take it."""
    if path.suffix.lower() != ".pdf":
        raise InputError("a book is a PDF; give a name that ends in .pdf", str(path))
    within_limit(int(problem.runs_on.sum()), _MOST_RUNS, "a book would have {} runs")
    write.check_file(path, problem.source, _is_our_book)


def _is_our_book(path: Path) -> bool:
    try:
        return _OUR_MARK in path.read_bytes()
    except OSError:
        return False
