"""Rake links by minimum path cover. The paper's timetable is not published."""

from collections.abc import Iterator
from functools import partial

import polars as pl
from railgraph import example, rakes

from papers.items import PRINTED, Data, Item, Paper, beside, picture, printed

_BOUNDS = ("turnaround_s", "max_wait_s", "max_deadhead_km", "deadhead_speed_kmh")


def items() -> Iterator[Item]:
    """In the paper's order."""
    problem = rakes.read(example("suburban"))
    sweep = rakes.sweep(problem, per_rake=True)
    existing = rakes.solve(problem, turnaround_s=600, max_deadhead_km=40)
    yield _running(sweep)
    yield _least_fleet(sweep)
    yield _better_than(sweep, existing)
    yield _best(sweep, existing)
    yield from _fronts(sweep)
    yield _clusters(sweep)


def _as_printed(name: str) -> pl.DataFrame:
    return printed(name).select(pl.all().name.suffix(PRINTED))


def _running(sweep: rakes.Sweep) -> Item:
    rows = sweep.rows()
    least = rows.filter(pl.col("fleet") == pl.min("fleet"))
    figures = [
        ("combinations of bounds", len(sweep), 44_352),
        ("most services at once", sweep.problem.peak, 81),
        ("least fleet, at any speed", least["fleet"][0], 82),
        ("combinations that reach it", len(least), 24),
    ]
    table = pl.DataFrame(figures, ["figure", "railgraph", "value (paper)"], orient="row")
    remark = (
        "All of this part is on a synthetic suburban timetable, so only patterns compare. The grid that "
        "the paper prints does not multiply to its 44,352; this one adds the speeds that its Table 6 shows."
    )
    drawn = picture(partial(rakes.plot_running, sweep.plan(least["row"][0])))
    return Item("Figure 2: services running", Data.SYNTHETIC, remark, {"": table}, [drawn])


def _least_fleet(sweep: rakes.Sweep) -> Item:
    least = sweep.rows().filter(pl.col("fleet") == pl.min("fleet"))
    tables = {
        "railgraph": least.select(*_BOUNDS, *sweep.objectives),
        "The paper": _as_printed("rakes-1"),
    }
    remark = (
        "As in the paper, the least fleet takes empty runs of infinite speed. The paper defines its "
        "second and third objectives as the longest single wait and empty run, but its waits here are "
        "several times the longest allowed. They fit sums per rake, which are used throughout this part."
    )
    return Item("Table 1: the bounds that give the least fleet", Data.SYNTHETIC, remark, tables)


def _better_than(sweep: rakes.Sweep, existing: rakes.Plan) -> Item:
    short = [f"f{number}" for number in range(1, 6)]
    counts = sweep.compare(existing).with_columns(
        pl.col("objectives").str.replace_many(list(sweep.objectives), short),
        pl.col("rows") + pl.col("diagnostic_rows"),
    )
    remark = (
        "Rows that beat the existing plan in all the objectives named: f1 fleet, f2 waiting, f3 empty "
        "running, f4 and f5 the spread of services and distance. The synthetic railway has no plan of "
        "its own, so a least fleet with 10 minutes to turn stands in. Rows of infinite speed are "
        "counted, as the paper's 43,939 must count them."
    )
    tables = {"": beside(counts, printed("rakes-2"), "objectives")}
    return Item("Table 2: better than the existing plan", Data.SYNTHETIC, remark, tables)


def _best(sweep: rakes.Sweep, existing: rakes.Plan) -> Item:
    objectives = list(sweep.objectives)
    rows = [{"plan": "existing"} | {name: existing.objectives[name] for name in objectives}]
    wins = pl.sum_horizontal(pl.col(name) < existing.objectives[name] for name in objectives)
    finite = sweep.rows().drop_nulls("front").with_columns(wins=wins)
    best = finite.filter(pl.col("wins") == pl.max("wins")).sort(objectives)
    rows.append({"plan": "new"} | best.select(objectives).row(0, named=True))
    quoted = [("existing", 99, 37_920, 37.44, 3.73, 129.6), ("new", 94, 35_940, 35.95, 3.04, 127.6)]
    theirs = pl.DataFrame(quoted, ["plan", *objectives], orient="row")
    remark = (
        "The paper finds one row that is better in all five objectives than a plan made by hand. The plan "
        f"that stands in here is itself a least fleet, and the best rows beat it in {best['wins'][0]}. Of "
        "those, this one has the fewest rakes."
    )
    tables = {"": beside(pl.DataFrame(rows), theirs, "plan")}
    return Item("Table 3: the best plan beside the existing one", Data.SYNTHETIC, remark, tables)


def _fronts(sweep: rakes.Sweep) -> Iterator[Item]:
    fronts = sweep.fronts()
    remark = (
        f"There are {len(fronts)} fronts here, and 19 in the paper. Minima never fall from one front to "
        "the next, by the definition of a front. The other four objectives depend on which of the many "
        "least fleets a matching happens to return."
    )
    tables = {"": beside(fronts, printed("rakes-4"), "front")}
    views = [partial(rakes.plot_minima, sweep, objective) for objective in sweep.objectives]
    pictures = [picture(view, height=2.8) for view in views]
    title = "Table 4 and Figure 3: the minima of each front"
    yield Item(title, Data.SYNTHETIC, remark, tables, pictures)
    remark = "A cluster is the rows with one outcome. In both, many settings of the bounds give the same."
    tables = {"": beside(fronts.head(16), printed("rakes-5"), "front")}
    yield Item("Table 5: rows and clusters of each front", Data.SYNTHETIC, remark, tables)


def _clusters(sweep: rakes.Sweep) -> Item:
    """The paper shows a late front of 12 rows; so does this, as nearly as there is one."""
    fronts = sweep.fronts().filter(pl.col("clusters") < pl.col("rows"))
    front = fronts.sort((pl.col("rows").cast(int) - 12).abs(), "front")["front"][0]
    rows = sweep.rows().filter(front=front).sort("cluster", "row")
    tables = {
        f"railgraph, front {front}": rows.select("cluster", *_BOUNDS, *sweep.objectives),
        "The paper, front 16": _as_printed("rakes-6"),
    }
    remark = (
        "One small front in full. The rows of a cluster differ only in bounds that do not bind."
    )
    return Item("Table 6: the clusters of one front", Data.SYNTHETIC, remark, tables)


PAPER = Paper(
    "rakes",
    "Dey (2025), Optimizing rake-links independently of timetables in railway operations.",
    items,
)
