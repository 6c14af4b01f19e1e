import math
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, LimitError
from railgraph.graph import LinkBounds, Timetable, path_cover
from railgraph.graph.convert import integers
from railgraph.graph.timetable import RakeKernels
from railgraph.timetable.services import kernels_of

from tests.rakes import reference


@given(reference.problems(), reference.bounds)
def test_arcs_are_those_of_the_rules_and_the_cover_is_theirs(problem, bounds):
    timetable = kernels_of(problem)
    rules = LinkBounds(**bounds)
    expected = {arc: metres for arc, (_, metres) in reference.links(problem, **bounds).items()}
    arcs, metres = timetable.arcs(rules)
    assert dict(zip(map(tuple, arcs.tolist()), metres.tolist(), strict=True)) == expected
    listed = path_cover(timetable.to_rustworkx(rules))
    unlisted = timetable.path_cover(rules)
    assert len(listed) == len(unlisted)
    assert listed.hall_set.tolist() == unlisted.hall_set.tolist()


def tidal(count, seed):
    """A line on which trains drift one way, so that augmenting paths grow long. Some take no time."""
    rng = np.random.default_rng(seed)
    stations = count // 60
    origin = rng.integers(0, stations, count)
    destination = np.clip(origin + rng.integers(-2, 4, count), 0, stations - 1)
    start = 60 * rng.integers(0, 600, count)
    line = np.column_stack([np.arange(stations - 1), np.arange(1, stations)])
    links = np.concatenate([line, line[:, ::-1]])
    end = start + 600 * rng.integers(0, 4, count)
    return RakeKernels(
        start, end, origin, destination, links=links, link_m=np.full(len(links), 3000)
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("wait_s", [2400, math.inf])
@pytest.mark.parametrize("turnaround_s", [0, 180])
def test_long_augmenting_paths_end_in_the_cover_of_the_listed_arcs(seed, wait_s, turnaround_s):
    timetable = tidal(3000, seed)
    rules = LinkBounds(turnaround_s=turnaround_s, max_wait_s=wait_s, max_deadhead_km=7)
    arcs, _ = timetable.arcs(rules)
    listed = path_cover(arcs, len(timetable))
    cover = timetable.path_cover(rules)
    assert (len(cover), cover.hall_set.tolist()) == (len(listed), listed.hall_set.tolist())
    links = np.column_stack([cover.values[:-1], cover.values[1:]])[np.diff(cover.owners) == 0]
    assert np.isin(links @ [3000, 1], arcs @ [3000, 1]).all()
    assert sorted(cover.values) == list(range(3000))


@pytest.mark.parametrize("count", [640, 9000], ids=["rows of bits", "too large for them"])
def test_a_series_of_waits_gives_each_waits_least_fleet(count):
    timetable = tidal(count, 0)
    waits = [0, 600, 1800, 7200, math.inf]
    rules = LinkBounds(max_deadhead_km=7)
    (measures,) = timetable.sweep([rules], waits, np.ones(count, int), threads=1)
    alone = [timetable.path_cover(replace(rules, max_wait_s=wait)) for wait in waits]
    assert measures[:, 0].tolist() == list(map(len, alone))


def test_a_small_job_that_takes_long_moves_to_another_thread():
    """Searching the track from each of 2,000 stations outlasts the try on the caller's thread."""
    station = np.arange(2000)
    line = np.column_stack([station[:-1], station[1:]])
    timetable = Timetable(
        10 * station, 10 * station + 1, station, station, links=line, link_m=np.ones(1999, int)
    )
    assert len(timetable.path_cover(LinkBounds(max_deadhead_km=9))) == 1


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 12)), st.booleans())
def test_whole_numbers_are_narrowed_only_within_their_bounds(values, strided):
    array = np.repeat(np.array(values, np.int64), 2)[::2] if strided else np.array(values, np.int64)
    if all(-1 <= value <= 9 for value in values):
        assert integers("x", array, -1, 9).tolist() == values
    else:
        with pytest.raises(InputError, match="outside -1 to 9"):
            integers("x", array, -1, 9)


def test_an_empty_timetable_needs_no_rake():
    assert len(Timetable([], [], [], []).cheapest_cover(LinkBounds())) == 0


def test_limits_refuse_with_advice():
    times = np.arange(100)
    timetable = Timetable(
        times, times + 1, times % 2, times % 2, links=[[0, 1]], link_m=[5], max_station_pairs=0
    )
    with pytest.raises(LimitError, match="more than 10 arcs; tighten"):
        timetable.arcs(LinkBounds(), max_arcs=10)
    with pytest.raises(LimitError, match="max_station_pairs"):
        timetable.path_cover(LinkBounds(max_deadhead_km=1))


@pytest.mark.parametrize(
    ("columns", "message"),
    [(([5], [4], [0], [0]), "arrives at 4"), (([1, 2], [4], [0], [0]), "differ in length")],
)
def test_bad_columns_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        Timetable(*columns).path_cover(LinkBounds())


def test_ctrl_c_reaches_a_running_kernel():
    """The timer thread can only fire if the GIL is free; uninterrupted, this runs for minutes."""
    rng = np.random.default_rng(0)
    start = rng.integers(0, 10**6, 600_000)
    ring = np.arange(30)
    timetable = Timetable(
        start,
        start + 900,
        *rng.integers(0, 30, (2, len(start))),
        links=np.column_stack([ring, np.roll(ring, 1)]),
        link_m=rng.integers(1, 999, 30),
    )
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        timetable.cheapest_cover(LinkBounds(max_deadhead_km=50))
