import csv
import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, InputWarning, LimitError, rakes
from railgraph.io import parse
from railgraph.io.headers import Wanted

CLEAN = "service,origin,destination,departure,arrival,km\n"
CLEAN += "007,Zürich,NA,07:30,08:00,12.5\n7,NA,Zürich,23:50,24:10,1250\n"
ROWS = [
    ("007", "Zürich", "NA", "07:30:00", "08:00:00", 12.5),
    ("7", "NA", "Zürich", "23:50:00", "24:10:00", 1250),
]


def rows(source, **options):
    return rakes.read(source, **options).tables()["services"].drop("pool", "block").rows()


@pytest.fixture
def saved(tmp_path):
    def write(data):
        (tmp_path / "Services.CSV").write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path

    return write


@pytest.mark.parametrize(
    "data",
    [
        *(CLEAN.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace(",", ";").replace("12.5", "12,5").replace("1250", "1.250"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("service,origin", " SERVICE , Origin"),
        "Winter timetable, draft 3\n\n" + CLEAN.replace("\n", ",,\n,,,\n"),
        CLEAN.replace("07:30", "7:30 AM").replace("23:50", "11:50:00 pm"),
        CLEAN.replace("1250", '"1,250"').replace("NA,Z", "NA\xa0,Z").replace("ü", "u\u0308", 1),
    ],
)
def test_files_as_people_save_them(saved, data):
    assert rows(saved(data)) == ROWS


def test_a_legacy_code_page_is_assumed_aloud_or_named(saved):
    with pytest.warns(InputWarning, match="Windows-1252 .row 2"):
        assert rows(saved(CLEAN.encode("cp1252"))) == ROWS
    assert rows(saved(CLEAN.encode("cp850")), encoding="cp850") == ROWS


@pytest.mark.parametrize(
    ("name", "codec"),
    [("Москва", "cp1251"), ("重庆北", "gbk"), ("ハカタ", "cp932"), ("서울역", "cp949")],
)
def test_other_scripts_need_their_encoding_named(saved, name, codec):
    folder = saved(CLEAN.replace("Zürich", name).encode(codec))
    with pytest.raises(InputError, match=r"row 2.*name its encoding"):
        rows(folder)
    assert rows(folder, encoding=codec)[0][1] == name


def test_a_stray_byte_does_not_garble_the_rest(saved):
    with pytest.raises(InputError, match=r"row 4.*stray byte"):
        rows(saved(CLEAN.encode() + b"8,Li\xe8ge,NA,09:00,10:00,1\n"))


def test_a_total_row_and_a_failed_export_are_refused(saved):
    with pytest.raises(InputError, match='row 4: service "Total" looks like a footer'):
        rows(saved(CLEAN + "Total,NA,NA,07:30,08:00,1262.5\n"))
    folder = saved(CLEAN)
    (folder / "links.csv").touch()
    with pytest.raises(InputError, match=r"links\.csv.*empty"):
        rows(folder)


def test_a_workbook_with_time_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Services"
    for row in (
        ["Timetable"],
        CLEAN.split("\n")[0].split(","),
        [7, "Zürich", "NA", dt.time(7, 30), dt.timedelta(hours=8), 12.5],
        [],
        [7, "NA", "Zürich", dt.time(23, 50), 24 / 24 + 10 / 1440, 1250],
    ):
        book.active.append(row)
    book.active["A3"].number_format = "000"
    book.active["E5"].number_format = "h:mm"
    book.create_sheet("Notes")
    book.save(tmp_path / "day.xlsx")
    assert rows(tmp_path / "day.xlsx") == ROWS
    book.active["F3"] = "=5*2.5"
    book.save(tmp_path / "day.xlsx")
    with pytest.raises(InputError, match="sheet Services, row 3: the formula"):
        rakes.read(tmp_path / "day.xlsx")


def test_frames_dicts_and_records():
    frame = pl.DataFrame(ROWS, CLEAN.split("\n")[0].split(","), orient="row")
    stamps = {
        "arrival": pd.to_datetime(["2024-01-01 08:00", "2024-01-02 00:10"]),
        "departure": pd.to_datetime(["2024-01-01 07:30", "2024-01-01 23:50"]),
    }
    columns = frame.to_dict(as_series=False)
    for source in (
        frame,
        columns,
        frame.to_dicts(),
        pd.DataFrame(columns | stamps),
        columns | {"arrival": [28800, 87000]},
    ):
        assert rows(source) == ROWS


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("07:30", "7.3O", 'Services.CSV, row 2: departure "7.3O" is not a time; write 07:30'),
        ("24:10", "23:10", 'row 3: arrival "23:10" is before the departure.*write 47:10:00'),
        ("12.5", "12,5", 'row 2: "5" stands past the header'),
        ("12.5", '"1,234"', "could be a fraction or thousands"),
        ("12.5", "nan", 'km "nan" is not a number'),
        ("12.5", "-1", "must be at least 0"),
        ("\n7,", "\n007,", 'row 3: service "007" is already in row 2'),
        ("NA,07", ",07", "row 2: destination is blank"),
        ("NA,07", '"NA,07', "row 2: a quote opens"),
        ("origin", "whence", "no column origin; the header has service, whence"),
        (",km", ",Origin", "origin stands twice"),
        (CLEAN, "", "it is empty"),
        (CLEAN[CLEAN.index("\n") :], "", "no rows"),
    ],
)
def test_bad_input_is_named(saved, old, new, message):
    with pytest.raises(InputError, match=message):
        rakes.read(saved(CLEAN.replace(old, new)))


def test_size_limits_hold_for_files_and_for_what_a_zip_unpacks_to(saved, monkeypatch):
    monkeypatch.setenv("RAILGRAPH_MAX_MB", "0.1")
    folder = saved(CLEAN + "\n" * 200_000)
    with zipfile.ZipFile(folder / "small.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "Services.CSV", "services.csv")
    for source, verb in [(folder, "holds"), (folder / "small.zip", "unpacks to")]:
        with pytest.raises(LimitError, match=f"{verb} 0.2 MB and the limit is 0.1 MB"):
            rakes.read(source)


@given(
    st.lists(st.tuples(*[st.text('ab ,"\n;', max_size=6)] * 2)),
    st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_the_tokenizer_reads_what_the_csv_module_writes(cells, quoting):
    text = io.StringIO()
    csv.writer(text, quoting=quoting).writerows([("x", "y"), *cells])
    table = parse.from_text(text.getvalue().encode(), "t", Wanted(["x", "y"]))
    expected = [(x.strip(), y.strip()) for x, y in cells if (x + y).strip()]
    assert (
        list(zip(table.texts("x", blank=True), table.texts("y", blank=True), strict=True))
        == expected
    )
