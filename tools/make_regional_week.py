"""Writes the synthetic regional week into python/railgraph/examples/regional-week."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "python" / "railgraph" / "examples" / "regional-week"
# By terminus: its line, the km and minutes from Central, and the minute at which trains leave there.
BRANCHES = {
    "Northgate": ("N", 38, 42, 5),
    "Easton": ("E", 27, 33, 20),
    "Seaford": ("S", 52, 51, 35),
}
DEPOTS = [
    ("Central Yard", "Central", 7),
    ("Northgate Sidings", "Northgate", 3),
    ("Seaford Shed", "Seaford", 3),
]
WORKSHOPS = [
    ("Central Works", "Central", "09:00", "15:00", 1, 180, "Mon-Fri"),
    ("Central Works", "Central", "08:00", "14:00", 1, 180, "Sat"),
]
# The hours in which trains leave, toward Central and away from it.
HOURS = {
    "Mon-Fri": (range(5, 23), range(6, 24)),
    "Sat": (range(6, 23), range(7, 25)),
    "Sun": (range(8, 22, 2), range(9, 23, 2)),
}
PEAKS = ((6, 7), (16, 17))


def clock(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


def services() -> Iterator[list[object]]:
    for terminus, (line, km, minutes, outward_minute) in BRANCHES.items():
        ways = [
            (terminus, "Central", (outward_minute + minutes + 8) % 60),
            ("Central", terminus, outward_minute),
        ]
        for hundreds, (days, hours) in enumerate(HOURS.items(), 1):
            for way, (origin, destination, minute) in enumerate(ways):
                peak = PEAKS[way] if days == "Mon-Fri" else ()
                trains = [(60 * hour + minute, 2 if hour in peak[1:] else 1) for hour in hours[way]]
                trains += [(60 * hour + minute + 30, 1) for hour in peak[:1]]
                for number, (leaves, units) in enumerate(sorted(trains)):
                    name = f"{line}{100 * hundreds + 2 * number + way}"
                    times = [clock(leaves), clock(leaves + minutes)]
                    yield [name, origin, destination, *times, km, days, units, 2]


def write(name: str, header: str, rows: Iterable[Sequence[object]]) -> None:
    with (FOLDER / f"{name}.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(), *rows])


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    write(
        "services",
        "service origin destination departure arrival km days units max_units",
        services(),
    )
    write("links", "from to km", [("Central", name, each[1]) for name, each in BRANCHES.items()])
    write("depots", "depot station places", DEPOTS)
    write("workshops", "workshop station opens closes tracks visit_min days", WORKSHOPS)
