"""Routes that share no track share no trains."""

from itertools import pairwise

import networkx as nx
import pytest
import railgraph
from hypothesis import given
from hypothesis import strategies as st
from railgraph import InputError, NoPlanError, rakes, rotations

from tests.io.feeds import CALLS, TUESDAY, calls
from tests.support import fault, notes_of, real, table

SEPARATE = fault("separate-tracks")


def test_metro_lines_that_only_meet_at_a_station_have_their_own_trains():
    plan = rotations.solve(rotations.read(SEPARATE))
    assert plan.units == {"metro/Red": 1, "metro/Blue": 1}
    assert "--pool-by type" in notes_of(plan)
    assert rotations.solve(rotations.read(SEPARATE, pool_by="type")).units == {"metro": 1}


def test_main_lines_that_meet_share_theirs():
    assert rotations.solve(rotations.read(fault("lines-meet-end-to-end"))).units == {"rail": 1}


def test_a_type_in_one_piece_keeps_its_name():
    assert rakes.read(SEPARATE, routes=["Red"]).pools == ("metro",)


@pytest.mark.parametrize(
    ("blocks", "transfers", "pools"),
    [(",", "", 2), ("x,x", "", 1), ("x,y", "", 2), (",", "one,two,5", 1)],
)
def test_a_block_or_a_link_that_holds_both_joins_them(feed, blocks, transfers, pools):
    first, second = blocks.split(",")
    files = {
        "routes": "route_id,route_type\nR,0\nQ,0",
        "trips": f"route_id,service_id,trip_id,block_id\nR,S,one,{first}\nQ,S,two,{second}",
        "stop_times": CALLS + calls("one", 8, "A B") + calls("two", 9, "B C"),
    }
    path = feed(files, transfers="from_trip_id,to_trip_id,transfer_type\n" + transfers)
    assert len(rakes.read(path, date=TUESDAY).pools) == pools


ways = st.lists(st.sampled_from("ABCDEFG"), min_size=2, max_size=4, unique=True)


@given(st.lists(st.tuples(st.sampled_from("pqrs"), ways), min_size=1, max_size=6))
def test_pools_are_the_components_of_the_rule_stated_plainly(trips):
    problem = rakes.read(
        {
            "routes": table("route_id route_type", *((route, 1) for route in "pqrs")),
            "stops": {"stop_id": list("ABCDEFG")},
            "calendar_dates": table("service_id date exception_type", ("S", 20260106, 1)),
            "trips": table(
                "route_id service_id trip_id",
                *((route, "S", at) for at, (route, _) in enumerate(trips)),
            ),
            "stop_times": [
                {"trip_id": at, "stop_id": stop, "stop_sequence": n, "arrival_time": f"{at}:0{n}"}
                for at, (_, stops) in enumerate(trips)
                for n, stop in enumerate(stops)
            ],
        }
    )
    graph = nx.Graph(
        (route, other)
        for route, stops in trips
        for other, others in trips
        if any({*hop} <= {*stops} for hop in pairwise(others))
    )
    pools = problem.tables()["services"].group_by("pool").agg("route")["route"].to_list()
    assert sorted(sorted(set(each)) for each in pools) == sorted(
        map(sorted, nx.connected_components(graph))
    )


def test_a_table_that_names_the_type_holds_for_all_its_parts(tmp_path):
    slots = table(
        "slot station start end tracks pool", ("works", "B", "20:00", "22:00", 2, "metro")
    )
    sides = {
        "slots": slots,
        "pools": table("pool maintenance_km", ("metro", 50), ("metro/Blue", None)),
        "turnarounds": table("pool minutes", ("metro", 5), ("metro/Blue", 1)),
    }
    plan = rotations.solve(rotations.read(SEPARATE, days=1, **sides))
    assert sorted(plan.tables()["visits"]["pool"]) == ["metro/Blue", "metro/Red"]
    turnarounds = plan.problem.tables()["turnarounds"].select("pool", "minutes").rows()
    assert sorted(turnarounds) == [("metro/Blue", 1), ("metro/Red", 5)]
    plan.save(tmp_path)
    assert railgraph.load(tmp_path).status == "optimal"


def test_a_types_units_are_those_of_all_its_parts_together():
    def limited(units):
        return rotations.read(SEPARATE, days=1, pools=table("pool units", ("metro", units)))

    plan = rotations.solve(limited(2))
    assert [each.rule for each in rotations.check(limited(1), plan)] == ["pool size"]
    with pytest.raises(NoPlanError, match='2 of "metro", which has 1'):
        rotations.solve(rotations.read(limited(1).tables()))
    assert len(rotations.solve(limited(1), units=2).cancelled) == 2


@pytest.mark.parametrize("pool", ["metro", ""])
def test_an_added_service_goes_to_the_part_that_has_its_stations(pool):
    def audited(origin, destination):
        row = ("new", origin, destination, "09:00", "09:10", pool)
        add = table("service origin destination departure arrival pool", row)
        return rakes.audit(rakes.read(SEPARATE), add=add)

    assert audited("C", "B").plan.tables()["rakes"]["pool"].to_list().count("metro/Blue") == 2
    with pytest.raises(InputError, match="say which pool runs it: metro/Red, metro/Blue"):
        audited("A", "C")


def test_a_pool_does_not_run_a_service_over_track_that_it_may_not_use():
    plan = rotations.solve(rotations.read(fault("pool-on-barred-link")))
    assert plan.units == {"EMU": 1, "DE": 2}
    assert 'the first is "EMU" in row 6' in notes_of(plan)


@pytest.mark.parametrize(
    ("name", "pools"), [("la_metro_rail_2022", 5), ("hyderabad_metro_2026", 3)]
)
def test_real_networks(name, pools):
    assert len(rakes.read(real(f"gtfs/{name}.zip")).pools) == pools
