"""The capacity of on-demand rail."""

from collections.abc import Iterator
from functools import partial

import polars as pl
from railgraph import capacity, example

from papers.items import Data, Item, Paper, beside, picture, printed, study_pictures

_IN_THOUSANDS = pl.col("passenger", "link", "station", "operation", "seat_km") / 1000
_SEATS = (12, 24, 48, 96)


def items() -> Iterator[Item]:
    """In the paper's order."""
    yield _experiments()
    yield _vehicle_sizes()
    problem = capacity.read(example("north-holland"))
    plan = capacity.solve(problem, whole_tracks=True)
    yield _demand(plan)
    yield _case_study(plan)
    remark = (
        "The paper has one or two platforms at most stations and five at the two in Amsterdam, and "
        "two tracks each way only from Sloterdijk to Wormerveer. Here the demand is synthetic and the "
        "flows differ."
    )
    drawn = picture(partial(capacity.plot, plan), height=7)
    yield Item("Figure 4: capacity and utilisation", Data.SYNTHETIC, remark, pictures=[drawn])
    yield _track_capacities(problem)


def _cases(problem: capacity.Problem) -> pl.DataFrame:
    sizes = capacity.vehicle_size_study(problem, _SEATS)
    tracks = capacity.track_capacity_study(problem, [30, 45, 120])
    patterns = capacity.demand_pattern_study(problem, ["closeness", "uniform"])
    names = ["VC_12", "Base", "VC_48", "VC_96", "TC_30", "TC_45", "TC_120", "DD_CC", "DD_U"]
    rows = pl.concat([sizes, tracks, patterns], how="diagonal_relaxed")
    return rows.with_columns(_IN_THOUSANDS, case=pl.Series(names))


def _experiments() -> Item:
    networks = {"grid": capacity.grid_network(), "ring-radial": capacity.ring_radial_network()}
    tables = {}
    for name, problem in networks.items():
        theirs = printed("capacity-1").filter(network=name).drop("network")
        tables[name] = beside(_cases(problem), theirs, "case")
    remark = (
        "Costs are thousands of euros an hour, and seat-km are thousands. VC is seats, TC vehicles an hour "
        "per track, and DD demand by closeness or uniform. The networks have the paper's 17 stations, 48 "
        "links and 34,000 trips, but their lengths and the gravity model are railgraph's own. So levels "
        "differ, while ratios that follow from the model agree: link costs at TC_30, TC_45 and TC_120 "
        "are 5.05, 3.49 and 1.44 times the base in the paper. Its price of a platform changes with the "
        "vehicle's size by amounts that it does not give; here it stays the same. It does not define its fleet."
    )
    return Item("Table 1: the numerical experiments", Data.SYNTHETIC, remark, tables)


def _vehicle_sizes() -> Item:
    grid = capacity.grid_network()
    dearer = capacity.vehicle_size_study(grid, _SEATS, seat_km_costs=[0.08, 0.02, 0.015, 0.0125])
    rarer = capacity.vehicle_size_study(grid, _SEATS, min_frequencies=[8, 4, 2, 1])
    quoted = pl.DataFrame({"seats": [12, 96], "passenger": [46.94, 40.56]})
    columns = ["seats", "passenger", "link", "station", "operation", "unserved"]
    with_frequencies = rarer.with_columns(_IN_THOUSANDS)
    tables = {
        "Small vehicles dearer per seat": dearer.with_columns(_IN_THOUSANDS).select(columns),
        "At least 96 seats an hour": beside(with_frequencies, quoted, "seats").hstack(
            with_frequencies.select(columns[2:])
        ),
    }
    remark = (
        "The paper gives these two variations on the grid in its text. In the first it sees no great "
        "change in capacity. In the second, 12% of its demand is unserved at every size, and its link "
        "costs are over five times as high with 12 seats as with 96. Here large vehicles leave fewer "
        "unserved, because a pair's vehicles are rounded up once they are 70% full."
    )
    return Item("Vehicle sizes with other prices and frequencies", Data.SYNTHETIC, remark, tables)


def _demand(plan: capacity.Plan) -> Item:
    views = [partial(capacity.plot_demand, plan, carried=carried) for carried in (False, True)]
    remark = (
        "The stations and distances are real. The paper's smart-card demand is not published, so this is "
        "a gravity model of the same 7,000 trips. It is spread over more pairs, and more of them fall "
        "under one vehicle an hour: the paper loses 4% of its passengers."
    )
    pictures = [picture(view, height=7) for view in views]
    title = "Figure 3: demand before and after the minimum frequency"
    return Item(title, Data.SYNTHETIC, remark, pictures=pictures)


def _case_study(plan: capacity.Plan) -> Item:
    each = plan.indicators
    rows = [
        ("passenger costs, €1000", plan.costs["passenger"] / 1000, 24.32),
        ("link costs, €1000", plan.costs["link"] / 1000, 17.94),
        ("station costs, €1000", plan.costs["station"] / 1000, 14.61),
        ("operating costs, €1000", plan.costs["operation"] / 1000, 5.07),
        ("vehicle trips an hour", each["vehicles_per_hour"], 191),
        ("seat-km, thousands", each["seat_km"] / 1000, 253.6),
        ("unserved, %", 100 * each["unserved"] / (each["unserved"] + each["carried"]), 4),
        ("speed, km/h", each["speed_kmh"], 73),
    ]
    table = pl.DataFrame(rows, ["figure", "railgraph", "value (paper)"], orient="row")
    remark = (
        "Tracks are whole, as in the paper's case study. The synthetic trips are shorter and fewer are "
        "carried, so seat-km and passenger costs are lower. Link costs are far higher: every link in use "
        "is charged at least one whole track each way. The paper's 17,940 would pay for 94 km of track, "
        "which is less than its network has."
    )
    return Item("Table 2: North Holland", Data.SYNTHETIC, remark, {"": table})


def _track_capacities(problem: capacity.Problem) -> Item:
    capacities = range(30, 181, 30)
    studies = [
        capacity.track_capacity_study(problem, capacities, whole_tracks=whole, time_limit_s=10)
        for whole in (True, False)
    ]
    remark = (
        "Left with whole tracks, right with fractional ones. The paper prints no numbers here. Its link "
        "costs fall steeply as tracks take more vehicles, and its passenger costs level off above 90. "
        "With whole tracks and this lighter demand, most links already have their least of one track."
    )
    pictures = [png for study in studies for png in study_pictures(study, 1)]
    return Item("Figure 5: costs against track capacity", Data.SYNTHETIC, remark, pictures=pictures)


PAPER = Paper(
    "capacity",
    "Cats and Haverkamp's study of the capacity of demand-responsive rail in North Holland.",
    items,
)
