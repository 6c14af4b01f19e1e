"""A synthetic feed: a line A-B-C of two 1.112 km hops, an unconnected line X-Y, and a bus."""

import zipfile

import pytest
from railgraph import InputError, LimitError, rakes
from railgraph.io import files

from tests.support import real

TUESDAY = "2024-01-02"
SATURDAY = "2024-01-06"
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
FEED = {
    "agency": "agency_id,agency_name\nm,Metro Co\nb,Bus Co",
    "routes": "route_id,agency_id,route_short_name,route_type\nr1,m,Red,1\nr2,m,Blue,1\nbus,b,9,3",
    "stops": "stop_id,stop_lat,stop_lon,parent_station\nA,1,1,\nA1,1,1,A\nA2,1,1,A\nB,1.01,1,\nC,1.02,1,\n"
    "X,1.02,1.001,\nY,1.03,1.001,",
    "calendar": WEEK + "wk,1,1,1,1,1,0,0,20240101,20240131\nall,1,1,1,1,1,1,1,20240101,20240131",
    "trips": "route_id,service_id,trip_id,block_id\nr1,all,t1,old\nr1,wk,t2,\nr1,all,t3,old\nr2,wk,x1,\nbus,wk,b1,",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t1,6:58:00,7:00:00,A1,1\nt1,,,B,2\nt1,7:10:00,7:12:00,C,10\nt2,7:20:00,7:20:00,C,1\nt2,7:30:00,,A2,2\n"
    "t3,23:55:00,23:55:00,A1,1\nt3,101:05:00,101:05:00,B,2\nx1,8:00:00,8:00:00,X,1\nx1,8:05:00,8:05:00,Y,2\n"
    "b1,7:00:00,7:00:00,C,1\nb1,7:05:00,7:05:00,X,2",
}
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\nt2,9:00:00,9:30:00,600"


@pytest.fixture
def feed(tmp_path):
    def write(folder="", change=lambda text: text, **tables):
        path = tmp_path / f"feed{len(list(tmp_path.iterdir()))}.zip"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("__MACOSX/._trips.txt", b"\0\5\26\7")
            for name, text in (FEED | tables).items():
                if text is not None:
                    archive.writestr(f"{folder}{name}.txt", change(text))
        return path

    return write


def services(path, date=TUESDAY, **options):
    return rakes.read(path, date=date, **options).tables()["services"].sort("service")


def test_a_day_runs_from_first_departure_to_last_arrival_between_parent_stations(feed):
    assert services(feed()).select(
        "service", "origin", "destination", "departure", "arrival", "km"
    ).rows() == [
        ("t1", "A", "C", "07:00:00", "07:10:00", 2.224),
        ("t2", "C", "A", "07:20:00", "07:30:00", 2.224),
        ("t3", "A", "B", "23:55:00", "101:05:00", 1.112),
        ("x1", "X", "Y", "08:00:00", "08:05:00", 1.112),
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace(",", " , "),
        lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"') + '"',
        lambda text: "\n".join([text.split("\n")[0], *reversed(text.split("\n")[1:]), "", ""]),
    ],
    ids=["bom", "padded", "quoted", "unsorted"],
)
def test_untidy_feeds_read_like_the_clean_one(feed, change):
    assert services(feed("nested/gtfs/", change)).equals(services(feed()))


@pytest.fixture
def in_parts(monkeypatch):
    """Every stop_times.txt counts as large, and its parts end within rows."""
    monkeypatch.setattr(files, "_LARGE", 0)
    monkeypatch.setattr(files, "_PART", 157)


def test_a_large_file_without_the_trips_that_are_needed_says_so(feed, in_parts):
    rows = FEED["stop_times"].split("\n")
    only_the_bus = "\n".join([rows[0], *rows[-2:]])
    with pytest.raises(InputError, match="no trip of the chosen routes has two stops"):
        services(feed(stop_times=only_the_bus))


def with_trip_id_last(text):
    rows = (row.partition(",") for row in text.split("\n"))
    return "\n".join(f"{rest},{first}" for first, _, rest in rows)


@pytest.mark.parametrize(
    "change",
    [
        str,
        with_trip_id_last,
        lambda text: "\ufeff" + text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"') + '"',
        lambda text: text.replace("t1", "te\u0301"),
        lambda text: text.encode("utf-16"),
    ],
    ids=["clean", "reordered", "bom", "mac", "quoted", "decomposed", "utf-16"],
)
def test_a_large_feed_is_read_in_parts_to_the_same_services(feed, request, tmp_path, change):
    path = feed(change=change)
    whole = services(path)
    request.getfixturevalue("in_parts")
    zipfile.ZipFile(path).extractall(tmp_path / "folder")
    assert services(path).equals(whole)
    assert services(tmp_path / "folder").equals(whole)


def test_the_buses_of_a_large_feed_take_no_room_and_rows_keep_their_numbers(
    feed, in_parts, monkeypatch
):
    buses = "\nb1,7:00:00,7:00:00,C,1" * 500
    monkeypatch.setenv("RAILGRAPH_MAX_MB", "0.002")
    assert len(services(feed(stop_times=FEED["stop_times"] + buses))) == 4
    with pytest.raises(InputError, match=r'row 513.*"nowhere"'):
        services(feed(stop_times=FEED["stop_times"] + buses + "\nx1,8:09:00,8:09:00,nowhere,3\n"))
    with pytest.raises(LimitError, match="rows that are needed"):
        services(feed(stop_times=FEED["stop_times"] + buses.replace("b1", "t1")))
    with pytest.raises(LimitError, match="unpacks to"):
        services(feed(stop_times=FEED["stop_times"] + 2 * buses))


def test_a_folder_reads_like_a_zip(feed, tmp_path):
    path = feed()
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path / "folder")
    assert services(tmp_path / "folder").equals(services(path))


def test_either_calendar_file_is_enough_and_exceptions_win(feed):
    dates = "service_id,date,exception_type\nwk,20240106,1\nall,20240106,2"
    for path in (feed(calendar_dates=dates), feed(calendar=None, calendar_dates=dates)):
        assert services(path, SATURDAY)["service"].to_list() == ["t2", "x1"]


def test_the_busiest_day_can_be_asked_for_and_a_dead_date_names_live_ones(feed):
    path = feed(calendar=FEED["calendar"].replace("0,0,20240101,20240131", "0,0,20240118,20991231"))
    assert (
        "busiest day is Thursday 2024-01-18"
        in rakes.solve(rakes.read(path, date="busiest")).summary()
    )
    with pytest.raises(InputError, match=r"no service on 2023-12-01.*2024-01-01 to 2099-12-31"):
        rakes.read(path, date="2023-12-01")


def test_frequencies_end_before_their_end_time(feed):
    runs = services(feed(frequencies=FREQUENCIES))
    assert runs["arrival"].to_list()[1:-2] == ["09:10:00", "09:20:00", "09:30:00"]
    with pytest.raises(LimitError, match="expands to"):
        rakes.read(
            feed(frequencies=FREQUENCIES.replace("9:30:00,600", "9999:00:00,1")), date=TUESDAY
        )


@pytest.mark.parametrize("unit", [1, 1000, 1609.344, 0.3048])
def test_the_unit_of_distance_is_recognised(feed, unit):
    rows = [
        f"t1,7:0{n}:00,7:0{n}:00,{stop},{n},{(500 + 1250 * n) / unit}"
        for n, stop in enumerate("ABC")
    ]
    calls = "\n".join(
        ["trip_id,arrival_time,departure_time,stop_id,stop_sequence,shape_dist_traveled", *rows]
    )
    problem = rakes.read(feed(stop_times=calls), date=TUESDAY)
    assert problem.km.tolist() == [2.5]
    assert "t2, t3, x1" in problem.notes[0]


def test_a_shape_gives_the_distance_where_the_feed_states_none(feed):
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\ns,1.01,1,3\ns,1,1,0\ns,1,1.01,1\ns,1.01,1.01,2"
    path = feed(shapes=shapes, trips="route_id,service_id,trip_id,shape_id\nr1,all,t3,s")
    assert services(path)["km"][0] == pytest.approx(3 * 1.112, abs=0.002)


def test_empty_runs_keep_to_the_track_even_where_a_bus_joins_the_lines(feed):
    graph = rakes.link_graph(rakes.read(feed(), date=TUESDAY), max_deadhead_km=99)
    arcs = {(graph[a], graph[b]): km for a, b, km in graph.weighted_edge_list()}
    assert arcs == {("t1", "t2"): 0, ("t2", "t3"): 0, ("t1", "t3"): 2.224}


def test_filters_pools_and_merges(feed):
    path = feed()
    assert services(path, routes=["Blue"])["service"].to_list() == ["x1"]
    assert services(path, route_types=[3], agencies=["Bus Co"])["service"].to_list() == ["b1"]
    assert services(path, pool_by="route")["pool"].to_list() == ["r1", "r1", "r1", "r2"]
    assert services(path, pool_by={"Red": "p"})["pool"].to_list() == ["p", "p", "p", "metro"]
    extended = feed(routes=FEED["routes"].replace("Blue,1", "Blue,401"))
    assert services(extended, route_types=[1])["pool"].to_list()[2:] == ["metro", "type 401"]
    assert set(services(path, pool_by="agency")["pool"]) == {"m"}
    assert services(path, merge=[["A1", "X"]])["origin"].to_list() == ["A", "C", "A", "A"]
    with pytest.raises(InputError, match='no route "Green"'):
        services(path, routes=["Green"])


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "stop_times",
            "7:20:00,C",
            "7.2O,C",
            'stop_times.txt, row 5: departure_time "7.2O" is not a time',
        ),
        ("stop_times", "101:05:00", "0:05:00", "row 8: .*after midnight, write 24:05:00"),
        ("stop_times", "7:30:00,,", ",,", "row 6: .*needs a time"),
        ("stop_times", ",B,2", ",Q,2", 'row 8: stop_id "Q" is not in stops.txt'),
        ("stop_times", ",C,10", ",C,2", "stands twice"),
        ("trips", "r2,", "r7,", 'trips.txt, row 5: route_id "r7"'),
        ("calendar", "20240131", "20240132", 'row 2: end_date "20240132"'),
    ],
)
def test_errors_name_file_row_and_value(feed, name, old, new, message):
    with pytest.raises(InputError, match=message):
        rakes.read(feed(**{name: FEED[name].replace(old, new)}), date=TUESDAY)


def written(path, date, out):
    """Write a plan back, and show that the day is the same but for being the plan."""
    plan = rakes.solve(rakes.read(path, date=date, through="transfers"), turnaround_s=180)
    rakes.write_gtfs(plan, out)
    again = rakes.read(out, date=date, through="transfers")
    blocks = rakes.operator_plan(again, turnaround_s=180)
    assert (blocks.fleet, rakes.check(again, blocks)) == (plan.fleet, [])
    before, after = (
        sorted(p.tables()["services"].drop("service", "block").rows())
        for p in (plan.problem, again)
    )
    assert before == after


@pytest.mark.parametrize("frequencies", [None, FREQUENCIES])
def test_writing_blocks_leaves_other_dates_and_buses_alone(feed, tmp_path, frequencies):
    path = feed(frequencies=frequencies)
    out = tmp_path / "out.zip"
    written(path, TUESDAY, out)
    for date in ("2024-01-03", SATURDAY):
        assert services(out, date).equals(services(path, date))
    assert services(out, routes=["bus"]).equals(services(path, routes=["bus"]))
    with zipfile.ZipFile(out) as archive:
        assert archive.read("stops.txt").decode() == FEED["stops"]


def test_blocks_are_set_in_place_where_that_harms_no_date(feed, tmp_path):
    path = feed(trips=FEED["trips"].replace("all", "wk").replace("old", ""))
    written(path, TUESDAY, tmp_path / "out")
    assert (tmp_path / "out" / "stop_times.txt").read_text() == FEED["stop_times"]
    with pytest.raises(InputError, match="this is the input"):
        rakes.write_gtfs(rakes.solve(rakes.read(path)), path)


@pytest.mark.parametrize(
    ("name", "date"), [("caltrain_2023", "2023-09-26"), ("septa_rail_2018", "2018-08-21")]
)
def test_real_feeds_are_written_back(tmp_path, name, date):
    written(real(f"gtfs/{name}.zip"), date, tmp_path / "out.zip")
