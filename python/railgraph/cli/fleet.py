"""``railgraph fleet``."""

from typing import Any

from railgraph.cli.lines import READING, RULES
from railgraph.cli.options import (
    OUTPUT,
    SCHEDULER,
    SOLVING,
    declare,
    duration,
    one_of,
    option,
    switch,
    take,
)
from railgraph.cli.output import cluster, emit, emit_study, gap_display
from railgraph.cli.values import assignments, integer, series, share, subsets
from railgraph.errors import InputError

_STUDIES = (
    "sample",
    "evaluate",
    "sample-size",
    "mean-demand",
    "unit-types",
    "purchase-weight",
    "shunting",
)


@declare(
    one_of("--model", ("circulation", "flow"), "How units are counted. Default circulation."),
    option("--max-lines", "N", integer, "The most lines on a circulation. Default 2."),
    duration("--turnaround", "The time to turn a train round. Default 7min."),
    duration("--shunting-time", "The time to shunt a unit. Default 15min."),
    one_of("--shunting", ("all", "in-line", "none"), "Which shunting is allowed. Default all."),
    switch("--no-shunting", "The same as --shunting none."),
    option("--max-carriages", "N", integer, "The longest train. Default 12."),
    option("--max-units", "N", integer, "The most units in a train. Default 3."),
    switch("--allow-empty", "Let a section go without a train."),
    *RULES,
    option(
        "--fleet", "A=10,B=4", assignments(integer), "Judge this fleet instead of choosing one."
    ),
    option("--sample", "N", integer, "Draw N scenarios, with the input's as base patterns."),
    option("--variation", "SHARE", share, "How far sampled demand moves either way. Default 25%."),
    option("--seed", "N", integer, "The seed of all sampling. Default 0."),
    one_of("--study", _STUDIES, "Give a study's table instead of a plan."),
    option(
        "--values", "LIST", str, "The study's sizes, shortage costs, weights, or subsets as A+B,C."
    ),
    option("--repeats", "N", integer, "Samples of each size in the sample-size study. Default 6."),
    one_of("--method", ("decomposition", "plain"), "Default decomposition."),
    *SOLVING,
    SCHEDULER,
    *READING,
    *OUTPUT,
)
def command(
    study: str | None = None,
    values: str | None = None,
    sample: int | None = None,
    variation: float = 0.25,
    seed: int = 0,
    repeats: int = 6,
    scheduler: str | None = None,
    **flags: Any,
) -> None:
    """Choose the units to buy for a line plan under uncertain demand."""
    from railgraph import fleet

    problem = fleet.read(**take(flags, *READING))
    output = take(flags, *OUTPUT)
    if flags.pop("no_shunting", False):
        flags["shunting"] = "none"
    if (study == "sample" and sample is None) or (
        study and (study == "evaluate") != ("fleet" in flags)
    ):
        raise InputError(
            "--study sample needs --sample; --study evaluate, and no other, needs --fleet"
        )
    if sample is not None:
        problem = fleet.sample(problem, sample, variation=variation, seed=seed)
    with cluster(scheduler) as flags["executor"]:
        if study is None:
            with gap_display() as progress:
                plan = fleet.solve(problem, progress=progress, **flags)
            return emit(plan, **output)
        points: Any = values and (subsets(values) if study == "unit-types" else series()(values))
        if study == "sample":
            table = problem.tables()["demand"]
        elif study == "evaluate":
            table = fleet.evaluate(problem, **flags)
        elif study == "sample-size":
            table = fleet.sample_size_study(problem, points, repeats=repeats, seed=seed, **flags)
        else:
            table = getattr(fleet, f"{study.replace('-', '_')}_study")(problem, points, **flags)
    return emit_study(study, problem, table, **output)
