"""From a feed to the other planners, and the report in a browser."""

import compileall
import math
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

import railgraph
from railgraph import circulation, rotations

from benches.harness import Case
from tests.browser import chromium, opened
from tests.support import real

FEEDS = {"BART": "bart_2018", "New York": "nyc_subway_2018"}
LINES = {"BART": "01", "New York": "1"}


@cache
def scratch():
    return tempfile.TemporaryDirectory()


def new_folder():
    return Path(tempfile.mkdtemp(dir=scratch().name))


def feed(city):
    compileall.compile_dir(Path(railgraph.__file__).parent, quiet=1)
    return real(f"gtfs/{FEEDS[city]}.zip")


def command(*arguments):
    program = Path(sys.executable).with_name("railgraph")
    return subprocess.run([program, *arguments], capture_output=True).returncode


def derive(planner, city, source):
    flags = ["--routes", LINES[city]] if planner == "deadhead" else []
    return command("derive", planner, source, new_folder(), *flags)


def legs(city):
    return circulation.read(railgraph.derive("circulation", feed(city), new_folder()))


def with_empty_runs(problem):
    return circulation.solve(problem, turnaround_s=180, max_deadhead_km=math.inf, gap=0.01)


def saved_week():
    folder = new_folder()
    rotations.solve(rotations.read(feed("New York")), turnaround_s=180).save(folder)
    return folder


def open_report(folder):
    """The size of the file, and the seconds from asking a new browser for it until all is drawn."""
    with chromium() as browser, opened(browser, folder) as page:
        return (folder / "report.html").stat().st_size, page.evaluate("performance.now()") / 1000


CASES = [
    *(
        Case(
            f"derive {planner}, {city}",
            partial(feed, city),
            partial(derive, planner, city),
            {"the rakes command": partial(command, "rakes")},
            "0.5×",
        )
        for city in FEEDS
        for planner in ("rotations", "circulation", "deadhead")
    ),
    *(
        Case(
            f"circulation with empty runs, {city}, to 1%",
            partial(legs, city),
            with_empty_runs,
            target="30 s to 5%" * (city == "BART"),
            remark=lambda plan: f" (gap {plan.gap:.2%})",
        )
        for city in FEEDS
    ),
    Case(
        "starting Chromium and opening the report, New York's week",
        saved_week,
        open_report,
        target="the page 3 s, 15 MB",
        slow=True,
        remark=lambda result: f" (the page {result[1]:.1f} s, from {result[0] / 1e6:.1f} MB)",
    ),
]
