import signal
import threading

import numpy as np
import pytest
from hypothesis import given
from railgraph import InputError, LimitError
from railgraph.graph import LinkBounds, Timetable, path_cover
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
