"""Writes the bundled synthetic suburban railway: python tools/make_suburban.py FOLDER."""

import csv
import random
import sys
from itertools import pairwise
from pathlib import Path

# Each branch as stations with their km from the one before.
BRANCHES = [
    [
        ("Central", 0),
        ("Foundry", 4.2),
        ("North Junction", 7.9),
        ("Alder Park", 9.6),
        ("Highmoor", 17.3),
    ],
    [("North Junction", 0), ("Millbrook", 8.4), ("Lakeside", 14.8), ("Farwater", 21.5)],
    [
        ("Central", 0),
        ("Exchange", 2.6),
        ("South Junction", 9.1),
        ("Saltings", 12.7),
        ("Port Ember", 15.9),
    ],
    [("South Junction", 0), ("Fairground", 6.3), ("Airport", 10.4)],
    [("Foundry", 0), ("University", 5.8), ("Westfold", 13.2), ("Quarry End", 11.6)],
]
# Outer end, inner end, and the minutes between trains off-peak (0 for none) and in the peaks.
LINES = [
    ("Highmoor", "Central", 30, 15),
    ("Alder Park", "Exchange", 30, 12),
    ("Farwater", "Central", 40, 20),
    ("Lakeside", "Central", 30, 20),
    ("Port Ember", "Central", 30, 15),
    ("Saltings", "Foundry", 40, 15),
    ("Airport", "North Junction", 20, 15),
    ("Quarry End", "Central", 40, 20),
    ("Westfold", "Exchange", 30, 15),
    ("Millbrook", "South Junction", 0, 20),
    ("Fairground", "University", 30, 20),
]
LINKS = [(a, b, km) for branch in BRANCHES for (a, _), (b, km) in pairwise(branch)]


def distance(start: str, end: str, came_from: str = "") -> float:
    """The km between two stations of the tree."""
    onward = [
        (y, km) for a, b, km in LINKS for x, y in [(a, b), (b, a)] if x == start and y != came_from
    ]
    return (
        0
        if start == end
        else min((km + distance(to, end, start) for to, km in onward), default=1e9)
    )


def services() -> list[tuple[str, str, str, str, str, float]]:
    """Peaks are tidal: longer towards the centre in the morning, and away from it in the evening."""
    rng = random.Random(1)
    rows = []
    for line, (outer, inner, off_peak, peak) in zip("ABCDEFGHJKL", LINES, strict=True):
        km = round(distance(outer, inner), 1)
        directions = [
            (outer, inner, (390, 570), (1020, 1110)),
            (inner, outer, (450, 540), (975, 1170)),
        ]
        for first, (start, end, *peaks) in enumerate(directions, 1):
            minute = 300 + 25 * first + rng.randrange(20)
            number = first
            while minute < 1440:
                busy = any(begin <= minute < finish for begin, finish in peaks)
                if busy or off_peak:
                    times = minute, minute + round(km / 0.78) + 2 + busy + rng.randrange(2)
                    clocks = [f"{time // 60:02d}:{time % 60:02d}" for time in times]
                    rows.append((f"{line}{number:03d}", start, end, clocks[0], clocks[1], km))
                    number += 2
                minute += (peak if busy or not off_peak else off_peak) + rng.choice([-1, 0, 0, 1])
    return sorted(rows, key=lambda row: (row[3], row[0]))


if __name__ == "__main__":
    tables = {
        "services": [
            ("service", "origin", "destination", "departure", "arrival", "km"),
            *services(),
        ],
        "links": [("from", "to", "km"), *LINKS],
    }
    for name, rows in tables.items():
        with (Path(sys.argv[1]) / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)
