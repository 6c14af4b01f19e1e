"""Formations, couplings, stations and money, as users meet them."""

import polars as pl
import pytest
from railgraph import InputError, LimitError, NoPlanError, derive, example, load, rotations
from railgraph.rotations.network import options
from railgraph.rotations.network.trains import divisions

from tests.support import fault, notes_of, real, rules, table

SERVICES = "service origin destination departure arrival km"
POOLS = table(
    "pool family seats length_m cost_per_year cost_per_km",
    ("short", "emu", 100, 50, 365_000, 2),
    ("long", "emu", 180, 80, 547_500, 3),
)
LINKS = table("from to km", ("A", "B", 40), ("B", "C", 20))
OUT = ("1", "A", "B", "06:00", "07:00", 40)
BACK = ("2", "B", "A", "08:00", "09:00", 40)
# Two units go out together, and come back one by one.
PARTED = [(*OUT, 2), (*BACK, 1), ("3", "B", "A", "08:30", "09:30", 40, 1)]
MIXED = {"turnaround_s": 300, "coupling_time_s": 180, "coupling_cost": 40, "minimise": "cost"}


def day(services, more="", **sides):
    tables = {"services": table(f"{SERVICES} {more}", *services), "links": LINKS, **sides}
    return rotations.read(tables, days=1)


def seated(seats, length_m=None, **sides):
    services = [(*each, "short|long", seats, length_m) for each in (OUT, BACK)]
    return day(services, "pool seats max_length_m", **{"pools": POOLS} | sides)


def steps(*cycles):
    """Each as its pool, and then its services and depots."""

    def step(name, pool):
        return {"service": name, "pool": pool} if name.isdigit() else {"depot": name}

    return [[step(name, pool) for name in names] for pool, *names in map(str.split, cycles)]


def broken(problem, *cycles, **settings):
    return rules(rotations.check(problem, rotations.read_plan(problem, steps(*cycles), **settings)))


def parted(**sides):
    return day([(*each, "short") for each in PARTED], "units pool", **sides)


@pytest.fixture(scope="module")
def mixed():
    problem = rotations.read(example("mixed-fleet"))
    return rotations.solve(problem, gap=0.03, spare_share=0.1, **MIXED)


@pytest.mark.parametrize(
    ("seats", "length_m", "units", "cost"),
    [
        (100, None, {"short": 1, "long": 0}, 1160),
        (150, None, {"short": 0, "long": 1}, 1740),
        (200, None, {"short": 2, "long": 0}, 2320),
        (250, 130, {"short": 1, "long": 1}, 2900),
    ],
)
def test_the_cheapest_train_with_the_seats_is_chosen(seats, length_m, units, cost):
    plan = rotations.solve(seated(seats, length_m), minimise="cost")
    assert (plan.units, plan.status) == (units, "optimal")
    assert plan.cost == plan.objective == plan.bound == cost


def test_by_default_the_fewest_units_are_chosen_and_their_cost_is_shown():
    plan = rotations.solve(seated(300, 160), spare_share=0.2)
    assert (plan.units, plan.objective, plan.cost) == ({"short": 0, "long": 2}, 2, 3480)
    printed = plan.to_dict()
    by_kind = {"units": 3000, "in service": 480, "empty running": 0, "couplings": 0}
    assert (printed["cost_by_kind"], printed["cost_per_year"]) == (by_kind, 3480 * 365)
    assert printed["seat_km"] == {"offered": 28_800, "needed": 24_000}
    assert printed["spare_units"] == {"short": 0, "long": 1}
    spare = plan.tables()["costs"].filter(pl.col("pool") == "long").row(-1, named=True)
    assert (spare["kind"], spare["period"], spare["year"]) == ("spare units", 1500, 547_500)


def test_pools_with_no_family_do_not_couple():
    pools = POOLS | {"family": ["", ""]}
    assert rotations.solve(seated(250, pools=pools), minimise="cost").cost == 3480
    assert broken(seated(250, pools=pools), "short 1 2", "long 1 2") == {"pool"}


def test_with_no_pool_named_any_type_may_run():
    problem = day([(*OUT, 150), (*BACK, 150)], "seats", pools=POOLS)
    assert "any that has seats or a battery may run" in notes_of(problem)
    assert rotations.solve(problem).units == {"short": 0, "long": 1}


def test_a_coupling_takes_its_time_on_top_of_the_turnaround():
    def fleet(**times):
        return rotations.solve(parted(), turnaround_s="30min", **times).fleet

    assert rotations.solve(parted()).couplings == 1
    assert (fleet(uncoupling_time_s="30min"), fleet(uncoupling_time_s="31min")) == (2, 3)
    assert (fleet(coupling_time_s="20h"), fleet(coupling_time_s="20.1h")) == (2, 3)


def test_a_depot_may_couple_what_a_station_may_not():
    stations = table("station coupling", ("A", "No"))
    depots = table("depot station places", ("yard", "A", 2))
    problem = parted(stations=stations, depots=depots)
    plan = rotations.solve(problem, max_wait_s="inf")
    assert plan.tables()["couplings"].select("depot", "kind").rows() == [
        ("yard", "coupling"),
        (None, "uncoupling"),
    ]
    assert broken(problem, "short 1 2 yard", "short 1 3", max_wait_s="inf") == {"coupling"}


def test_flows_keep_coupled_units_together_where_that_is_free():
    """First in, first out would pair each unit with one of the other train."""
    services = [
        ("1", "A", "B", "06:00", "07:00", 40, 1),
        ("2", "A", "B", "06:10", "07:10", 40, 2),
        ("3", "B", "A", "08:00", "09:00", 40, 2),
        ("4", "B", "A", "08:10", "09:10", 40, 1),
    ]
    plan = rotations.solve(day(services, "units"))
    assert (plan.fleet, plan.couplings, plan.status) == (3, 0, "optimal")


def test_a_feeds_train_that_splits_and_joins_has_a_unit_for_each_part(tmp_path):
    plan = rotations.solve(rotations.read(fault("linked-split-join")))
    assert (plan.fleet, plan.status, plan.riding_km) == (4, "optimal", 0)
    plan.save(tmp_path)
    assert load(tmp_path).status == "optimal"
    derived = rotations.read(derive("rotations", fault("linked-split-join"), tmp_path / "derived"))
    assert rotations.solve(derived).fleet == 4


def splitting(whole_most=""):
    services = [
        (*OUT, "2+3", whole_most),
        ("2", "B", "A", "07:01", "08:00", 40, "", ""),
        ("3", "B", "C", "07:02", "07:30", 20, "", ""),
        ("4", "C", "A", "09:00", "10:00", 60, "", ""),
    ]
    return day(services, "continues_as max_units")


def test_a_train_that_splits_needs_no_turnaround_and_keeps_its_units():
    plan = rotations.solve(splitting(), turnaround_s="10min")
    assert (plan.fleet, plan.couplings, plan.deadhead_km) == (2, 1, 0)
    assert plan.problem.tables()["services"]["continues_as"][0] == "2+3"
    apart = [[{"service": it} for it in names] for names in (["1", "2"], ["1", "4", "3"])]
    assert "split or join" in rules(
        rotations.check(plan.problem, rotations.read_plan(plan.problem, apart))
    )
    with pytest.raises(InputError, match=r'row 1: continues_as "2\+3" stays on the same units'):
        splitting(1)


def test_a_unit_waits_where_there_is_room_and_runs_empty_late(tmp_path):
    plan = rotations.solve(day([OUT], stations=table("station places", ("A", 0))))
    assert plan.rotations == [[{"service": "1", "day": 1, "empty_run": "late"}]]
    assert plan.tables()["empty_runs"].select("departure", "arrival").rows() == [
        ("05:00:00", "06:00:00")
    ]
    assert plan.tables()["nights"]["station"].to_list() == ["B"]
    plan.save(tmp_path / "plan.xlsx")
    assert load(tmp_path / "plan.xlsx").status == "optimal"


def test_an_empty_run_may_have_its_links_time_and_a_turnaround_at_each_end():
    links = table("from to km minutes", ("A", "B", 40, 25))
    problem = rotations.read({"services": table(SERVICES, OUT), "links": links}, days=1)
    plan = rotations.solve(problem, turnaround_s="5min", deadhead_turnarounds=True)
    assert plan.tables()["empty_runs"].select("departure", "arrival").rows() == [
        ("07:05:00", "07:30:00")
    ]


def test_empty_runs_may_be_timed_by_a_feeds_own_trains():
    timed = rotations.read(example("city-feed"), running_times=True).tables()["links"]
    assert 0 < timed["minutes"].min() <= timed["minutes"].max() < 30
    with pytest.raises(InputError, match="running_times is for a GTFS feed"):
        rotations.read(example("regional-week"), running_times=True)


def test_a_note_says_when_the_assumed_speed_decides_the_fleet():
    problem = day([("1", "A", "B", "06:00", "06:20", 40), ("2", "A", "B", "06:45", "07:05", 40)])
    assert "own 120 km/h saves 1 unit" in notes_of(rotations.solve(problem))
    assert rotations.solve(problem, deadhead_speed_kmh=40).notes == []


@pytest.mark.parametrize(
    ("sides", "cycles", "expected"),
    [
        ({}, ["short 1 2", "long 1 2"], set()),
        ({}, ["short 1 2", "short 1 2"], {"seats"}),
        ({}, ["long 1 2", "long 1 2"], {"train length"}),
        ({"stations": table("station places", ("B", 1))}, ["short 1 2", "long 1 2"], {"station"}),
        (
            {"stations": table("station length_m", ("B", 129))},
            ["short 1 2", "long 1 2"],
            {"station"},
        ),
        (
            {"stations": table("station length_m max_wait_min", ("B", 130, 60))},
            ["short 1 2", "long 1 2"],
            set(),
        ),
        (
            {"stations": table("station max_wait_min", ("B", 59))},
            ["short 1 2", "long 1 2"],
            {"station wait"},
        ),
        (
            {"depots": table("depot station length_m", ("d", "A", 129))},
            ["short 1 2 d", "long 1 2 d"],
            {"depot"},
        ),
        (
            {"depots": table("depot station places pool", ("d", "A", 2, "long"))},
            ["short 1 2 d", "long 1 2 d"],
            {"depot"},
        ),
        (
            {"depots": table("depot station places pool", ("d", "A", 2, "long|short"))},
            ["short 1 2 d", "long 1 2 d"],
            set(),
        ),
    ],
)
def test_each_rule_is_checked(sides, cycles, expected):
    assert broken(seated(250, 150, **sides), *cycles) == expected


@pytest.mark.parametrize(
    ("make", "settings", "message"),
    [
        (
            lambda: seated(400, 160),
            {},
            "1 on day 1 needs 400 seats.*a max_length_m of 200.* 1 more run",
        ),
        (
            lambda: parted(stations=table("station coupling", ("B", "no"))),
            {"max_deadhead_km": 0},
            "coupling at B, as for 1 on",
        ),
        (
            lambda: seated(200, stations=table("station places", ("B", 1))),
            {"max_deadhead_km": 0},
            "2 places at B, which has 1",
        ),
        (
            lambda: seated(90, stations=table("station max_wait_min", ("B", 5))),
            {"max_deadhead_km": 0},
            "a max_wait_min of 60 at B",
        ),
        (
            lambda: seated(200, depots=table("depot station length_m", ("d", "A", 60))),
            {},
            r"\d+ m in d, which has 60",
        ),
        (
            lambda: seated(
                150, 80, depots=table("depot station places pool", ("d", "A", 9, "short"))
            ),
            {},
            'units of "long" in d',
        ),
        (parted, {"uncoupling_time_s": "2h", "max_wait_s": "21h"}, "couplings take too long"),
    ],
)
def test_with_no_plan_the_error_names_what_is_at_fault(make, settings, message):
    with pytest.raises(NoPlanError, match=message) as caught:
        rotations.solve(make(), time_limit_s=20, **settings)
    assert caught.value.proven


def test_a_pool_that_cannot_get_back_is_named():
    services = [(*OUT, "short|long", 150, 80), (*BACK, "short|long", 90, 50)]
    problem = day(services, "pool seats max_length_m", pools=POOLS)
    with pytest.raises(NoPlanError, match=r'of the pool "(short|long)" arrives at'):
        rotations.solve(problem, max_deadhead_km=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: seated("many"), 'services, row 1: seats "many" is not a number'),
        (lambda: seated(100, 0), 'services, row 1: max_length_m "0" must be above 0'),
        (
            lambda: seated(100, pools=POOLS | {"seats": [100, ""]}),
            'row 1: seats "100" needs the seats of the pool "long"',
        ),
        (
            lambda: seated(100, pools=POOLS | {"cost_per_km": [2, -1]}),
            'pools, row 2: cost_per_km "-1" must be at least 0',
        ),
        (
            lambda: seated(100, stations=table("station coupling", ("A", "maybe"))),
            'row 1: coupling "maybe" must be yes or no',
        ),
        (
            lambda: seated(100, stations=table("station places", ("Z", 1))),
            'stations, row 1: station "Z" is not a station',
        ),
        (
            lambda: seated(100, stations=table("station places", ("A", 1), ("A", 2))),
            "row 2: .* is already in row 1",
        ),
        (
            lambda: seated(100, depots=table("depot station places pool", ("d", "A", 1, "lng"))),
            'did you mean "long"',
        ),
        (
            lambda: seated(100, depots=table("depot station places length_m", ("d", "A", "", ""))),
            "row 1: places is blank",
        ),
        (
            lambda: parted(depots=table("depot station length_m", ("d", "A", 99))),
            'needs the length_m of the pool "short"',
        ),
        (
            lambda: seated(100, links=table("from to km minutes", ("A", "B", 1, "x"))),
            'links, row 1: minutes "x"',
        ),
        (lambda: rotations.solve(parted(), minimise="cost"), 'the pool "short" has no cost'),
        (lambda: rotations.solve(parted(), minimise="km"), "minimise must be one of units, cost"),
    ],
)
def test_bad_values_are_refused_with_their_place(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_seats_that_no_pool_can_count_get_a_note():
    assert "seats cannot be planned for" in notes_of(day([(*OUT, 300)], "seats"))


def test_too_many_formations_are_refused():
    names = [f"p{at}" for at in range(12)]
    pools = table("pool family seats", *((name, "one", 10) for name in names))
    problem = day([(*OUT, "|".join(names), 200)], "pool seats", pools=pools)
    with pytest.raises(LimitError, match="more than 2,000 formations"):
        rotations.solve(problem)


def test_a_train_is_divided_in_every_way_once():
    counts = [len(set(divisions((0,) * size, size))) for size in range(1, 8)]
    assert counts == [1, 2, 3, 5, 7, 11, 15]
    assert len(list(divisions((0, 0, 1, 1), 4))) == 9
    assert len(list(divisions((0, 1, 2, 3), 4))) == 15


def test_a_model_that_leaves_out_ways_to_divide_a_train_proves_nothing(monkeypatch):
    """Three units must part at once, and the model can part them only in two."""
    services = [(*OUT, 3), *((str(at), "B", "A", f"0{at}:00", "10:00", 40, 1) for at in (7, 8, 9))]
    monkeypatch.setattr(options, "_MOST_DIVISIONS", 2)
    plan = rotations.solve(day(services, "units"), coupling_time_s=60, time_limit_s=20)
    assert (plan.fleet, plan.couplings) == (3, 2)


def test_the_mixed_fleet_is_saved_with_its_tables_and_loads_whole(mixed, tmp_path, cli):
    assert mixed.gap <= 0.03
    tables = mixed.tables()
    formations = tables["formations"]
    assert (formations["seats"] >= formations["seats_needed"]).all()
    assert formations["couplings"].sum() == formations["uncouplings"].sum() == mixed.couplings
    assert tables["couplings"]["count"].sum() == 2 * mixed.couplings
    paid = tables["costs"].filter(pl.col("kind") != "spare units")["period"].sum()
    assert paid == pytest.approx(mixed.cost, abs=0.05)
    mixed.save(tmp_path / "plan")
    loaded = load(tmp_path / "plan")
    assert (loaded.cost, loaded.bound, loaded.status) == (mixed.cost, mixed.bound, mixed.status)
    assert cli("check", tmp_path / "plan").code == 0


def test_replanning_a_mixed_fleet_keeps_its_connections(mixed):
    again = rotations.solve(mixed.problem, previous=mixed, units=mixed.fleet, **MIXED)
    assert (again.changed_connections, again.cancelled, again.status) == (0, [], "optimal")


def test_a_users_constraint_holds_on_formations():
    model = rotations.formulate(seated(200), minimise="cost")
    model.add("no pairs", model.select("forming", formation="2 short") == 0)
    assert model.solve().units == {"short": 1, "long": 1}
    model = rotations.formulate(seated(150), minimise="cost")
    model.add("no long ones", model.select("coupled", pool="long") == 0)
    assert model.solve().units == {"short": 2, "long": 0}


def test_the_command_takes_the_flags_and_prints_the_money(cli, tmp_path):
    for name, frame in (
        parted(pools={name: column[:1] for name, column in POOLS.items()}).tables().items()
    ):
        frame.write_csv(tmp_path / f"{name}.csv")
    flags = ["--minimise", "cost", "--coupling-cost", "70", "--coupling-time", "2min", "--json"]
    printed = cli("rotations", tmp_path, *flags, "--uncoupling-time", "1min").json
    assert printed["cost"] == printed["objective"] == printed["bound"] == 2000 + 320 + 70
    assert printed["couplings"] == 1


def test_derived_seats_are_marked_unless_they_were_counted(tmp_path):
    guessed = rotations.read(derive("rotations", example("city-feed"), tmp_path / "guessed"))
    assert "services (seats;" in notes_of(guessed)
    counts = {"service": [guessed.services[0]], "passengers": [700]}
    counted = rotations.read(
        derive("rotations", example("city-feed"), tmp_path / "own", counts=counts)
    )
    formations = rotations.solve(counted, gap=0.05).tables()["formations"]
    first = formations.filter(pl.col("service") == guessed.services[0]).row(0, named=True)
    assert (first["seats_needed"], first["units"]) == (700, 2)


@pytest.mark.parametrize(("days", "cost"), [(1, 64_428.10), (7, 405_017.50)])
def test_caltrains_known_optima_are_proven(days, cost):
    problem = rotations.read(real("formations/caltrain"), days=days)
    plan = rotations.solve(problem, turnaround_s=180, minimise="cost", time_limit_s=60)
    assert (round(plan.cost, 2), plan.bound, plan.status) == (cost, plan.cost, "optimal")
