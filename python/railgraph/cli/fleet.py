"""``railgraph fleet``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from railgraph.cli.lines import READING, RULES
from railgraph.cli.options import (
    OUTPUT,
    SCHEDULER,
    SOLVING,
    Needs,
    count,
    declare,
    duration,
    one_of,
    option,
    studies,
    switch,
    take,
    take_output,
)
from railgraph.cli.output import cluster, emit, emit_study, gap_display
from railgraph.cli.values import assignments, integer, series, share, subsets

if TYPE_CHECKING:
    import polars as pl

    from railgraph.fleet import Problem

_STUDIES = (
    "sample",
    "evaluate",
    "sample-size",
    "mean-demand",
    "unit-types",
    "purchase-weight",
    "shunting",
    "model",
)


@declare(
    "The model",
    one_of("--model", ("circulation", "flow"), "How units are counted. Default circulation."),
    count("--max-lines", "The most lines on a circulation. Default 2."),
    duration("--turnaround", "The time to turn a train round. Default 7min."),
    duration("--shunting-time", "The time to shunt a unit. Default 15min."),
    one_of("--shunting", ("all", "in-line", "none"), "Which shunting is allowed. Default all."),
    switch("--no-shunting", "The same as --shunting none.", "any_shunting"),
    count("--max-carriages", "The longest train. Default 12."),
    count("--max-units", "The most units in a train. Default 3."),
    switch("--allow-empty", "Let a section go without a train."),
    "Period and prices",
    *RULES,
    "Evaluating and sampling",
    option(
        "--fleet", "A=10,B=4", assignments(integer), "Evaluate this fleet instead of choosing one."
    ),
    count("--sample", "Draw N scenarios, with the input's as base patterns."),
    option("--variation", "SHARE", share, "How far sampled demand moves either way. Default 25%."),
    count("--seed", "The seed of all sampling. Default 0."),
    "Studies",
    *studies(_STUDIES, "sizes, shortage costs, weights, lines, or subsets as A+B,C"),
    count("--repeats", "Samples of each size in the sample-size study. Default 6."),
    Needs("--study sample", "--sample"),
    Needs("--study evaluate", "--fleet"),
    Needs("--fleet", "--study evaluate", "no --study"),
    *SOLVING,
    one_of("--method", ("decomposition", "plain"), "Default decomposition."),
    SCHEDULER,
    "Reading the tables",
    *READING,
    *OUTPUT,
    example="fleet dutch-5-lines --scenarios 3 --gap 1% --out plan",
)
def command(
    study: str | None = None,
    values: str = "",
    sample: int | None = None,
    variation: float = 0.25,
    seed: int = 0,
    repeats: int = 6,
    any_shunting: bool = True,
    scheduler: str | None = None,
    **flags: Any,
) -> None:
    """Choose the units to buy for a line plan under uncertain demand."""
    from railgraph import fleet

    problem = fleet.read(**take(flags, *READING))
    output = take_output(flags, problem, "fleet outcomes compositions shunting circulations")
    if not any_shunting:
        flags["shunting"] = "none"
    if sample is not None:
        problem = fleet.sample(problem, sample, variation=variation, seed=seed)
    if study == "sample-size":
        flags |= {"repeats": repeats, "seed": seed}
    with cluster(scheduler) as executor:
        flags["executor"] = executor
        if study:
            emit_study(study, problem, _study(study, problem, values, flags), **output)
            return
        with gap_display() as progress:
            plan = fleet.solve(problem, progress=progress, **flags)
        emit(plan, **output)


def _study(name: str, problem: Problem, values: str, flags: dict[str, Any]) -> pl.DataFrame:
    from railgraph import fleet

    if name == "sample":
        return problem.tables()["demand"]
    if name == "evaluate":
        return fleet.evaluate(problem, **flags)
    if name == "unit-types":
        return fleet.unit_types_study(problem, subsets(values) or None, **flags)
    over_numbers: dict[str, Any] = {
        "sample-size": fleet.sample_size_study,
        "mean-demand": fleet.mean_demand_study,
        "purchase-weight": fleet.purchase_weight_study,
        "shunting": fleet.shunting_study,
        "model": fleet.model_study,
    }
    return over_numbers[name](problem, series()(values), **flags)
