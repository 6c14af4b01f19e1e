"""Results and examples as workbooks."""

import datetime as dt
from importlib import import_module

import openpyxl
import pytest
import railgraph
from railgraph import InputError, LimitError, deadhead, example, rakes

from tests.support import table
from tests.test_commands import every_planner

SERVICES = table(
    "service origin destination departure arrival km",
    ("007", "=A1", "12:30", "23:10", "23:40", 1.5),
    ("1e3", "12:30", "=A1", "23:55", "24:25", 1.5),
)


@pytest.fixture
def saved(tmp_path):
    rakes.solve(rakes.read(SERVICES)).save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


@every_planner
def test_an_example_workbook_gives_a_plan_workbook_that_checks(cli, tmp_path, case):
    planner, command, name, flags, *_ = case
    assert cli("example", name, tmp_path / "in.xlsx").code == 0
    read = import_module(f"railgraph.{planner}").read
    for title, columns in read(example(name)).tables().items():
        assert read(tmp_path / "in.xlsx").tables()[title].equals(columns)
    result = cli(command, tmp_path / "in.xlsx", *flags, "--json", "--out", tmp_path / "plan.xlsx")
    openpyxl.load_workbook(tmp_path / "plan.xlsx").save(tmp_path / "saved again.xlsx")
    again = cli("check", tmp_path / "saved again.xlsx", "--json").json
    assert (again["status"], again["violations"], again["notes"]) == (
        "optimal",
        [],
        result.json["notes"],
    )
    assert again["objective"] == pytest.approx(result.json["objective"])


def test_times_and_numbers_are_such_and_ids_are_text(saved):
    book = openpyxl.load_workbook(saved)
    assert book.sheetnames[0] == "summary"
    assert dict(book["summary"].values)["objective"] == 1
    sheet = book["assignments"]
    assert sheet.freeze_panes == "A2"
    assert (sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight) == (True, 0)
    assert (sheet.print_title_rows, sheet.page_setup.orientation) == ("$1:$1", "landscape")
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[3], strict=True)}
    assert cells["arrival"].value == dt.timedelta(hours=24, minutes=25)
    assert cells["km"].value == 1.5
    texts = [cells[name] for name in ("rake", "service", "origin", "destination")]
    assert [cell.value for cell in texts] == ["1", "1e3", "12:30", "=A1"]
    assert {(cell.data_type, cell.number_format) for cell in texts} == {("s", "@")}


def test_edits_are_priced_and_checked(cli, saved):
    book = openpyxl.load_workbook(saved)
    book["assignments"]["A3"] = 2
    book.save(saved)
    assert (railgraph.load(saved).status, railgraph.load(saved).objective) == ("feasible", 2)
    book["assignments"].delete_rows(2)
    book.save(saved)
    result = cli("check", saved)
    assert (result.code, "007 has no rake" in result.out) == (1, True)
    book["railgraph"]["A2"] = book["railgraph"]["A2"].value[:-20]
    book.save(saved)
    with pytest.raises(InputError, match=r"hidden sheet .* is damaged"):
        railgraph.load(saved)


def test_only_an_earlier_result_is_replaced(cli, saved, tmp_path):
    mine = tmp_path / "mine.xlsx"
    cli("example", "suburban", mine)
    before = mine.read_bytes()
    assert "is the input" in cli("rakes", mine, "--out", mine).err
    refused = cli("rakes", example("suburban"), "--out", mine)
    assert (refused.code, refused.out, "no result of railgraph" in refused.err) == (2, "", True)
    assert "exists already" in cli("example", "intercity", mine).err
    assert "not a saved plan" in cli("check", mine).err
    assert mine.read_bytes() == before
    assert cli("rakes", mine, "--out", saved).code == 0
    assert railgraph.load(saved).fleet > 1


def test_a_study_is_a_workbook_but_no_plan(cli, tmp_path):
    out = tmp_path / "study.xlsx"
    cli(
        "deadhead", example("chongqing-line-3"), "--study", "period", "--values", "1h", "--out", out
    )
    assert list(openpyxl.load_workbook(out)["period"].values)[1][0] == 3600
    assert "not a saved plan" in cli("check", out).err


def test_the_bound_of_a_changed_model_outlives_saving_again_but_no_edit(tmp_path):
    model = deadhead.formulate(deadhead.read(example("chongqing-line-3")), timetable=False)
    model.add("mine", model.variables["trains"][0] == 0)
    model.solve().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book.save(tmp_path / "plan.xlsx")
    assert railgraph.load(tmp_path / "plan.xlsx").added_constraints == ("mine",)
    book["routes"]["B2"] = "d2" if book["routes"]["B2"].value == "d1" else "d1"
    book.save(tmp_path / "plan.xlsx")
    assert railgraph.load(tmp_path / "plan.xlsx").bound == 0


def test_what_a_sheet_cannot_hold_is_refused_whole(tmp_path):
    plan = rakes.solve(rakes.read(SERVICES | {"service": ["x" * 40_000, "y"]}))
    with pytest.raises(LimitError, match="a cell holds 32,767"):
        plan.save(tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []
