"""Path covers, the rakes command and the sweep."""

import compileall
import math
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from railgraph import example, rakes
from railgraph.graph import LinkBounds, Timetable, path_cover
from railgraph.rakes.grid import BOUNDS
from railgraph.rakes.tradeoffs import grid_of

from benches import national
from benches import rakes_peers as peers
from benches.harness import Case
from tests.support import real

FEEDS = {
    "New York": ("nyc_subway_2018", "2018-06-26"),
    "Mexico City": ("mexico_city_2018", "2018-01-02"),
    "BART": ("bart_2018", "2018-05-29"),
}
STAY = LinkBounds(turnaround_s=180)
MOVE = LinkBounds(turnaround_s=180, max_deadhead_km=10)
SAMPLE = np.random.default_rng(0).choice(44_352, 200, replace=False)


def problem(name):
    if name not in FEEDS:
        return rakes.read(example(name))
    return rakes.read(
        real(f"gtfs/{FEEDS[name][0]}.zip"), date=FEEDS[name][1], pool_by="type", through="transfers"
    )


def columns(problem):
    names = [
        "departure_s",
        "arrival_s",
        "origin",
        "destination",
        "pool",
        "links",
        "link_m",
        "link_pool",
    ]
    return {name: getattr(problem, name) for name in names}


def synthetic(count, stations=None):
    """A tree of track; each line joins two near stations, with a tidal peak each way."""
    rng = np.random.default_rng(1)
    stations = stations or max(count // 250, 7)
    child = np.arange(1, stations)
    links = np.column_stack([child, np.maximum(child - rng.integers(1, 4, len(child)), 0)])
    inner = rng.integers(0, stations - 6, 2 * stations)
    ends = np.column_stack([inner, inner + rng.integers(1, 7, len(inner))])
    line = rng.integers(0, len(ends), count)
    way = rng.integers(0, 2, count)
    peak = rng.normal(np.where(way, 8, 17.5), 1.2)
    start = (3600 * np.where(rng.random(count) < 0.25, peak, rng.uniform(5, 24, count))).astype(int)
    return {
        "departure_s": start,
        "arrival_s": start + rng.integers(900, 3600, len(ends))[line],
        "origin": ends[line, way],
        "destination": ends[line, 1 - way],
        "pool": np.zeros(count, int),
        "links": np.concatenate([links, links[:, ::-1]]),
        "link_m": np.tile(rng.integers(2000, 7000, len(links)), 2),
        "link_pool": np.full(2 * len(links), -1),
    }


def fleet(bounds, day):
    return Timetable(**day).path_cover(bounds)


def one_rake_for_each_last_service(rakes, successor):
    followers = successor[successor >= 0]
    return len(set(followers.tolist())) == len(followers) == len(successor) - len(rakes)


def timetable_dag(count=13_500):
    return np.column_stack(
        peers.arcs(synthetic(count), LinkBounds(turnaround_s=180, max_wait_s=5 * 3600))[:2]
    ), count


def random_dag(count=200_000):
    rng = np.random.default_rng(2)
    ends = np.sort(rng.integers(0, count, (5 * count, 2)), axis=1)
    return rng.permutation(count)[ends[ends[:, 0] < ends[:, 1]]], count


def least_empty(bounds, day):
    cover = Timetable(**day).cheapest_cover(bounds)
    return cover, day


def same_optimum(ours, theirs):
    cover, day = ours
    linked = np.flatnonzero(np.diff(cover.owners) == 0)
    tails = cover.values[linked]
    heads = cover.values[linked + 1]
    return (
        len(cover),
        peers.distances(day)[0, day["destination"][tails], day["origin"][heads]].sum(),
    ) == theirs


def installed_feed():
    """pip compiles the peers to bytecode; an editable railgraph needs the same."""
    compileall.compile_dir(Path(rakes.__file__).parents[1], quiet=1)
    return real("gtfs/nyc_subway_2018.zip")


def command(feed):
    program = Path(sys.executable).with_name("railgraph")
    return subprocess.check_output(
        [program, "rakes", feed, "--date", "2018-06-26", "--turnaround", "180s"], text=True
    )


def national_command(feed):
    program = Path(sys.executable).with_name("railgraph")
    flags = ["--date", "2026-03-03", "--turnaround", "5min"]
    return subprocess.check_output([program, "rakes", feed, *flags], text=True)


def load(script, feed):
    return subprocess.check_call([sys.executable, "-W", "ignore", "-c", script, feed])


def study(name):
    timetable = problem(name)
    rows = rakes.sweep(timetable, threads=2).rows().select(BOUNDS)[SAMPLE]
    return timetable, [LinkBounds(**row) for row in rows.to_dicts()]


def peer_sweep(data):
    timetable, combinations = data
    return [fleet for fleet, *_ in peers.sweep(columns(timetable), timetable.km, combinations)]


def on_dag(successors, dag):
    arcs, count = dag
    return successors(*arcs.T, count)


FLOWS = {"OR-Tools max flow": peers.ortools_flow, "SciPy max flow": peers.scipy_flow}
STAY_PEERS = {"NumPy, running deficit": partial(peers.first_in_first_out, STAY)}
TIMELINE_FLOWS = FLOWS | {"SciPy max flow": peers.scipy_flow_backward}
MOVE_PEERS = {
    name: partial(peers.along_timelines, flow, MOVE) for name, flow in TIMELINE_FLOWS.items()
}
DAG_PEERS = {name: partial(on_dag, partial(peers.along_arcs, flow)) for name, flow in FLOWS.items()}
# SciPy's matching does not finish the timetable's graph in five minutes.
RANDOM_DAG_PEERS = DAG_PEERS | {"SciPy matching": partial(on_dag, peers.scipy_matching)}

CASES = [
    Case(
        f"fleet, {city}, {kind}",
        lambda city=city: columns(problem(city)),
        partial(fleet, bounds),
        rivals,
        agree=one_rake_for_each_last_service,
        quick=quick,
    )
    for city, kind, bounds, rivals, quick in [
        ("New York", "no empty runs", STAY, STAY_PEERS, "NumPy, running deficit"),
        ("New York", "empty runs to 10 km", MOVE, MOVE_PEERS, "OR-Tools max flow"),
        ("Mexico City", "no empty runs", STAY, STAY_PEERS, ""),
    ]
]
CASES += [
    Case(
        "least empty running, New York",
        lambda: columns(problem("New York")),
        partial(least_empty, MOVE),
        {"OR-Tools": partial(peers.ortools_least_empty, bounds=MOVE)},
        agree=same_optimum,
        quick="OR-Tools",
    )
]
CASES += [
    Case(
        f"path cover, {kind} DAG, a million arcs",
        make,
        lambda dag: path_cover(*dag),
        rivals,
        quick="OR-Tools max flow",
        agree=one_rake_for_each_last_service,
        pair=(partial(make, small), None),
    )
    for kind, make, small, rivals in [
        ("timetable", timetable_dag, 1350, DAG_PEERS),
        ("random", random_dag, 20_000, RANDOM_DAG_PEERS),
    ]
]
CASES += [
    Case(
        "rakes command, New York",
        installed_feed,
        command,
        {
            "gtfs_kit, loading": partial(
                load, "import sys, gtfs_kit; gtfs_kit.read_feed(sys.argv[1], 'km')"
            ),
            "partridge, loading": partial(
                load,
                "import sys, partridge; f = partridge.load_feed(sys.argv[1]);"
                "f.calendar, f.calendar_dates, f.routes, f.trips, f.stops, f.stop_times, f.shapes",
            ),
        },
        agree=lambda printed, _: "528 rakes for 6,831 services" in printed,
    ),
    Case(
        "rakes command, a synthetic national feed",
        national.feed,
        national_command,
        slow=True,
    ),
]
CASES += [
    Case(
        f"least empty running, 10,000 services, {kind}",
        partial(synthetic, 10_000),
        partial(least_empty, bounds),
        {"OR-Tools": partial(peers.ortools_least_empty, bounds=bounds)},
        agree=same_optimum,
        quick="OR-Tools" if wait == math.inf else "",
        pair=(partial(synthetic, 1000, 12), None),
    )
    for kind, wait in [("any wait", math.inf), ("waits to 1 h", 3600)]
    for bounds in [LinkBounds(turnaround_s=180, max_deadhead_km=10, max_wait_s=wait)]
]
CASES += [
    Case(
        f"fleet, a million services, {kind}",
        partial(synthetic, 1_000_000),
        partial(fleet, bounds),
        rivals,
        agree=one_rake_for_each_last_service,
        pair=(partial(synthetic, 100_000), None),
        slow=bounds is MOVE,
    )
    for kind, bounds, rivals in [
        ("no empty runs", STAY, STAY_PEERS),
        ("empty runs to 10 km", MOVE, {}),
    ]
]
CASES += [
    Case(
        f"sweep of 44,352, {name}",
        partial(study, name),
        lambda data: rakes.sweep(data[0]),
        {"OR-Tools max flow, both cores": peer_sweep},
        agree=lambda sweep, fleets: grid_of(sweep).measures["fleet"][SAMPLE].tolist() == fleets,
        quick="OR-Tools max flow, both cores" if name == "suburban" else "",
        peer_factor=44_352 / len(SAMPLE),
    )
    for name in ("BART", "suburban")
]
