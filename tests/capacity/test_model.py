import math
from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, capacity, example
from railgraph.capacity import search
from railgraph.capacity.elements import Links, Stations

from tests.support import edited, fewer, rules, table

HOLLAND = capacity.read(example("north-holland"))
TRACK = 50e6 / 262_800
PLATFORM = 123.5e6 / 262_800


def network(links, demand, **more):
    return capacity.read(
        {
            "links": table("from to km", *links),
            "demand": table("origin destination passengers", *demand),
            **more,
        }
    )


def link_cost(km, flow, tracks, speed=100):
    return km * (
        flow * (240 / speed * (1 + math.exp(min(11.17 * (flow / 180 / tracks - 0.88), 99))) + 0.48)
        + TRACK * tracks
    )


def queue(load, count):
    last = load**count / math.factorial(count) / (1 - load / count)
    return (
        last
        / (last + sum(load**n / math.factorial(n) for n in range(count)))
        * load
        / (count - load)
    )


def station_cost(load):
    return min(
        PLATFORM * count + 240 * queue(load, count) for count in range(int(load) + 1, int(load) + 9)
    )


def test_a_corridor_has_its_closed_form():
    problem = network(
        [("A", "B", 10), ("B", "C", 5)], [("A", "C", 2400), ("C", "A", 16), ("B", "A", 41)]
    )
    stations = (
        station_cost(102 * 80 / 3600)
        + station_cost((500 + 2 * 80) / 3600)
        + station_cost(100 * 80 / 3600)
    )
    fractional = link_cost(15, 100, 100 / 180 / 0.6639) + link_cost(10, 2, 2 / 180 / 0.6639)
    assert capacity.solve(problem).objective == pytest.approx(stations + fractional)
    whole = capacity.solve(problem, whole_tracks=True)
    assert whole.objective == pytest.approx(stations + link_cost(15, 100, 1) + link_cost(10, 2, 1))
    assert (whole.indicators["unserved"], whole.indicators["seat_km"]) == (16, 24 * 1520)


def ring_optimum(km, vehicles, detour, steps, speeds=(100,) * 4):
    """Each pair of a ring splits its vehicles between the two ways, in so many steps."""
    size = len(km)
    hours = km / np.array(speeds[:size])
    totals = []
    for shares in product(np.linspace(0, 1, steps + 1), repeat=len(vehicles)):
        flow = np.zeros((2, size))
        load = np.zeros(size)
        allowed = True
        for ((a, b), count), share in zip(vehicles.items(), shares, strict=True):
            ways = [(a + np.arange((b - a) % size)) % size, (b + np.arange((a - b) % size)) % size]
            for way, (links, part) in enumerate(zip(ways, [share, 1 - share], strict=True)):
                allowed &= not part or hours[links].sum() <= (detour + 1e-9) * min(
                    hours[each].sum() for each in ways
                )
                flow[way, links] += count * part
                load[links[1:]] += 5 * count * part
            load[[a, b]] += 80 * count
        used = [
            min(link_cost(km[at], flow[way, at], n, speeds[at]) for n in (1, 2, 3, 4))
            for way, at in np.argwhere(flow)
        ]
        totals += [sum(used) + sum(map(station_cost, load / 3600))] * int(allowed)
    return min(totals)


def ring(km, vehicles):
    return network(
        [(n, (n + 1) % len(km), length) for n, length in enumerate(km)],
        [(*pair, 24 * count) for pair, count in vehicles.items()],
    )


def test_a_detour_saves_a_track_unless_it_is_too_long():
    km = np.array([4, 4, 5])
    vehicles = {(0, 1): 30, (1, 2): 30, (0, 2): 2}
    for detour, tracks in [(3, 8), (1.5, 13)]:
        plan = capacity.solve(ring(km, vehicles), whole_tracks=True, detour=detour, gap=1e-6)
        assert (plan.objective, plan.indicators["track_km"]) == (
            pytest.approx(ring_optimum(km, vehicles, detour, 1)),
            tracks,
        )


pairs = st.tuples(st.integers(0, 3), st.integers(0, 3)).filter(lambda pair: pair[0] != pair[1])


@fewer
@pytest.mark.parametrize("few_routes", [0, 99])
@given(
    st.lists(st.integers(1, 9), min_size=4, max_size=4),
    st.dictionaries(pairs, st.sampled_from([1, 8, 70, 160]), min_size=1, max_size=3),
    st.sampled_from([1.5, 3]),
)
def test_no_split_on_a_ring_beats_the_plan_or_its_bound(few_routes, km, vehicles, detour):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FEW_ROUTES", few_routes)
        plan = capacity.solve(ring(km, vehicles), whole_tracks=True, detour=detour, gap=1e-4)
    best = ring_optimum(np.array(km), vehicles, detour, 4)
    assert plan.status == "optimal"
    assert plan.bound <= best * (1 + 1e-7)
    assert plan.objective <= best * (1 + 1.1e-4)


@pytest.mark.parametrize(("whole", "shortest"), [(False, 49_120.25), (True, 89_119.55)])
def test_north_holland(whole, shortest):
    assert capacity.solve(HOLLAND, whole_tracks=whole, detour=1).objective == pytest.approx(
        shortest, abs=0.005
    )
    plan = capacity.solve(HOLLAND, whole_tracks=whole)
    assert (plan.status, plan.indicators["vehicles_per_hour"], plan.indicators["carried"]) == (
        "optimal",
        230,
        4868,
    )
    assert plan.objective <= shortest + 0.005


def test_the_papers_link_cost_ratios():
    assert Links(HOLLAND, capacity.Settings(), False).utilisation[0] == pytest.approx(
        0.6639, abs=5e-5
    )
    costs = capacity.track_capacity_study(HOLLAND, detour=1)["link"]
    assert (costs / costs[-1]).to_list() == pytest.approx([5.03, 3.48, 1.44, 1], abs=0.005)


@given(st.integers(1, 3000), st.floats(0.01, 0.99))
def test_queues_and_their_slopes_are_stable_with_many_platforms(count, use):
    stations = Stations(HOLLAND, capacity.Settings())
    load = np.array([use * count])
    size = np.array([float(count)])
    blocking = 1.0
    for n in range(1, count + 1):
        blocking = load[0] * blocking / (n + load[0] * blocking)
    assert stations.queue(load, size)[0] == pytest.approx(
        blocking / (1 - use + use * blocking) * use / (1 - use)
    )
    rise = 240 * (stations.queue(load + 1e-5, size) - stations.queue(load - 1e-5, size)) / 2e-5
    assert stations.slope(load, size) == pytest.approx(rise, rel=1e-3, abs=1e-6)


def test_overtaking_moves_delay_between_the_classes_and_keeps_the_total():
    with_it, without = (
        capacity.solve(HOLLAND, overtaking=flag).tables()["platforms"] for flag in (True, False)
    )
    total = pl.col("calling") * pl.col("calling_delay_s") + pl.col("through") * pl.col(
        "through_delay_s"
    )
    assert with_it.select(total).to_series().to_list() == pytest.approx(
        without.select(total).to_series().to_list()
    )
    assert (with_it["through_delay_s"] < with_it["calling_delay_s"]).equals(
        with_it["platforms"] > 2
    )
    assert (with_it["platforms"] > 2).any()


def test_existing_capacity_is_free_and_fixed_capacity_diverts_traffic():
    def plan(existing, platforms=None):
        links = table(
            "from to km tracks", ("A", "B", 5, 1), ("A", "C", 4, None), ("C", "B", 4, None)
        )
        stations = table("station platforms", ("A", None), ("B", platforms), ("C", 1))
        demand = table("origin destination passengers today_min", ("A", "B", 7200, 20))
        return capacity.solve(
            capacity.read(
                {"links": links, "stations": stations, "demand": demand}, existing=existing
            )
        )

    paid = plan("paid")
    fixed = plan("fixed")
    assert paid.costs["link"] == pytest.approx(5 * TRACK * (300 / 180 / 0.6639 - 1), rel=1e-3)
    assert (fixed.status, len(paid.tables()["routes"]), len(fixed.tables()["routes"])) == (
        "optimal",
        1,
        2,
    )
    assert paid.to_dict()["saving_min"] == pytest.approx(20 - paid.tables()["routes"]["minutes"][0])
    with pytest.raises(NoPlanError, match="B is fixed at 2 platform"):
        plan("fixed", 2)


def test_through_traffic_that_fixed_platforms_cannot_take_is_named():
    stations = table(
        "station platforms existing", ("A", None, None), ("B", 1, "fixed"), ("C", None, None)
    )
    with pytest.raises(NoPlanError, match="too high at B"):
        capacity.solve(
            network([("A", "B", 1), ("B", "C", 1)], [("A", "C", 24 * 800)], stations=stations)
        )


def test_a_matrix_reads_like_a_list(tmp_path):
    (tmp_path / "links.csv").write_text("from,to,km\nA,b c,3\n")
    (tmp_path / "demand.csv").write_text("Trips an hour\n,A,b c\nA,-,240\nb c,48,\n")
    assert (
        capacity.solve(capacity.read(tmp_path)).objective
        == capacity.solve(
            network([("A", "b c", 3)], [("A", "b c", 240), ("b c", "A", 48)])
        ).objective
    )


@pytest.mark.parametrize("make", [capacity.grid_network, capacity.ring_radial_network])
def test_generated_networks_have_the_papers_size_and_solve(make):
    problem = make()
    assert (len(problem.stations), len(problem.links), round(problem.passengers.sum())) == (
        17,
        48,
        34_000,
    )
    patterns = capacity.demand_pattern_study(problem)
    assert set(patterns["status"]) == {"optimal"}
    assert patterns["seat_km"].is_sorted()


def test_larger_vehicles_leave_more_unserved_unless_the_least_frequency_makes_up_for_it():
    assert capacity.vehicle_size_study(HOLLAND)["unserved"].is_sorted()
    assert capacity.vehicle_size_study(HOLLAND, [12, 24], min_frequencies=[8, 1])[
        "unserved"
    ].is_sorted(descending=True)


def test_no_vehicles_cost_only_the_first_platforms():
    assert capacity.solve(network([("A", "B", 1)], [("A", "B", 3)])).objective == pytest.approx(
        2 * PLATFORM
    )


def test_check_notices_each_kind_of_breach():
    tables = capacity.solve(HOLLAND).tables()

    def broken(name="tracks", settings=None, **columns):
        changed = tables | {name: tables[name].with_columns(**columns)}
        return rules(
            capacity.check(HOLLAND, capacity.read_plan(HOLLAND, changed, **settings or {}))
        )

    assert broken() == set()
    assert broken(tracks=0) == {"track"}
    assert broken(settings={"whole_tracks": True}) == {"whole_tracks"}
    assert broken("platforms", platforms=1) == {"platforms"}
    assert "platforms" in broken("platforms", platforms=0)
    assert broken("routes", vehicles=1) == {"demand"}
    assert "route" in broken("routes", origin="destination", destination="origin")
    detours = capacity.solve(HOLLAND, whole_tracks=True).tables()
    assert rules(capacity.check(HOLLAND, capacity.read_plan(HOLLAND, detours, detour=1))) == {
        "detour"
    }


def test_bad_input_names_the_row():
    with pytest.raises(InputError, match='links, row 2: km "0" must be above 0'):
        capacity.read(edited(HOLLAND, "links", 1, km=0))
    with pytest.raises(InputError, match='demand, row 2: destination "D" has no track from A'):
        network([("A", "B", 1), ("C", "D", 1)], [("A", "B", 50), ("A", "D", 50)])


def with_speeds(problem, speeds):
    tables = problem.tables()
    both_ways = pl.Series([*speeds, *speeds], dtype=pl.Float64)
    return capacity.read(tables | {"links": tables["links"].with_columns(speed_kmh=both_ways)})


@fewer
@given(
    st.lists(st.sampled_from([30, 100, 160]), min_size=4, max_size=4),
    st.dictionaries(pairs, st.sampled_from([1, 70, 160]), min_size=1, max_size=2),
    st.sampled_from([1.5, 3]),
)
def test_links_have_their_own_speeds_and_a_detour_is_one_of_time(speeds, vehicles, detour):
    km = np.array([3, 4, 6, 5])
    problem = with_speeds(ring(km, vehicles), speeds)
    plan = capacity.solve(problem, whole_tracks=True, detour=detour, gap=1e-4)
    best = ring_optimum(km, vehicles, detour, 4, speeds)
    assert plan.bound <= best + 1e-6
    assert plan.objective <= best * 1.0002


def test_each_speed_has_its_own_best_share_of_a_track_and_check_prices_it():
    plain = network([("A", "B", 10), ("B", "C", 5)], [("A", "C", 2400)])
    problem = with_speeds(plain, [40, None])
    tracks = np.linspace(0.5, 1.5, 10_001)
    links = sum(min(link_cost(km, 100, n, v) for n in tracks) for km, v in [(10, 40), (5, 100)])
    stations = 2 * station_cost(8000 / 3600) + station_cost(500 / 3600)
    assert capacity.solve(problem).objective == pytest.approx(links + stations)
    plain_model = capacity.formulate(problem).solve()
    assert (
        plain_model.bound <= links + stations <= plain_model.objective <= 1.001 * (links + stations)
    )
    assert rules(capacity.check(problem, capacity.solve(plain))) == {"objective"}
