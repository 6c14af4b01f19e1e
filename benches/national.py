"""A synthetic national feed: 20 million stop times, nine tenths of them buses."""

import zipfile
from pathlib import Path

import numpy as np
import polars as pl

CALLS = 20
TRIPS_A_ROUTE = 100
RAIL_ROUTES = 1000
ROUTES = 10 * RAIL_ROUTES
# The stations lie on a square grid, 5 km apart.
SIDE = 80
PATH = Path(__file__).parents[1] / ".benchmarks" / "synthetic-national-feed.zip"


def feed():
    """It is written once, and kept."""
    if not PATH.exists():
        PATH.parent.mkdir(exist_ok=True)
        partial = PATH.with_suffix(".part")
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            write(archive)
        partial.rename(PATH)
    return PATH


def write(archive):
    route = np.arange(ROUTES)
    trip = np.arange(ROUTES * TRIPS_A_ROUTE)
    stop = np.arange(SIDE**2)
    days = dict.fromkeys(
        ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"], 1
    )
    tables = {
        "agency": {"agency_id": ["A"], "agency_name": "Synthetic", "agency_timezone": "UTC"},
        "calendar": {"service_id": ["all"], **days, "start_date": 20260101, "end_date": 20261231},
        "routes": {"route_id": route, "route_type": np.where(route % 10, 3, 2)},
        "stops": {
            "stop_id": stop + 8_000_000,
            "stop_name": [f"Stop {number}" for number in stop],
            "stop_lat": 48 + stop // SIDE * 0.045,
            "stop_lon": 8 + stop % SIDE * 0.07,
        },
        "trips": {
            "trip_id": trip_ids(trip),
            "route_id": trip // TRIPS_A_ROUTE,
            "service_id": "all",
        },
    }
    for name, columns in tables.items():
        archive.writestr(f"{name}.txt", pl.DataFrame(columns).write_csv())
    with archive.open("stop_times.txt", "w", force_zip64=True) as file:
        for number, part in enumerate(np.split(trip, 20)):
            file.write(stop_times(part).write_csv(include_header=not number).encode())


def trip_ids(trip):
    return "2026-national-" + pl.Series(trip).cast(pl.String)


def stop_times(trips):
    """A route runs straight along a row or a column of the grid, in turns each way, all day."""
    trip = np.repeat(trips, CALLS)
    call = np.tile(np.arange(CALLS), len(trips))
    route, turn = np.divmod(trip, TRIPS_A_ROUTE)
    rng = np.random.default_rng(0)
    row, first, upright, offset = (
        rng.integers(0, top, ROUTES)[route] for top in (SIDE, SIDE - CALLS, 2, 20)
    )
    along = first + np.where(turn % 2, CALLS - 1 - call, call)
    stop = np.where(upright, along * SIDE + row, row * SIDE + along)
    minutes = 300 + offset + 20 * (turn // 2) + 4 * call
    clock = pl.Series([f"{each // 60:02}:{each % 60:02}:00" for each in range(minutes.max() + 1)])
    return pl.DataFrame(
        {
            "trip_id": trip_ids(trip),
            "arrival_time": clock.gather(minutes),
            "departure_time": clock.gather(minutes),
            "stop_id": stop + 8_000_000,
            "stop_sequence": call + 1,
            "pickup_type": 0,
            "drop_off_type": 0,
        }
    )
