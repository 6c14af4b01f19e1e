"""The diagram book and TODS, for weeks that were derived from real feeds."""

import tempfile
from functools import partial
from pathlib import Path

import pypdfium2
from railgraph import derive, rotations

from benches.flow_peers import TURNAROUND_S
from benches.harness import Case
from benches.rotations import new_york_with_depots
from tests.support import real

FEEDS = {"BART": "bart_2018", "New York": "nyc_subway_2018"}


def planned(name):
    """With the depots that `derive` gives."""
    feed = real(f"gtfs/{FEEDS[name]}.zip")
    with tempfile.TemporaryDirectory() as folder:
        week = derive("rotations", feed, Path(folder) / "week")
        problem = rotations.read(feed, depots=week / "depots.csv")
    return rotations.solve(problem, turnaround_s=TURNAROUND_S)


def book(plan):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.pdf"
        rotations.write_book(plan, path)
        with pypdfium2.PdfDocument(path) as document:
            return f" ({len(document):,} pages, {path.stat().st_size / 1e6:.1f} MB)"


def tods(plan):
    with tempfile.TemporaryDirectory() as folder:
        rotations.write_tods(plan, folder)


CASES = [
    *(
        Case(f"diagram book, {name}'s week", partial(planned, name), book, slow=True, remark=str)
        for name in FEEDS
    ),
    *(Case(f"TODS, {name}'s week", partial(planned, name), tods, slow=True) for name in FEEDS),
    Case(
        "rotations of one week each, New York's week with depots",
        new_york_with_depots,
        partial(rotations.solve, turnaround_s=TURNAROUND_S, max_rotation_days=7),
        remark=lambda plan: f" ({plan.status})",
    ),
]
