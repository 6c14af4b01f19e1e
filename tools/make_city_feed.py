"""Writes the synthetic GTFS feed into python/railgraph/examples/city-feed."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "python" / "railgraph" / "examples" / "city-feed"
# By id: the name, km east and north of the centre, and the people who set out in the busiest hour.
STOPS = {
    "s01": ("Westhaven", -19, 2, 500),
    "s02": ("Mill Lane", -10, 0.5, 350),
    "s03": ("Central", 0, 0, 1400),
    "s04": ("University", 5, 2, 700),
    "s05": ("Oakfield", 13, 7, 300),
    "s06": ("Airport", 22, 10, 450),
    "s07": ("Harbour", 1, -8, 400),
    "s08": ("Hillcrest", 4, 11, 250),
    "s09": ("Northwood", -1, 18, 300),
}
# By id: the name, the stops, the hundreds of its train numbers, and the minute at which it leaves.
ROUTES = {
    "r1": ("East", ["s01", "s02", "s03", "s04", "s05", "s06"], 1, 2),
    "r2": ("North", ["s07", "s03", "s04", "s08", "s09"], 2, 11),
}
# By calendar: its days, the thousands of its train numbers, and its first and last hour.
CALENDARS = {"weekday": ("1111100", 1, 5, 22), "weekend": ("0000011", 2, 7, 22)}
PEAK_HOURS = (7, 8, 16, 17)
KM_PER_DEGREE = 111.2


def minutes_between(start: str, end: str) -> int:
    return round(math.dist(STOPS[start][1:3], STOPS[end][1:3]) * 0.9) + 1


def departures(calendar: str, first_minute: int) -> list[int]:
    """Every half hour on weekdays, every quarter in their peaks, and hourly at weekends."""
    _, _, first, last = CALENDARS[calendar]
    times = []
    for hour in range(first, last + 1):
        headway = 60 if calendar == "weekend" else 15 if hour in PEAK_HOURS else 30
        times += range(60 * hour + first_minute, 60 * hour + 60 + first_minute, headway)
    return times


def trips() -> Iterator[tuple[str, str, int, list[str], int]]:
    """Each one's route, calendar, train number, stops and departure."""
    for route, (_, stops, hundreds, minute) in ROUTES.items():
        for calendar, (_, thousands, _, _) in CALENDARS.items():
            for way, order in enumerate([stops, stops[::-1]]):
                for at, leaves in enumerate(departures(calendar, minute + 7 * way)):
                    number = 1000 * thousands + 100 * hundreds + 2 * at + way + 1
                    yield route, calendar, number, order, leaves


def calls(trip: str, stops: list[str], minute: int) -> Iterator[list[object]]:
    runs = [0, *(minutes_between(*hop) for hop in pairwise(stops))]
    for sequence, (stop, run) in enumerate(zip(stops, runs, strict=True), 1):
        minute += run
        time = f"{minute // 60:02}:{minute % 60:02}:00"
        yield [trip, time, time, stop, sequence]


def matrix() -> Iterator[list[object]]:
    """People go to each other station in proportion to those who set out there."""
    total = sum(people for *_, people in STOPS.values())
    for name, _, _, people in STOPS.values():
        shares = [
            theirs / (total - people) * (other != name) for other, *_, theirs in STOPS.values()
        ]
        yield [name, *(round(2 * people * share) for share in shares)]


def write(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    agency = ["Synthetic City Rail", "https://example.com", "Etc/UTC"]
    write("agency.txt", ["agency_name", "agency_url", "agency_timezone"], [agency])
    # In the open sea, so that nobody takes it for a real place.
    stops = [
        [stop, name, round(north / KM_PER_DEGREE + 1, 5), round(east / KM_PER_DEGREE - 25, 5)]
        for stop, (name, east, north, _) in STOPS.items()
    ]
    write("stops.txt", ["stop_id", "stop_name", "stop_lat", "stop_lon"], stops)
    routes = [[route, name, 2] for route, (name, *_) in ROUTES.items()]
    write("routes.txt", ["route_id", "route_short_name", "route_type"], routes)
    weekdays = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
    calendars = [[name, *days, 20260105, 20261227] for name, (days, *_) in CALENDARS.items()]
    write("calendar.txt", ["service_id", *weekdays, "start_date", "end_date"], calendars)
    numbered = {f"t{at:03}": trip for at, trip in enumerate(trips(), 1)}
    rows = [[trip, *columns[:3]] for trip, columns in numbered.items()]
    write("trips.txt", ["trip_id", "route_id", "service_id", "trip_short_name"], rows)
    stop_times = [row for trip, each in numbered.items() for row in calls(trip, *each[3:])]
    header = ["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
    write("stop_times.txt", header, stop_times)
    write("od.csv", ["from \\ to", *(name for name, *_ in STOPS.values())], matrix())


if __name__ == "__main__":
    main()
