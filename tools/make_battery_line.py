"""Writes the example ``battery-line``: a made-up wired main line, with two branches that have no wire."""

from collections.abc import Iterator

from example_tables import Row, clock, folder_of, write

FOLDER = folder_of("battery-line")
# By line: its far end, its km and minutes from Central, its pool, and the minute at which it leaves each end.
LINES = {
    "N": ("Northam", 52, 41, "electric", 0, 49),
    "C": ("Coastgate", 72, 66, "battery", 12, 84),
    "V": ("Valley End", 58, 52, "battery", 38, 98),
}
LINKS = [
    ("Central", "Junction", 24, "yes", ""),
    ("Junction", "Northam", 28, "yes", ""),
    ("Junction", "Moorfield", 20, "no", "battery"),
    ("Moorfield", "Coastgate", 28, "no", "battery"),
    ("Junction", "Valley End", 34, "no", "battery"),
]


def services() -> Iterator[Row]:
    """Each hour, a train out along each line and one back."""
    for hour in range(6, 21):
        for letter, (end, km, minutes, pool, out, back) in LINES.items():
            for way, ends, minute in (("o", ("Central", end), out), ("i", (end, "Central"), back)):
                leaves = 60 * hour + minute
                yield (
                    f"{letter}{hour}{way}",
                    *ends,
                    clock(leaves),
                    clock(leaves + minutes),
                    km,
                    pool,
                )


def main() -> None:
    """Write all tables."""
    header = "service origin destination departure arrival km pool"
    write(FOLDER, "services", header, sorted(services(), key=lambda row: str(row[3])))
    write(FOLDER, "links", "from to km wired pool", LINKS)
    pools = [("electric", "", "", "", ""), ("battery", 600, 4.5, 60, 250)]
    write(FOLDER, "pools", "pool battery_kwh kwh_per_km reserve_kwh charge_kw", pools)
    write(FOLDER, "chargers", "station kw places", [("Central", 150, "")])
    tasks = [("cleaning", "", 2), ("inspection", 6000, "")]
    write(FOLDER, "tasks", "task every_km every_days", tasks)
    slots = [
        ("wash", "Central", "00:30", "01:30", 5, "cleaning"),
        ("shed", "Central", "00:30", "04:30", 2, "cleaning|inspection"),
    ]
    write(FOLDER, "slots", "slot station start end tracks tasks", slots)
    candidates = [
        ("Central fast", 700_000, "Central", 300, "", "", ""),
        ("Coastgate", 900_000, "Coastgate", 1000, 1, "", ""),
        ("Valley End", 800_000, "Valley End", 1000, 1, "", ""),
        ("Moor wire", 9_000_000, "", "", "", "Junction", "Moorfield"),
    ]
    write(FOLDER, "candidates", "candidate cost station kw places from to", candidates)
    write(FOLDER, "period", "days", [(1,)])


if __name__ == "__main__":
    main()
