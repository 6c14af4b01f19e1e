"""No output replaces an input or another's file, and that is known before solving."""

import subprocess
import sys
from pathlib import Path

import pytest
import railgraph
from railgraph import example, rakes, rotations
from railgraph.io import write

from tests.support import fault

FEED = fault("separate-tracks")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def refused(cli, tmp_path, monkeypatch):
    def run(*arguments):
        before = contents(tmp_path)
        for planner in (rakes, rotations):
            monkeypatch.setattr(planner, "solve", lambda *_, **__: pytest.fail("it solved"))
        outcome = cli(*arguments)
        assert (outcome.code, contents(tmp_path)) == (2, before)
        return outcome.err

    return run


@pytest.mark.parametrize(
    ("out", "flag", "given"),
    [
        ("plan", "--against", "plan/rotations.csv"),
        ("plan", "--against", "plan"),
        ("plan", "--previous", "plan"),
        ("plan.xlsx", "--against", "plan.xlsx"),
    ],
)
def test_an_input_is_never_written_over(cli, refused, tmp_path, out, flag, given):
    assert cli("rotations", FEED, "--out", tmp_path / out).code == 0
    assert "input" in refused("rotations", FEED, flag, tmp_path / given, "--out", tmp_path / out)
    assert "input" in refused("check", tmp_path / out, "--out", tmp_path / out)


def test_an_input_may_stand_beside_the_results(cli, tmp_path):
    cli("rotations", FEED, "--out", tmp_path)
    (tmp_path / "own.csv").write_bytes((tmp_path / "rotations.csv").read_bytes())
    assert cli("rotations", FEED, "--against", tmp_path / "own.csv", "--out", tmp_path).code == 0


@pytest.mark.parametrize("command", ["rakes", "rotations"])
def test_a_feed_is_not_written_over_anothers_file(refused, tmp_path, command):
    (tmp_path / "notes.zip").write_text("mine")
    (tmp_path / "trips.txt").write_text("mine")
    assert "no result of railgraph" in refused(
        command, FEED, "--write-gtfs", tmp_path / "notes.zip"
    )
    assert "already holds trips.txt" in refused(command, FEED, "--write-gtfs", tmp_path)
    both = ["--write-gtfs", tmp_path / "x", "--out", tmp_path / "x"]
    assert "a place each" in refused(command, FEED, *both)
    assert "GTFS feed" in refused(command, example("suburban"), "--write-gtfs", tmp_path / "x")


@pytest.mark.parametrize(
    "arguments",
    [
        "rakes suburban",
        "audit suburban --withdraw 1",
        "sweep city-feed --turnaround 0,5min",
        "rotations regional-week --maintenance-km 5000 --units 12 --gap 50%",
        "fleet line-3500",
        "circulation intercity",
        "circulation line-3500",
        "deadhead chongqing-line-3 --time-limit 2",
        "pods pods-four-stations",
        "capacity north-holland --gap 50%",
    ],
)
def test_every_file_of_a_result_is_known_before_solving(cli, tmp_path, monkeypatch, arguments):
    foreseen = {".railgraph"}
    monkeypatch.setattr(write, "check_folder", lambda _, __, files: foreseen.update(files))
    command, name, *flags = arguments.split()
    cli(command, example(name), *flags, "--out", tmp_path)
    assert {"report.html"} < {path.name for path in tmp_path.iterdir()} <= foreseen


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_the_plan_is_saved_though_nothing_can_be_printed(tmp_path):
    command = [sys.executable, "-m", "railgraph", "rakes", FEED, "--out", tmp_path]
    with open("/dev/full", "w") as full:
        ended = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (ended.returncode, ended.stderr) == (
        2,
        "error: standard output: No space left on device\n",
    )
    assert railgraph.load(tmp_path).status == "optimal"


def test_a_results_folder_is_made_in_one_that_is_as_open_as_any(tmp_path, monkeypatch):
    """On Windows it inherits that one's access list, and keeps it when it is moved."""
    (tmp_path / "plain").mkdir()
    modes = []
    replace = write.os.replace

    def moved(start, end):
        modes.append(start.parent.stat().st_mode)
        replace(start, end)

    monkeypatch.setattr(write.os, "replace", moved)
    write.write_folder(tmp_path / "out", {"a.csv": b"a"})
    assert modes == [(tmp_path / "plain").stat().st_mode]


@pytest.mark.parametrize("planner", [rakes, rotations])
def test_a_plan_for_a_timetable_without_links_opens_again(planner, tmp_path):
    services = {
        "service": ["1"],
        "origin": ["A"],
        "destination": ["A"],
        "departure": ["06:00"],
        "arrival": ["07:00"],
    }
    planner.solve(planner.read({"services": services})).save(tmp_path)
    assert railgraph.load(tmp_path).status == "optimal"
