"""What several test modules need."""

from pathlib import Path

import pytest
from hypothesis import settings

REAL = Path(__file__).parents[2] / "shared" / "real"
# For properties that call a MILP solver.
fewer = settings(max_examples=settings().max_examples // 4)
# For those whose brute force takes a good part of a second.
fewest = settings(max_examples=settings().max_examples // 8)


def real(name):
    """A file of other people's data, which is not part of the project."""
    if not (REAL / name).exists():
        pytest.skip(f"the optional real data is absent: ../shared/real/{name}")
    return REAL / name


def table(header, *rows):
    """A dict of columns, from a header with spaces between the names."""
    return {name: [row[at] for row in rows] for at, name in enumerate(header.split())}


def edited(problem, name, row, **cells):
    """The problem's tables with some cells of one row changed."""
    tables = {key: frame.to_dict(as_series=False) for key, frame in problem.tables().items()}
    for column, value in cells.items():
        tables[name][column][row] = value
    return tables


def rules(violations):
    return {violation.rule for violation in violations}


def fault(name):
    """A synthetic input that is easy to misread."""
    return Path(__file__).parent / "faults" / name


def notes_of(result):
    """A problem's or a plan's notes as one text."""
    return " ".join(result.to_dict()["notes"] if hasattr(result, "to_dict") else result.notes)
