"""Tables as planners type them: their own headings, layouts and times."""

import shutil

import openpyxl
import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, capacity, circulation, deadhead, fleet, pods, rakes, rotations

HEADER = "service,origin,destination,departure,arrival\n"
SHUTTLE = [("1", "A", "B", "06:05", "06:45"), ("2", "B", "A", "06:55", "07:30")]
EXAMPLES = {
    "suburban": rakes,
    "regional-week": rotations,
    "line-3500": fleet,
    "intercity": circulation,
    "chongqing-line-3": deadhead,
    "pods-four-stations": pods,
    "north-holland": capacity,
}


def runs(problem):
    rows = problem.tables()["services"].select(HEADER.strip().split(",")).rows()
    return [(*row[:3], row[3][:-3], row[4][:-3]) for row in rows]


def said(result):
    return "\n".join(result.notes)


@pytest.fixture
def typed(tmp_path):
    def read(text, **options):
        (tmp_path / "day.csv").write_text(text, "utf-8")
        return rakes.read(tmp_path / "day.csv", **options)

    return read


@pytest.fixture
def example(tmp_path):
    def copy(name, file=None, old="", new=""):
        folder = shutil.copytree(railgraph.example(name), tmp_path / name, dirs_exist_ok=True)
        if file:
            text = (folder / file).read_text("utf-8")
            assert old in text
            (folder / file).write_text(text.replace(old, new, 1), "utf-8")
        return folder

    return copy


def workbook(path, sheets, merges=()):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for span in merges:
        book.worksheets[1].merge_cells(span)
    book.save(path)
    return path


@pytest.mark.parametrize("name", EXAMPLES)
def test_clean_files_get_no_note(name):
    problem = EXAMPLES[name].read(railgraph.example(name))
    assert problem.notes == ()
    assert EXAMPLES[name].read(problem.tables()).notes == ()


@pytest.mark.parametrize(
    "header",
    [
        "Train,From,To,Departure,Arrival",
        "Train No.,From station,To station,Dep. time,Arr. time",
        "ID,Start,End,Departure (hh:mm),Arrival (hh:mm)",
        "Trip,From,To,Start,End",
        "Zug,von,nach,Abfahrt,Ankunft",
    ],
)
def test_synonyms_are_read_with_a_note(typed, header):
    problem = typed("Winter, draft\n" + "\n".join([header, *map(",".join, SHUTTLE)]))
    assert runs(problem) == SHUTTLE
    assert f'"{header.split(",")[0]}" as service' in said(problem)


def test_any_other_heading_is_mapped_and_a_doubt_is_refused(typed):
    text = "Train,Trip,Whence,To,Dep,Arr\n9,1,A,B,06:05,06:45\n9,2,B,A,06:55,07:30"
    with pytest.raises(InputError, match=r'no column origin.*--columns "HEADING=origin"'):
        typed(text)
    with pytest.raises(InputError, match='"Train" and "Trip" could both be the service'):
        typed(text, columns={"whence": "origin"})
    mapped = {"whence": "origin", "Trip": "service", "Train": "block"}
    assert runs(typed(text, columns=mapped)) == SHUTTLE
    assert typed(text, columns=mapped).blocks == ("9", "9")
    with pytest.raises(InputError, match='"Colour=pool" names no heading'):
        typed(text, columns=mapped | {"Colour": "pool"})


@pytest.mark.parametrize(
    ("name", "file", "known", "typo"),
    [
        ("suburban", "services.csv", "km", "Distance"),
        ("regional-week", "services.csv", "days", "Runs on"),
        ("line-3500", "lines.csv", "couples_toward", "couples towards"),
        ("intercity", "legs.csv", "seats_first", "seat_first"),
        ("chongqing-line-3", "switches.csv", "state", "status"),
        ("pods-four-stations", "requests.csv", "priority", "Priorty"),
        ("north-holland", "stations.csv", "lon", "longitude"),
    ],
)
def test_an_ignored_column_that_resembles_a_known_one_is_named(example, name, file, known, typo):
    read = EXAMPLES[name].read
    folder = example(name, file, known, typo)
    assert f'{file}: the column "{typo}" is ignored; did you mean "{known}"?' in said(read(folder))
    assert read(folder, columns={typo: ""}).notes == ()
    mapped = read(folder, columns={typo: known})
    assert mapped.notes == ()
    for table, frame in read(railgraph.example(name)).tables().items():
        assert mapped.tables()[table].equals(frame)


@pytest.mark.parametrize(
    ("name", "file", "misnamed"),
    [
        ("suburban", "links.csv", "link.csv"),
        ("regional-week", "depots.csv", "depot.csv"),
        ("suburban", "links.csv", "Distances.csv"),
        ("suburban", "links.csv", "links.xls"),
        ("chongqing-line-3", "switches.csv", "switches (1).csv"),
        ("pods-four-stations", "stations.csv", "stations.csv.txt"),
    ],
)
def test_so_is_an_ignored_file(example, name, file, misnamed):
    folder = example(name)
    (folder / file).rename(folder / misnamed)
    notes = EXAMPLES[name].read(folder).notes
    assert notes == (f'{misnamed} is ignored; did you mean "{file}"?',)


def test_rakes_says_that_it_ignores_the_days():
    assert "railgraph rotations plans by" in said(rakes.read(railgraph.example("regional-week")))


def test_a_missing_table_is_suggested_too(example):
    folder = example("intercity")
    (folder / "units.csv").rename(folder / "unit.csv")
    with pytest.raises(InputError, match=r'For unit.csv, did you mean "units.csv"'):
        circulation.read(folder)


def test_a_note_is_in_the_summary_the_json_the_report_and_the_loaded_plan(cli, example, tmp_path):
    folder = example("chongqing-line-3", "switches.csv", "state", "status")
    (note,) = cli("deadhead", folder, "--json", "--out", tmp_path / "plan").json["notes"]
    assert 'did you mean "state"' in note
    assert note in railgraph.load(tmp_path / "plan").summary()
    assert "did you mean &quot;state" in (tmp_path / "plan" / "report.html").read_text()
    assert cli("deadhead", folder, "--json", "--columns", "status=state").json["notes"] == []
    without_plan = cli("deadhead", folder, "--json", "--period", "1min")
    assert (without_plan.code, without_plan.json["notes"]) == (1, [note])


@pytest.mark.parametrize(
    ("one", "other"), [("Harbour", "HARBOUR"), ("Den Haag", "Den  Haag"), ("B", "\uff22")]
)
def test_ids_that_differ_only_in_case_or_spaces_are_named(typed, one, other):
    text = f"{HEADER}1,A,{one},06:05,06:45\n2,{other},A,06:55,07:35"
    assert f'"{one}" (day.csv, row 2)' in said(typed(text))
    assert f'"{other}" (day.csv, row 3)' in said(typed(text))
    joined = rakes.solve(typed(text, merge=[[one, other]]))
    assert (joined.fleet, joined.notes) == (1, [])


def test_they_are_named_in_other_columns_and_in_errors(typed, example):
    pools = HEADER.strip() + ",pool\n1,A,B,06:05,06:45,EMU\n2,B,A,06:55,07:35,"
    assert "counts as a pool of its own" in said(typed(pools + "emu"))
    assert "1 service has no pool" in said(typed(pools))
    legs = {"from": ["A", "b"], "to": ["B", "A"], "seats": [1, 1]}
    legs |= {"train": ["1", "2"], "departure": ["6:00", "8:00"], "arrival": ["7:00", "9:00"]}
    units = [{"unit": "u", "carriages": 1, "price": 1, "seats": 9}]
    with pytest.raises(InputError, match='"b" differs from it only in case or spaces'):
        circulation.read({"legs": legs, "units": units})


def test_a_merged_cell_fills_every_row_it_spans(tmp_path):
    rows = [
        ["Winter"],
        [*HEADER.strip().split(","), "pool"],
        [],
        [1, "A", "B", "06:05", "06:45", "EMU"],
        [2, None, "C", "06:55", "07:35"],
    ]
    header = [f"{column}2:{column}3" for column in "ABCDEF"]
    book = workbook(tmp_path / "a.xlsx", {"Day": rows}, ["A1:F1", *header, "B4:B5", "F4:F9"])
    problem = rakes.read(book)
    assert [run[:3] for run in runs(problem)] == [("1", "A", "B"), ("2", "A", "C")]
    assert (problem.pools, problem.notes) == (("EMU",), ())


def test_the_one_sheet_that_holds_services_is_found(tmp_path):
    day = [HEADER.strip().split(","), *SHUTTLE]
    sheets = {"Read me": [["Draft"]], "Winter": day, "Link": [["from", "to", "km"]], "Empty": []}
    problem = rakes.read(workbook(tmp_path / "a.xlsx", sheets))
    assert runs(problem) == SHUTTLE
    assert "sheet Winter is read as the table services" in said(problem)
    assert 'sheet Link is ignored; did you mean "links"?' in said(problem)
    with pytest.raises(InputError, match="there is no table services"):
        rakes.read(workbook(tmp_path / "b.xlsx", {"Winter": day, "Summer": day}))


@pytest.mark.parametrize(
    "times",
    [
        "0605 0645 0655 0730",
        "605 645 655 730",
        "06.05 06.45 06.55 07.30",
        "6.05 6.45 6.55 7.3",
        "6h05 6h45 6h55 7h30",
        "23.05.2026_06:05 23.05.2026_06:45 23.05.2026_06:55 23.05.2026_07:30",
        "5/6/26_6:05_AM 5/6/26_6:45_AM 5/6/26_6:55_AM 5/6/26_7:30_AM",
    ],
)
def test_other_forms_of_time_are_read_with_a_note(typed, times):
    cells = [time.replace("_", " ") for time in times.split()]
    problem = typed(HEADER + "1,A,B,{},{}\n2,B,A,{},{}".format(*cells))
    assert runs(problem) == SHUTTLE
    assert len(problem.notes) == 1


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("6.25,7.5", 'arrival "7.5" is not a time'),
        ("6.25,6.75", 'arrival "6.75" is not a time'),
        ("0.25,0.30", 'departure "0.25" is not a time'),
        ("365,405", 'departure "365" is not a time'),
        ("21600,25200", 'departure "21600" is not a time'),
        ("6:05,7", 'arrival "7" is not a time'),
        ("08:00,07:00", "is before the departure"),
        ("12:50,01:20", "is before the departure"),
        ("01/02/2026 23:00,02/02/2026 01:00", "could have the day or the month first"),
        ("2026-01-02 23:00,2026-01-02 01:00", "is before the departure"),
    ],
)
def test_times_that_could_mean_two_things_are_refused(typed, times, message):
    with pytest.raises(InputError, match=f"row 2: .*{message}"):
        typed(f"{HEADER}1,A,B,{times}")


@pytest.mark.parametrize("night", ["23:55,00:35", "2355,35", "31/01/2026 23:55,01/02/2026 00:35"])
def test_an_arrival_after_midnight(typed, night):
    assert runs(typed(f"{HEADER}1,A,B,{night}")) == [("1", "A", "B", "23:55", "24:35")]


def test_the_small_hours_end_the_day_where_the_table_shows_it(typed):
    def fleet_and_notes(arrival, **options):
        plan = rakes.solve(typed(f"{HEADER}1,A,B,23:00,{arrival}\n2,B,C,00:45,01:15", **options))
        return plan.fleet, said(plan)

    fleet, notes = fleet_and_notes("00:35")
    assert fleet == 1
    assert "--day-starts 00:00" in notes
    assert fleet_and_notes("00:35", day_starts_s=0)[0] == 2
    fleet, notes = fleet_and_notes("23:35")
    assert fleet == 2
    assert "--day-starts 04:00" in notes
    assert fleet_and_notes("23:35", day_starts_s=4 * 3600) == (1, "")


@st.composite
def trains(draw):
    """Each train's minute at some of five stations, up or down the line and perhaps past midnight."""
    calls = []
    for _ in range(draw(st.integers(1, 4))):
        stations = sorted(draw(st.sets(st.sampled_from("ABCDE"), min_size=2)))
        stations = stations[:: draw(st.sampled_from([1, -1]))]
        start = draw(st.integers(4 * 60, 24 * 60 - 1))
        step = draw(st.integers(1, 90))
        calls.append({station: start + step * at for at, station in enumerate(stations)})
    return calls


def hhmm(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


@given(trains(), st.sampled_from(["calls", "grid", "rows"]), st.booleans())
def test_every_layout_gives_the_same_services(calls, layout, wraps):
    def time(train, station):
        minute = train.get(station)
        return "|" if minute is None else hhmm(minute % 1440 if wraps else minute)

    named = {str(101 + at): train for at, train in enumerate(calls)}
    if layout == "calls":
        table = [
            {"Train": name, "Stop": station, "Time": time(train, station)}
            for name, train in named.items()
            for station in train
        ]
    elif layout == "grid":
        table = [
            {"Station": station, **{name: time(train, station) for name, train in named.items()}}
            for station in "ABCDE"
        ]
    else:
        table = [
            {"Train": name, **{station: time(train, station) for station in "ABCDE"}}
            for name, train in named.items()
        ]
    ends = [
        (name, train, min(train, key=train.get), max(train, key=train.get))
        for name, train in named.items()
    ]
    expected = [(name, a, b, hhmm(train[a]), hhmm(train[b])) for name, train, a, b in ends]
    assert runs(rakes.read(table)) == expected


def test_a_printed_timetable_with_both_directions(typed):
    text = """Line 1, winter

km,Station,,101,103
0,A,dep,6:05,
5,B,arr,6:25,6:50
,,dep,6:26,6:55
9,C,arr,6:45,7:15

Northbound,,,102,102
C dep,,,7:00,8:00
B,,,|,8:20
A arr,,,7:40,-
"""
    assert [" ".join(run) for run in runs(typed(text))] == [
        "101 A C 06:05 06:45",
        "103 B C 06:50 07:15",
        "102 C A 07:00 07:40",
        "102 (row 10, column 5) C B 08:00 08:20",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Station,101\nA,6:05\nPlatform,12\nB,6:25", 'row 3: departure "12" is not a time like'),
        ("Station,101\nA,6:05\nB,5:25\nC,6:45", 'row 3: station "B" is called at 05:25'),
        ("Station,101,103\nA,6:05,\nB,6:25,7:00", 'row 3: service "103" has only one call'),
        ("train,station,arrival,departure\n1,A,,6:05\n,B,,", 'row 3: station "B" needs a time'),
        ("service,departure,arrival\n1,6:05,6:45", "there is no column origin, destination"),
    ],
)
def test_a_fault_in_a_layout_is_named(typed, text, message):
    with pytest.raises(InputError, match=message):
        typed(text)


def test_calls_follow_their_sequence_and_become_legs():
    columns = ["train", "seq", "station", "arrival", "departure", "passengers"]
    calls = [
        ("7", 3, "A", "00:30", None, None),
        ("7", 1, "A", None, "23:00", 100),
        ("7", 2, "B", "23:40", "23:45", 300),
    ]
    legs = [dict(zip(columns, call, strict=True)) for call in calls]
    units = [{"type": "u", "cars": 1, "cost": 1, "capacity": 100}]
    problem = circulation.read({"legs": legs, "units": units})
    assert problem.tables()["legs"].rows() == [
        ("7", "A", "23:00:00", "B", "23:40:00", 100),
        ("7", "B", "23:45:00", "A", "24:30:00", 300),
    ]
