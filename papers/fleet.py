"""Fleet sizing under uncertain demand. The paper's line plans and demand are not published."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import polars as pl
from railgraph import compare_models, example, fleet
from railgraph.solving.limits import SolverKeywords

from papers.items import Data, Item, Paper, beside, picture, printed, study_pictures

_LINES = (5, 16)
_LIMITS: SolverKeywords = {"gap": 0.01, "time_limit_s": 90}
_GAP_PERCENT = (100 * pl.col("gap")).alias("gap_percent")
_SIZE = "All 50 scenarios, each solve to a proven 1%."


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
    for lines in _LINES:
        study = fleet.model_study(_network(lines), **_LIMITS)
        parts.append(study.with_columns(_GAP_PERCENT, lines=lines))
    ours = pl.concat(parts)
    table = beside(ours, printed("fleet-6"), "lines", "max_lines").insert_column(1, ours["model"])
    remark = (
        f"{_SIZE} The paper gives Gurobi an hour, on other data and "
        "another machine. Its M1 is about 4% cheaper than M2, because it does not round each circulation "
        "up to whole periods, and more lines per circulation gain it little."
    )
    return Item("Table 6: the flow and circulation models", Data.SYNTHETIC, remark, {"": table})


def _sample_sizes() -> Item:
    study = fleet.sample_size_study(_network(5), [10, 20, 30, 40, 50], repeats=3, **_LIMITS)
    remark = (
        f"Five lines, three samples of each size, each judged on all 50 scenarios. {_largest_gap(study)} "
        "The paper takes six samples of 10 to 120, on both networks, prints no numbers, and settles on 50. "
        "A sample that misses the few scenarios with the highest demand buys too little, and missing "
        "seats are dear."
    )
    title = "Figure 6: the number of scenarios"
    return Item(title, Data.SYNTHETIC, remark, pictures=study_pictures(study, 1))


def _largest_gap(study: pl.DataFrame) -> str:
    return f"The largest gap is {max(study['gap']):.3%}."


def _over_penalties(study: Callable[..., pl.DataFrame], lines: int) -> pl.DataFrame:
    """At the paper's penalties. At the two lowest it lets trains be left out."""
    costs = printed("fleet-7")["shortage_cost"].unique(maintain_order=True).to_list()
    parts = [
        study(
            _network(lines), shortage_cost=cost, allow_empty=cost in costs[:2], **_LIMITS
        ).with_columns(shortage_cost=float(cost))
        for cost in costs
    ]
    return pl.concat(parts, how="vertical_relaxed")


@cache
def _for_all_and_for_the_mean(lines: int) -> pl.DataFrame:
    return _over_penalties(fleet.mean_demand_study, lines)


def _with_and_without_shunting(lines: int) -> pl.DataFrame:
    """The plans with shunting are those of Table 7."""
    shunted = _for_all_and_for_the_mean(lines).filter(planned_for="stochastic")
    one_solve = partial(fleet.purchase_weight_study, weights=[1], shunting="none")
    unshunted = _over_penalties(one_solve, lines).with_columns(
        shortage_reduction=pl.col("shortage_seats") - shunted["shortage_seats"],
        saved_units=pl.col("fleet") - shunted["fleet"],
        policy=pl.lit("none"),
    )
    both = [shunted.with_columns(policy=pl.lit("all")), unshunted]
    return pl.concat(both, how="diagonal_relaxed").sort("shortage_cost", "policy")


def _by_network(
    study: Callable[[int], pl.DataFrame], name: str, by: str
) -> dict[str, pl.DataFrame]:
    tables = {}
    for lines in _LINES:
        ours = study(lines)
        table = beside(ours, printed(name).filter(lines=lines).drop("lines"), "shortage_cost", by)
        tables[f"{lines} lines"] = table.hstack(ours.select(_GAP_PERCENT))
    return tables


def _mean_demand() -> Item:
    remark = (
        "Running is the paper's Z^SO, and the last two pairs are SR and SU. The pattern is the paper's: at the "
        "lowest penalty nothing is bought, and at high ones the fleet for mean demand is cheaper and "
        f"short of seats. {_SIZE} Two plans that differ by less than their gaps cannot be told "
        "apart."
    )
    tables = _by_network(_for_all_and_for_the_mean, "fleet-7", "planned_for")
    return Item("Table 7: planning for mean demand", Data.SYNTHETIC, remark, tables)


def _unit_types() -> Item:
    subsets = [["VIRM4"], ["VIRM4", "VIRM6"], ["VIRM4", "VIRM6", "ICM3", "ICM4"]]
    parts = []
    for lines in _LINES:
        study = fleet.unit_types_study(_network(lines), subsets, **_LIMITS)
        parts.append(study.with_columns(lines=lines, type_count=pl.Series([1, 2, 4])))
    ours = pl.concat(parts, how="diagonal_relaxed")
    table = beside(ours, printed("fleet-8"), "lines", "type_count")
    remark = (
        "The paper counts four compositions of one type, where three fit 12 carriages. Changes are counted "
        "over all nodes, and so depend on the network. Four types gain much here and little there: at the "
        "prices of its Table 4, an ICM seat costs a third less than a VIRM seat, while its text has all "
        f"seats at about one price. {_SIZE}"
    )
    tables = {"": table.hstack(ours.select("shortage", _GAP_PERCENT))}
    return Item("Table 8: the number of unit types", Data.SYNTHETIC, remark, tables)


def _purchase_weights() -> Item:
    weights = [0.003, 0.01, 0.03, 0.06, 0.1, 0.3, 1]
    study = fleet.purchase_weight_study(_network(5), weights, **_LIMITS)
    remark = (
        f"Five lines and all 50 scenarios. {_largest_gap(study)} The paper has 49 points on its 16 lines and "
        "prints no numbers. It finds that a light weight buys more units of all types, and that the "
        "fleet hardly changes from a weight of 0.1 on."
    )
    title = "Figures 7 and 8: the weight of the purchase"
    return Item(title, Data.SYNTHETIC, remark, pictures=study_pictures(study, 1, 2, 3))


def _shunting() -> Item:
    remark = (
        "In the paper, forbidding shunting makes the purchase about 10% dearer at high penalties, and "
        f"running a little cheaper. How much shunting saves depends on how uneven the demand is. {_SIZE}"
    )
    tables = _by_network(_with_and_without_shunting, "fleet-9", "policy")
    return Item("Table 9: with and without shunting", Data.SYNTHETIC, remark, tables)


PAPER = Paper(
    "fleet", "Li, van Lieshout and Stokkink (2026), on fleet sizing in two stages.", items
)
