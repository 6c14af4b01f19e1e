"""What every command and every planner have in common."""

import csv
import json
import os
import shlex
import shutil
from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
import railgraph
from matplotlib.figure import Figure
from railgraph import InputError, example, examples
from railgraph.cli import group

# Planner, command, example, flags, the JSON keys that are promised, and a name to replace.
CASES = [
    (
        "rotations",
        "rotations",
        "regional-week",
        ["--turnaround", "5min", "--days", "7", "--max-wait", "90min"],
        "fleet deadhead_km rotations notes",
        "Central Yard",
    ),
    (
        "rakes",
        "rakes",
        "suburban",
        ["--turnaround", "3min", "--max-deadhead-km", "9"],
        "services peak fleet deadhead_km rakes",
        "Central",
    ),
    (
        "fleet",
        "fleet",
        "line-3500",
        ["--model", "circulation", "--turnaround", "9min"],
        "units costs",
        "Eindhoven",
    ),
    (
        "circulation",
        "circulation",
        "intercity",
        ["--units", "short", "--max-carriages", "12"],
        "units",
        "Southsea",
    ),
    ("circulation.trips", "circulation", "line-3500", [], "units periodic_cost", "Eindhoven"),
    (
        "deadhead",
        "deadhead",
        "chongqing-line-3",
        ["--period", "1h", "--open", "k2,k3"],
        "routes",
        "d1",
    ),
    (
        "pods",
        "pods",
        "pods-four-stations",
        ["--time-limit", "60", "--gap", "1%"],
        "handled empty_time",
        "c1",
    ),
    (
        "capacity",
        "capacity",
        "north-holland",
        ["--whole-tracks", "--solver", "highs"],
        "costs",
        "Hoorn",
    ),
]
every_planner = pytest.mark.parametrize("case", CASES, ids=[case[0] for case in CASES])


def tags(path):
    found = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(path.read_text())
    return found


@every_planner
def test_a_plan_is_printed_saved_loaded_and_checked_with_names_kept_as_text(cli, tmp_path, case):
    _, command, name, flags, keys, replaced = case
    folder = tmp_path / "in"
    out = tmp_path / "out"
    awkward = "=1+1 <b>$x^$ é"
    assert cli("example", name, folder).code == 0
    for file in folder.glob("*.csv"):
        file.write_text(file.read_text().replace(replaced, awkward), "utf-8")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    result = cli(command, folder, *flags, "--json", "--out", out)
    assert (result.code, result.json["status"]) == (0, "optimal")
    assert result.json.keys() >= {"objective", "bound", "gap", *keys.split()}
    assert before == {file: file.read_bytes() for file in folder.iterdir()}

    lines = [line for file in out.glob("*.csv") for line in file.read_text("utf-8").splitlines()]
    cells = {cell for row in csv.reader(lines) for cell in row}
    assert "'" + awkward in cells
    assert not any(cell.startswith("=") for cell in cells)
    page = tags(out / "report.html")
    assert "b" not in {tag for tag, _ in page}
    assert {each.get("src") or each.get("href") for _, each in page} == {None, "data:,"}

    again = cli("check", out, "--json")
    assert (again.code, again.json["violations"], again.json["status"]) == (0, [], "optimal")
    assert [again.json[key] for key in ("objective", "bound")] == pytest.approx(
        [result.json[key] for key in ("objective", "bound")]
    )
    plan = railgraph.load(out)
    assert "<b>" not in plan._repr_html_()
    planner = import_module(f"railgraph.{case[0]}")
    for picture in {"plot", "plot_running", "plot_stock", "plot_depots"} & set(planner.__all__):
        figure = Figure()
        assert getattr(planner, picture)(plan, figure.add_subplot()).has_data()
        figure.draw_without_rendering()


@every_planner
def test_planners_have_the_same_verbs_and_take_tables_and_workbooks(tmp_path, case):
    import openpyxl

    planner = import_module(f"railgraph.{case[0]}")
    assert {"Plan", "Problem", "Settings", "check", "plot", "read", "read_plan", "solve"} <= set(
        planner.__all__
    )
    tables = planner.read(example(case[2])).tables()
    book = openpyxl.Workbook()
    for name, table in tables.items():
        sheet = book.create_sheet(name.title())
        for row in [table.columns, *table.rows()]:
            sheet.append(row)
    book.save(tmp_path / "instance.xlsx")
    for source in (tables, tmp_path / "instance.xlsx"):
        for name, table in planner.read(source).tables().items():
            assert table.rows() == [pytest.approx(row) for row in tables[name].rows()]


@every_planner
def test_every_stored_format_still_loads(case):
    """tests/formats holds plans as each format version wrote them. They are never regenerated."""
    folders = sorted((Path(__file__).parent / "formats").glob(f"*/{case[0]}"))
    assert folders
    for folder in folders:
        plan = railgraph.load(folder)
        record = json.loads((folder / "plan.json").read_text())
        assert (plan.status, plan.objective, plan.bound) == (
            "optimal",
            pytest.approx(record["objective"]),
            record["bound"],
        )


@pytest.fixture
def saved(tmp_path):
    railgraph.rakes.solve(railgraph.rakes.read(example("suburban")), turnaround_s=180).save(
        tmp_path / "plan"
    )
    return tmp_path / "plan"


def test_hand_edits_are_priced_and_checked_again(cli, saved):
    rows = pl.read_csv(saved / "assignments.csv", infer_schema=False)
    rows.with_columns(rake=pl.Series(["spare", *rows["rake"][1:]])).write_csv(
        saved / "assignments.csv", separator=";"
    )
    plan = railgraph.load(saved)
    assert (plan.status, plan.objective) == ("feasible", plan.bound + 1)
    rows.with_columns(pl.col("rake").replace("2", "1")).write_csv(saved / "assignments.csv")
    result = cli("check", saved)
    assert (result.code, "overlap: rake 1," in result.out) == (1, True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 99}, "upgrade"),
        ({"planner": "os"}, "not a planner"),
        ({"input": 1}, "damaged"),
        ({"settings": {"x": 1}}, "not a setting"),
    ],
)
def test_a_damaged_or_newer_plan_is_refused(saved, change, message):
    (saved / "plan.json").write_text(
        json.dumps(json.loads((saved / "plan.json").read_text()) | change)
    )
    with pytest.raises(InputError, match=message):
        railgraph.load(saved)


def test_a_bound_does_not_outlive_its_settings(saved):
    record = json.loads((saved / "plan.json").read_text())
    record["settings"]["turnaround_s"] = 0
    (saved / "plan.json").write_text(json.dumps(record))
    assert (railgraph.load(saved).status, railgraph.load(saved).bound) == ("feasible", 0)


def test_writes_are_all_or_nothing_and_spare_other_files(cli, saved, tmp_path, monkeypatch):
    (saved / "notes.txt").write_text("mine")
    before = {file: file.read_bytes() for file in saved.iterdir()}
    plan = railgraph.pods.solve(railgraph.pods.read(example("pods-four-stations")))
    calls = iter(range(99))
    replace = os.replace

    def failing(*paths):
        if next(calls) == 9:
            raise OSError(28, "No space left on device")
        replace(*paths)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", failing)
        with pytest.raises(InputError, match="No space left"):
            plan.save(saved)
    assert {file: file.read_bytes() for file in saved.iterdir()} == before
    plan.save(saved)
    assert ((saved / "notes.txt").exists(), (saved / "rakes.csv").exists()) == (True, False)
    shutil.copytree(example("suburban"), tmp_path / "in")
    assert "this is the input" in cli("rakes", tmp_path / "in", "--out", tmp_path / "in").err
    assert "already holds" in cli("example", "suburban", tmp_path / "in").err


def test_a_result_that_cannot_be_saved_after_all_is_kept(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    solve = railgraph.rakes.solve

    def while_a_file_appears(problem):
        (tmp_path / "hall_set.csv").write_text("mine")
        return solve(problem)

    monkeypatch.setattr(railgraph.rakes, "solve", while_a_file_appears)
    result = cli("rakes", example("suburban"), "--out", tmp_path)
    assert (result.code, (tmp_path / "hall_set.csv").read_text()) == (2, "mine")
    assert railgraph.load(result.err.partition("The result is in ")[2].strip()).status == "optimal"


@every_planner
def test_a_bad_destination_is_refused_before_solving(cli, tmp_path, case):
    _, command, name, flags, *_ = case
    source = shutil.copytree(example(name), tmp_path / "in")
    (tmp_path / "report.html").write_text("mine")
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "plan.json").write_text("mine")
    messages = {
        tmp_path / "other": "already holds plan.json",
        source: "this is the input",
        tmp_path: "already holds report.html",
        tmp_path / "report.html": "not a folder",
        tmp_path / "report.html" / "deeper" / "plan": "cannot be written",
    }
    for out, message in messages.items():
        result = cli(command, source, *flags, "--out", out)
        assert (result.code, result.out) == (2, "")
        assert message in result.err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("rakes suburban --turnaround 180", 2, "write it with a unit"),
        ("rakes nowhere", 2, "no such file"),
        ("rakes line-3500", 2, "no table services.csv"),
        ("sweep suburban --max-wait 1min --turnaround 2min", 2, "contradictory"),
        ("audit suburban --withdraw 1", 1, ""),
        ("fleet line-3500 --solver nope", 2, "not an installed MILP solver"),
        ("fleet line-3500 --max-lines 0", 2, "max_lines"),
        ("circulation intercity --line 1", 2, "is for a line plan"),
        ("pods pods-four-stations --values 1,2", 2, "needs --study"),
        ("circulation intercity --max-carriages 5", 1, "no composition"),
        ("deadhead chongqing-line-3 --period 51min", 1, "54 min"),
    ],
)
def test_exit_codes(cli, arguments, code, message):
    command, name, *flags = arguments.split()
    result = cli(command, example(name) if name in examples.names() else name, *flags, "--json")
    assert (result.code, message in result.err) == (code, True)
    assert result.out == "" if code == 2 else "status" in result.json


@pytest.mark.parametrize(
    ("arguments", "rows"),
    [
        ("fleet line-3500 --sample 3 --study sample", 12),
        ("fleet line-3500 --sample 3 --study evaluate --fleet VIRM6=18", 3),
        ("fleet line-3500 --sample 3 --study sample-size --values 1,3 --repeats 2", 3),
        ("fleet line-3500 --study mean-demand --values 1,100", 4),
        ("fleet line-3500 --study unit-types --values VIRM4,VIRM4+VIRM6", 2),
        ("fleet line-3500 --study purchase-weight --values 0:1:0.5 --no-shunting", 3),
        ("fleet line-3500 --study shunting", 3),
        ("fleet line-3500 --study model --values 1", 2),
        ("circulation line-3500 --study models --values 7min", 3),
        ("deadhead chongqing-line-3 --study front --max-switches 2", 2),
        ("deadhead chongqing-line-3 --study switches --values k2,k2+k3", 2),
        ("deadhead chongqing-line-3 --study period --values 51min:57min:3min", 3),
        ("pods pods-four-stations --study starts --values 1 --stations 1,2", 2),
        (
            "capacity north-holland --study vehicle-size --values 12,48 --seat-km-costs 0.08,0.015",
            2,
        ),
        ("capacity north-holland --study track-capacity --values 45", 1),
        ("capacity north-holland --study demand-pattern --values gravity", 1),
    ],
)
def test_studies_are_reachable_from_the_commands(cli, tmp_path, arguments, rows):
    command, name, *flags = arguments.split()
    result = cli(command, example(name), *flags, "--json", "--out", tmp_path)
    assert (
        len(result.json["rows"])
        == len(pl.read_csv(tmp_path / f"{result.json['study']}.csv"))
        == rows
    )


def test_sweep_and_audit_commands(cli, saved, tmp_path):
    grid = [
        example("suburban"),
        "--turnaround",
        "0,3min",
        "--max-wait",
        "20min:1h:20min,inf",
        "--max-deadhead-km",
        "0,10",
        "--json",
    ]
    result = cli(
        "sweep", *grid, "--against", saved, "--tolerance", "5%", "--out", tmp_path / "sweep"
    ).json
    assert (result["combinations"], len(result["comparison"]), len(result["front_minima"])) == (
        176,
        31,
        result["fronts"],
    )
    fleet = pl.read_csv(tmp_path / "sweep" / "rows.csv")["fleet"][30]
    assert cli("sweep", *grid, "--row", 30, "--refine", "wait").json["fleet"] == fleet
    verdict = cli(
        "audit",
        example("suburban"),
        "--rakes",
        200,
        "--shift",
        "A001=-5min",
        "--drop",
        "A003",
        "--json",
        "--out",
        tmp_path / "audit",
    )
    assert (verdict.code, verdict.json["sufficient"], verdict.json["services"]) == (0, True, 896)


@pytest.mark.parametrize("name", group.commands)
def test_help_groups_the_flags_and_ends_with_an_example_that_parses(cli, name):
    text = cli(name, "--help").out
    *_, heading, example_line = text.splitlines()
    assert heading == "Example:"
    program, command, *arguments = shlex.split(example_line)
    assert (program, command) == ("railgraph", name)
    command = group.commands[name]
    assert command.make_context(name, arguments).params
    assert all(flag in text for each in command.params for flag in each.opts if flag[0] == "-")
    assert max(map(len, command.groups.values())) <= 22
    assert len(command.groups) > 2 or len(command.params) < 5
