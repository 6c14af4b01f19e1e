"""Fleet sizing under uncertain demand. The paper's line plans and demand are not published."""

from collections.abc import Callable, Iterator
from functools import partial

import polars as pl
from railgraph import compare_models, example, fleet

from papers.items import Data, Item, Paper, beside, picture, printed, study_pictures

# By the lines of a network, the scenarios that the longer studies take. The paper takes 50.
_SCENARIOS = {5: 10, 16: 5}
_GAP_PERCENT = (100 * pl.col("gap")).alias("gap_percent")
_SMALLER = "To save time, the networks have 10 and 5 scenarios, and each solve stops at 1% or 12 s."


def items() -> Iterator[Item]:
    """In the paper's order."""
    yield _service_network()
    yield _benchmark()
    yield _models()
    yield _sample_sizes()
    yield _mean_demand()
    yield _unit_types()
    yield _purchase_weights()
    yield _shunting()


def _network(lines: int, scenarios: int | None = None) -> fleet.Problem:
    return fleet.read(example(f"dutch-{lines}-lines"), scenarios=scenarios)


def _service_network() -> Item:
    plan = fleet.solve(_network(5, 1))
    lines = plan.tables()["circulations"].group_by("circulation").agg(pl.n_unique("line"), pl.len())
    # Over the most lines with the fewest sections: one that shunts, if any does.
    widest = lines.sort(-pl.col("line").cast(int), "len", "circulation")["circulation"][0]
    remark = (
        "The paper explains its model with drawings of a service network and a circulation. This is one "
        "from a solved plan. The synthetic networks have the paper's 5 and 16 lines and its unit types, "
        "but other routes and other demand, so their costs compare with the paper's in pattern only."
    )
    drawn = picture(partial(fleet.plot, plan, circulation=widest), height=5, width=9)
    return Item("A service network, with a circulation", Data.SYNTHETIC, remark, pictures=[drawn])


def _benchmark() -> Item:
    study = compare_models(fleet.read(example("line-3500")))
    minutes = pl.when(pl.col("model") != "trips").then(pl.col("turnaround_s") / 60)
    ours = study.with_columns(turnaround_min=minutes)
    remark = (
        "Flow is M1, circulation M2 and trips M3. The line's times and demand were fitted to this table, so "
        "agreement shows that the models are the same, not that the data are. One strategic value differs: "
        "at 11 minutes the paper's M1 has a lower operating cost than its M2 with the same units."
    )
    tables = {"": beside(ours, printed("fleet-5"), "model", "turnaround_min")}
    return Item("Table 5: turnaround times", Data.FITTED, remark, tables, study_pictures(study, 1))


def _models() -> Item:
    parts = []
    for lines, seconds in ((5, 30), (16, 60)):
        study = fleet.model_study(_network(lines), gap=0.001, time_limit_s=seconds)
        parts.append(study.with_columns(_GAP_PERCENT, lines=lines))
    ours = pl.concat(parts)
    table = beside(ours, printed("fleet-6"), "lines", "max_lines").insert_column(1, ours["model"])
    remark = (
        "All 50 scenarios, to 0.1% or for 30 and 60 s. The paper gives Gurobi an hour, on other data and "
        "another machine. Its M1 is about 4% cheaper than M2, because it does not round each circulation "
        "up to whole periods, and more lines per circulation gain it little."
    )
    return Item("Table 6: the flow and circulation models", Data.SYNTHETIC, remark, {"": table})


def _sample_sizes() -> Item:
    sizes = [2, 5, 10, 15, 20]
    study = fleet.sample_size_study(_network(5, 20), sizes, repeats=4, gap=0.05, time_limit_s=60)
    remark = (
        "Five lines, four samples of each size, each judged on 20 scenarios to 5%. The paper takes six "
        "samples of 10 to 120, on both networks, prints no numbers, and settles on 50. A sample that "
        "misses the few scenarios with the highest demand buys too little, and missing seats are dear."
    )
    title = "Figure 6: the number of scenarios"
    return Item(title, Data.SYNTHETIC, remark, pictures=study_pictures(study, 1))


def _over_penalties(
    study: Callable[..., pl.DataFrame], name: str, by: str
) -> dict[str, pl.DataFrame]:
    """The paper's rows, for each network. At the two lowest penalties it lets trains be left out."""
    tables = {}
    for lines, scenarios in _SCENARIOS.items():
        theirs = printed(name).filter(lines=lines).drop("lines")
        costs = theirs["shortage_cost"].unique(maintain_order=True).to_list()
        solve = partial(study, _network(lines, scenarios), gap=0.01, time_limit_s=12)
        parts = [solve(costs[:2], allow_empty=True), solve(costs[2:])]
        ours = pl.concat(parts, how="vertical_relaxed").filter(pl.col(by) != "in-line")
        table = beside(ours, theirs, "shortage_cost", by)
        tables[f"{lines} lines"] = table.hstack(ours.select(_GAP_PERCENT))
    return tables


def _mean_demand() -> Item:
    remark = (
        "Running is the paper's Z^SO, and the last two pairs are SR and SU. The pattern is the paper's: at the "
        "lowest penalty nothing is bought, and at high ones the fleet for mean demand is cheaper and "
        f"short of seats. {_SMALLER} Two plans that differ by less than their gaps cannot be told "
        "apart. With 16 lines and a low penalty, that time leaves a wide gap."
    )
    tables = _over_penalties(fleet.mean_demand_study, "fleet-7", "planned_for")
    return Item("Table 7: planning for mean demand", Data.SYNTHETIC, remark, tables)


def _unit_types() -> Item:
    subsets = [["VIRM4"], ["VIRM4", "VIRM6"], ["VIRM4", "VIRM6", "ICM3", "ICM4"]]
    parts = []
    for lines, scenarios in _SCENARIOS.items():
        study = fleet.unit_types_study(
            _network(lines, scenarios), subsets, gap=0.01, time_limit_s=12
        )
        parts.append(study.with_columns(lines=lines, type_count=pl.Series([1, 2, 4])))
    ours = pl.concat(parts, how="diagonal_relaxed")
    table = beside(ours, printed("fleet-8"), "lines", "type_count")
    remark = (
        "The paper counts four compositions of one type, where three fit 12 carriages. Changes are counted "
        "over all nodes, and so depend on the network. Four types gain much here and little there: at the "
        "prices of its Table 4, an ICM seat costs a third less than a VIRM seat, while its text has all "
        f"seats at about one price. {_SMALLER}"
    )
    tables = {"": table.hstack(ours.select("shortage", _GAP_PERCENT))}
    return Item("Table 8: the number of unit types", Data.SYNTHETIC, remark, tables)


def _purchase_weights() -> Item:
    weights = [0.003, 0.01, 0.03, 0.06, 0.1, 0.3, 1]
    study = fleet.purchase_weight_study(_network(5, 10), weights, gap=0.001, time_limit_s=12)
    remark = (
        "Five lines and 10 scenarios, to 0.1% or for 12 s. The paper has 49 points on its 16 lines and "
        "prints no numbers. It finds that a light weight buys more units of all types, and that the "
        "fleet hardly changes from a weight of 0.1 on."
    )
    title = "Figures 7 and 8: the weight of the purchase"
    return Item(title, Data.SYNTHETIC, remark, pictures=study_pictures(study, 1, 2, 3))


def _shunting() -> Item:
    remark = (
        "In the paper, forbidding shunting makes the purchase about 10% dearer at high penalties, and "
        f"running a little cheaper. How much shunting saves depends on how uneven the demand is. {_SMALLER}"
    )
    tables = _over_penalties(fleet.shunting_study, "fleet-9", "policy")
    return Item("Table 9: with and without shunting", Data.SYNTHETIC, remark, tables)


PAPER = Paper(
    "fleet", "Li, van Lieshout and Stokkink (2026), on fleet sizing in two stages.", items
)
