"""The operator's own blocks: as a plan, and as figures to set beside any other plan."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from railgraph.rakes.chains import Chains, chained
from railgraph.rakes.check import check
from railgraph.rakes.plan import OperatorFigures, Plan
from railgraph.rakes.problem import Problem, Settings


def plan_of(chains: Chains, names: Sequence[str], settings: Settings) -> Plan:
    """The unchecked plan of these rakes, beside the operator's blocks if there are any."""
    problem = chains.problem
    return Plan(
        problem=problem,
        settings=settings,
        objective=len(names),
        names=tuple(names),
        _chains=chains,
        _operator_figures=None if chains.are_blocks else operator_figures(problem, settings),
    )


def operator_figures(problem: Problem, settings: Settings) -> Callable[[], OperatorFigures] | None:
    """What works them out, if the problem has blocks."""
    return partial(_judge_blocks, problem, settings) if any(problem.blocks) else None


def blocks_plan(problem: Problem, settings: Settings) -> Plan:
    """The plan in which each block is a rake."""
    names, paths = chained(problem, np.arange(len(problem.blocks)), problem.blocks)
    return plan_of(Chains(problem, paths, are_blocks=True), names, settings)


def _judge_blocks(problem: Problem, settings: Settings) -> OperatorFigures:
    theirs = blocks_plan(problem, settings)
    broken = Counter(violation.rule for violation in check(problem, theirs))
    return OperatorFigures(theirs.fleet, theirs.out_at_once, dict(broken))
