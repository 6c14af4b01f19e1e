"""Deadhead routing on Chongqing's line 3."""

from collections.abc import Iterator
from functools import partial

import polars as pl
from railgraph import deadhead, example

from papers.items import Data, Item, Paper, beside, picture, printed, study_pictures


def items() -> Iterator[Item]:
    """In the paper's order."""
    folder = example("chongqing-line-3")
    problem = deadhead.read(folder)
    dispatcher = deadhead.read_plan(problem, folder / "dispatcher-plan.csv")
    plan = deadhead.solve(problem, against=dispatcher)
    yield _routes(plan)
    yield _timetable(plan)
    yield _switches(problem, dispatcher)
    yield _periods(problem, dispatcher)
    cases = _cases(problem)
    yield _methods(dispatcher, plan, cases)
    yield _extended(problem, cases)


def _routes(plan: deadhead.Plan) -> Item:
    routes = beside(plan.tables()["routes"], printed("deadhead-7"), "service")
    total = pl.DataFrame({"metres": [plan.objective], "metres (paper)": [444_697]})
    remark = (
        "The total is the paper's to the metre, and is proven least. Single routes may differ, because "
        "several plans have that total: it costs the same which of two trains turns at a switch."
    )
    return Item("Table 7: the best routes", Data.PAPERS, remark, {"In all": total, "": routes})


def _timetable(plan: deadhead.Plan) -> Item:
    remark = (
        "The routes and headways are the paper's. It prints no running times, so trains run at 40 km/h "
        "here, and the times cannot be compared. Its timetable comes from rules of priority; this one "
        "fits the period, and its last train is proven to be ready as early as it can be. Figure 5 is "
        "the dispatcher's timetable, whose times are not published."
    )
    drawn = picture(partial(deadhead.plot, plan), height=6, width=9)
    return Item("Figure 6: the timetable", Data.PAPERS, remark, pictures=[drawn])


def _with_saving(table: pl.DataFrame, dispatcher: deadhead.Plan) -> pl.DataFrame:
    return table.with_columns(saving_percent=100 * pl.col("saving_m") / dispatcher.objective)


def _switches(problem: deadhead.Problem, dispatcher: deadhead.Plan) -> Item:
    study = deadhead.switches_study(problem, against=dispatcher)
    quoted = {
        "opened": ["k3", "k2,k3"],
        "saving_m": [None, 88_306],
        "saving_percent": [15.8, 18.7],
    }
    table = beside(_with_saving(study, dispatcher), pl.DataFrame(quoted), "opened")
    remark = (
        "The paper's numbers are those quoted in its text. Savings in metres are 9 lower here: it totals "
        "the dispatcher's plan as 473,388 m, while its own table of stations gives 473,379."
    )
    title = "Figure 7: opening closed switches"
    return Item(title, Data.PAPERS, remark, {"": table}, study_pictures(study, 1, 2))


def _periods(problem: deadhead.Problem, dispatcher: deadhead.Plan) -> Item:
    study = deadhead.period_study(problem, against=dispatcher)
    ours = _with_saving(study, dispatcher).with_columns(period_min=pl.col("period_s") / 60)
    quoted = pl.DataFrame({"period_min": [72], "saving_m": [36_159], "saving_percent": [7.6]})
    remark = (
        "The paper finds no further gain past 72 minutes, when the second depot's storage is used up. "
        "Its saving differs by the same 9 m."
    )
    tables = {"": beside(ours, quoted, "period_min")}
    return Item(
        "Figure 8: a longer period", Data.PAPERS, remark, tables, study_pictures(study, 1, 2)
    )


def _cases(problem: deadhead.Problem) -> pl.DataFrame:
    """The shortest routes for each of the paper's limits, and of those the cheapest."""
    rows = []
    for switches, minutes in printed("deadhead-9").select("max_switches", "longest_min").rows():
        front = deadhead.front_study(problem, max_switches=switches, period_s=60 * minutes)
        best = front.sort("objective").row(0, named=True)
        limits = {"max_switches": switches, "longest_min": minutes}
        rows.append(
            limits | best | {"period_min": best["period_s"] / 60, "metres": best["objective"]}
        )
    return pl.DataFrame(rows)


def _methods(dispatcher: deadhead.Plan, plan: deadhead.Plan, cases: pl.DataFrame) -> Item:
    named = {"dispatcher": dispatcher, "original model": plan}
    rows = [
        (name, ",".join(each.switches), each.operating_cost, each.objective)
        for name, each in named.items()
    ]
    theirs = [
        ("dispatcher", "k1,k7,k9,k10", 11_000, 473_388),
        ("original model", "k1,k7,k10", 9000, 444_697),
    ]
    columns = ["method", "switches", "operating_cost", "metres"]
    for table, found in ((cases, rows), (printed("deadhead-9"), theirs)):
        extended = table.filter(pl.col("max_switches") <= 5, longest_min=60)
        method = pl.format("extended, {} switches", "max_switches")
        found += extended.with_columns(method=method).select(columns).rows()
    ours, paper = (pl.DataFrame(each, columns, orient="row") for each in (rows, theirs))
    remark = (
        "The paper reaches the extended model's plans by trying weights; here they are read off the "
        "complete front. The dispatcher's total differs by the 9 m above."
    )
    tables = {"": beside(ours, paper, "method")}
    return Item("Table 8: the dispatcher and the two models", Data.PAPERS, remark, tables)


def _extended(problem: deadhead.Problem, cases: pl.DataFrame) -> Item:
    table = beside(cases, printed("deadhead-9"), "max_switches", "longest_min")
    front = deadhead.front_study(problem, period_s=90 * 60)
    remark = (
        "Each row is the plan with the fewest metres within its limits, at the least operating cost. "
        "The picture is the whole front for up to 90 minutes, which the paper does not have."
    )
    title = "Table 9: switches and period together"
    return Item(title, Data.PAPERS, remark, {"": table}, study_pictures(front, 1))


PAPER = Paper("deadhead", "The study of deadhead routing on Chongqing's line 3.", items)
