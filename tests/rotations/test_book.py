"""The diagram book, read back from its PDF."""

import re
import shutil
from collections import Counter, defaultdict
from itertools import groupby

import numpy as np
import polars as pl
import pypdfium2
import pytest
from hypothesis import assume, given
from railgraph import InputError, NoPlanError, example, rakes, rotations
from railgraph.results.fonts import FontWarning
from railgraph.results.printing import typefaces

from tests.rotations.reference import cases
from tests.support import fewest, real, table

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def pages(path):
    """Each page's size, and its pieces of text as they were drawn, each with its box."""
    with pypdfium2.PdfDocument(path) as document:
        for page in document:
            text = page.get_textpage()
            found = page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_TEXT], textpage=text)
            yield page.get_size(), [(each.extract().strip(), each.get_bounds()) for each in found]


def lines(path, section):
    """The texts of each line of a section, in the order of its columns."""
    for _, texts in pages(path):
        if texts[0][0].startswith(section):
            left = None
            line = []
            for text, box in texts[2:]:
                if line and (box[0] < left or abs(box[1] - line[-1][1]) > 4):
                    yield [each for each, _ in line]
                    line = []
                left = box[0]
                line.append((text, box[1]))
            yield [each for each, _ in line]


def days_of(text):
    days = []
    for span in ("Mon-Sun" if text == "daily" else text).split(", "):
        first, *last = map(DAYS.index, span.split("-"))
        days += range(first + 1, max([first, *last]) + 2)
    return days


def listed(path):
    """How often the diagrams have each train, on each day, at each time."""
    found = Counter()
    for line in lines(path, "Diagrams"):
        if title := re.fullmatch(r"Diagram \S+ +(.*?)( \(continued\))?", line[0]):
            days = days_of(title[1])
        elif len(line) >= 5 and line[0] != "Train":
            found.update((line[0], day, line[2]) for day in days)
    return found


def assert_clear(path):
    for (width, height), texts in pages(path):
        left, bottom, right, top = np.array([box for text, box in texts if text]).T
        assert min(left.min(), bottom.min(), width - right.max(), height - top.max()) > 20
        across = np.minimum(right, right[:, None]) - np.maximum(left, left[:, None])
        upward = np.minimum(top, top[:, None]) - np.maximum(bottom, bottom[:, None])
        assert not np.argwhere(np.triu((across > 0) & (upward > 0), 1)).tolist(), texts[:2]


def assert_has_every_run(plan, path):
    steps = plan.tables()["rotations"].filter(pl.col("service").is_not_null()).to_dicts()
    runs = Counter(
        (
            row.get("train_number") or row["service"],
            row["day"],
            row["departure"].removesuffix(":00"),
        )
        for row in steps
    )
    others = ("shunt", *plan.problem.slots)
    found = listed(path)
    empty = Counter({key: count for key, count in found.items() if key[0].endswith(" empty")})
    assert (
        Counter({key: count for key, count in (found - empty).items() if key[0] not in others})
        == runs
    )
    trains = plan.tables()["empty_runs"]["empty_train"]
    assert Counter(name for name, *_ in empty.elements()) == Counter(f"{it} empty" for it in trains)


@pytest.fixture(scope="module")
def week():
    problem = rotations.read(example("regional-week"))
    return rotations.solve(problem, turnaround_s=300, maintenance_km=9000, gap=1)


@pytest.mark.parametrize(("paper", "width"), [("A4", 842), ("Letter", 792)])
def test_every_run_is_in_the_book_and_no_label_overlaps_another(week, tmp_path, paper, width):
    path = tmp_path / "book.pdf"
    rotations.write_book(week, path, paper=paper)
    assert_has_every_run(week, path)
    assert_clear(path)
    assert {round(size[0]) for size, _ in pages(path)} == {width}
    headers = [texts[0][0] for _, texts in pages(path)]
    sections = [header for header, _ in groupby(headers)]
    assert sections == [
        *("Contents", "Summary", "Rotations", "Bar chart", "Diagrams", "Empty trains"),
        *("Depots: departures and arrivals", "Stations: turns", "Station codes"),
    ]
    contents = [line for line in lines(path, "Contents") if line[0].isdecimal()]
    assert contents == [[str(headers.index(title) + 1), title] for title in sections[1:]]
    text = " ".join(word for line in lines(path, "Diagrams") for word in line)
    assert all(
        each in text for each in ("Couples to", "Uncouples from", "2 units with", "Visit for")
    )
    on_bars = {word for line in lines(path, "Bar chart") for word in line}
    assert on_bars >= {*week.problem.services, "CEN", "SEA"}


def test_the_next_diagram_is_that_of_the_rotation(week, tmp_path):
    rotations.write_book(week, tmp_path / "book.pdf")
    numbers = defaultdict(list)
    for row in week.tables()["duties"].to_dicts():
        numbers[row["unit"].split(".")[0]] += [(row["diagram"], row["day"])] * bool(row["diagram"])
    expected = {
        one: other[0]
        for own in numbers.values()
        for one, other in zip(own, own[1:] + own[:1], strict=True)
    }
    text = " ".join(word for line in lines(tmp_path / "book.pdf", "Diagrams") for word in line)
    text = re.sub(
        r"Diagram \S+ +[^(.:\d]* \(continued\) Train From Dep To Arr km Formation ", "", text
    )
    found = {}
    for number, days, onward in re.findall(
        r"Diagram (\d+) +(.*?) Train .*?Next diagram: (.*?)\.", text
    ):
        for part in onward.split("; "):
            on, following = re.match(r"(?:after (\D+) )?(\d+)", part).groups()
            found |= {(number, day): following for day in days_of(on or days)}
    assert found == expected


def test_days_that_are_alike_are_printed_once(tmp_path):
    services = table(
        "service origin destination departure arrival days",
        ("1", "A", "B", "08:00", "09:00", ""),
        ("2", "B", "A", "10:00", "11:00", ""),
        ("3", "A", "A", "12:00", "13:00", "Sat"),
    )
    rotations.write_book(
        rotations.solve(rotations.read({"services": services})), tmp_path / "book.pdf"
    )
    titles = [
        line[0]
        for line in lines(tmp_path / "book.pdf", "Diagrams")
        if line[0].startswith("Diagram")
    ]
    assert [title.split(None, 2)[1:] for title in titles] == [
        ["101", "Mon-Fri, Sun"],
        ["101", "Sat"],
    ]
    turns = list(lines(tmp_path / "book.pdf", "Stations"))
    assert turns.count(["09:00", "1", "10:00", "2", "A", "60", "101"]) == 1
    assert ["11:00", "2", "08:00 +1d", "1", "B", "1,260", "101", "Mon-Fri, Sun"] in turns


@fewest
@given(cases(most_units=7, pools="xy"))
def test_any_tiny_plan_makes_a_clear_book(tmp_path_factory, case):
    try:
        plan = rotations.solve(case.problem(), **case.settings)
    except NoPlanError:
        assume(False)
    path = tmp_path_factory.mktemp("book") / "book.pdf"
    rotations.write_book(plan, path)
    assert_clear(path)
    assert {line[0] for line in lines(path, "Diagrams")} >= set(plan.problem.services)


def named(*names):
    ids = [f"s{at}" for at in range(len(names))]
    hops = zip(ids, ids[1:] + ids[:1], strict=True)
    services = [
        (f"=1+{at}) Tj", *hop, f"{at + 6}:00", f"{at + 6}:50") for at, hop in enumerate(hops)
    ]
    tables = {
        "services": table("service origin destination departure arrival", *services),
        "stations": {"station": ids, "name": names},
    }
    return rotations.solve(rotations.read(tables))


def test_names_in_any_script_stay_text(tmp_path):
    names = ["Łódź Fabryczna", "Москва", "Αθήνα", "a(b\\c) {nb} **d**", "重庆北", "서울"]
    names = [name for name in names if all(map(typefaces.font_with, name))]
    assert len(names) >= 4
    plan = named(*names, "two\nlines", "endless " * 2000)
    rotations.write_book(plan, tmp_path / "book.pdf")
    words = {word for line in lines(tmp_path / "book.pdf", "Diagrams") for word in line}
    assert words >= {*names, "two lines", "=1+0) Tj"}
    assert_clear(tmp_path / "book.pdf")


def test_arabic_runs_from_right_to_left(tmp_path):
    rotations.write_book(named("مصر {nb}", "B"), tmp_path / "book.pdf")
    *_, (_, texts) = pages(tmp_path / "book.pdf")
    from_the_left = "".join(text for text, _ in sorted(texts, key=lambda each: each[1][0]))
    assert "رصم" in "".join(letter for letter in from_the_left if not letter.isascii())[-3:]
    assert "{" in from_the_left


def test_a_letter_that_no_font_has_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(typefaces, "_installed", list)
    with pytest.warns(FontWarning, match="in the book, install the font Noto Sans CJK"):
        rotations.write_book(named("重庆北", "Zürich"), tmp_path / "book.pdf")
    assert {word for line in lines(tmp_path / "book.pdf", "Diagrams") for word in line} >= {
        "???",
        "Zürich",
    }


def test_a_book_replaces_only_a_book(week, tmp_path):
    path = tmp_path / "book.pdf"
    path.write_bytes(b"%PDF-1.4 mine")
    with pytest.raises(InputError, match="is no result of railgraph"):
        rotations.write_book(week, path)
    path.unlink()
    for _ in range(2):
        rotations.write_book(named("A", "B"), path)
    with pytest.raises(InputError, match="one of rotations"):
        rotations.write_book(rakes.solve(rakes.read(example("suburban"))), path)


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ("--book book.txt", "ends in .pdf"),
        ("--book week/links.csv/book.pdf", "cannot be written"),
        ("--book x.pdf --out x.pdf", "need a place each"),
        ("--paper Letter", "--paper needs --book"),
        ("--book x.pdf --study extra-units", "--book is for a plan"),
        ("--write-tods tods", "supplements a GTFS feed"),
        ("--max-rotation-days 3", "whole periods of 7 days"),
    ],
)
def test_what_cannot_be_done_is_refused_before_solving(cli, tmp_path, monkeypatch, flags, fault):
    shutil.copytree(example("regional-week"), tmp_path / "week")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("railgraph.rotations.model.Stages", None)
    result = cli("rotations", "week", *flags.split())
    assert (result.code, fault in result.err) == (2, True), result.err
    assert [path.name for path in tmp_path.iterdir()] == ["week"]


def test_the_commands_write_a_book_also_beside_the_tables(cli, tmp_path):
    out = tmp_path / "plan"
    for _ in range(2):
        assert (
            cli("rotations", example("city-feed"), "--out", out, "--book", out / "a.pdf").code == 0
        )
    assert cli("check", out, "--book", tmp_path / "b.pdf", "--paper", "letter").code == 0
    assert listed(out / "a.pdf") == listed(tmp_path / "b.pdf") != {}


def test_a_real_commuter_railway_with_coupled_units(tmp_path):
    problem = rotations.read(real("formations/caltrain"))
    plan = rotations.solve(problem, turnaround_s=180, minimise="cost", gap=0.05)
    rotations.write_book(plan, tmp_path / "book.pdf")
    assert_has_every_run(plan, tmp_path / "book.pdf")
    assert_clear(tmp_path / "book.pdf")
