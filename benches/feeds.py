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
    """The size of the file, and the seconds until all is drawn: as Chromium starts, and once it runs."""
    seconds = []
    with chromium() as browser:
        for _ in range(2):
            with opened(browser, folder) as page:
                seconds.append(page.evaluate("performance.now()") / 1000)
    return (folder / "report.html").stat().st_size / 1e6, *seconds


CASES = [
    *(
        Case(
            f"derive {planner}, {city}",
            partial(feed, city),
            partial(derive, planner, city),
            {"the rakes command": partial(command, "rakes")},
        )
        for city in FEEDS
        for planner in ("rotations", "circulation", "deadhead")
    ),
    *(
        Case(
            f"circulation with empty runs, {city}, to 1%",
            partial(legs, city),
            with_empty_runs,
            remark=lambda plan: f" (gap {plan.gap:.2%})",
        )
        for city in FEEDS
    ),
    Case(
        "starting Chromium and opening New York's week twice",
        saved_week,
        open_report,
        slow=True,
        remark=lambda result: " ({:.1f} MB; the page {:.1f} s, and then {:.1f} s)".format(*result),
    ),
]
