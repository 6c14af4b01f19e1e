"""From a timetable that repeats to the best rotations."""

from dataclasses import replace
from typing import Unpack

from railgraph.base.keywords import forwards_to
from railgraph.base.memory import within_memory
from railgraph.base.validate import whole
from railgraph.errors import LimitError, NoPlanError
from railgraph.results.model import Model
from railgraph.results.report import noted
from railgraph.results.result import checked
from railgraph.results.search import interruptible
from railgraph.rotations.check import check
from railgraph.rotations.cycles import without_short_stays
from railgraph.rotations.decode import decode
from railgraph.rotations.diagnosis import explain
from railgraph.rotations.formulation import build
from railgraph.rotations.network import Moves, Network, networks
from railgraph.rotations.plan import Plan, Rival, priced
from railgraph.rotations.problem import Problem, SettingKeywords, Settings
from railgraph.rotations.proof import Triple
from railgraph.rotations.shared import MAX_MOVES, Search, cost_of, fits, improve, together
from railgraph.solving.limits import TIME_LIMIT_S, Limits, out_of_time
from railgraph.solving.program import Program, Solution


@forwards_to(Settings)
@within_memory
def solve(
    problem: Problem,
    *,
    against: Plan | None = None,
    time_limit_s: float | None = TIME_LIMIT_S,
    gap: float = 0,
    solver: str = "HIGHS",
    **settings: Unpack[SettingKeywords],
) -> Plan:
    """Find the fewest units; among those plans the least empty running, then the least riding along.

    Parameters
    ----------
    against
        Other rotations, from :func:`read_plan`, to check and to set beside these.
    time_limit_s, gap, solver
        For pools that compete for a depot. Everything else is solved exactly, as a flow.
    settings
        The fields of :class:`Settings`.
    """
    limits = Limits.start(time_limit_s, gap, solver)
    rules = Settings(**settings)
    flows = [(network, network.solve()) for network in networks(problem, rules)]
    proofs = tuple(flow.proof for _, flow in flows if flow.proof)
    if len(proofs) < len(flows):
        raise explain(problem, rules, limits)
    alone = [(network, flow.moves) for network, flow in flows]
    cycles = without_short_stays(decode(alone))
    if fits(cycles):
        plan = replace(_bounded(Search(cost_of(cycles), cycles), limits), _proofs=proofs)
    else:
        plan = _shared(alone, cost_of(cycles), limits)
    if against is not None:
        theirs = [
            f"In the other rotations: {each}" for each in against.notes if each not in plan.notes
        ]
        plan = noted(replace(plan, _rival=Rival(against, check(problem, against))), theirs)
    return checked(plan, check)


@interruptible
def _shared(alone: list[tuple[Network, Moves]], bound: Triple, limits: Limits) -> Plan:
    try:
        search = together(alone, bound, limits)
    except NoPlanError as error:
        if not error.proven:
            raise
        network, _ = alone[0]
        raise explain(network.problem, network.settings, limits) from None
    search.best = search.best and without_short_stays(search.best)
    return _bounded(search, limits)


def _bounded(search: Search, limits: Limits) -> Plan:
    if search.best is None:
        raise out_of_time()
    units, empty_m, _ = search.bound
    return replace(
        priced(search.best),
        bound=units,
        deadhead_bound_km=empty_m / 1000 if search.has_settled(0) else 0.0,
        status="optimal" if search.is_closed(limits.gap) else "feasible",
    )


@forwards_to(Settings)
@within_memory
def formulate(
    problem: Problem, *, max_moves: int = MAX_MOVES, **settings: Unpack[SettingKeywords]
) -> Model[Plan]:
    """The plain model, to read, change, solve or write. ``max_moves`` bounds each pool's moves.

    Its variable ``moving`` is the units on each move, and ``coupled`` those on each run. The
    objective is the fleet; solving goes on to the least empty running and riding along.
    """
    try:
        limit = whole("max_moves", max_moves)
        model = build(
            [(each, each.all_moves(limit)) for each in networks(problem, Settings(**settings))]
        )
    except LimitError as error:
        raise LimitError(f"{error.message}; plan fewer days, or raise max_moves") from None

    def solved(program: Program, limits: Limits) -> tuple[Plan, Solution]:
        search = Search((0, 0, 0))
        solution = improve(model, program, search, limits.part(0.95))
        if solution is None or solution.status == "infeasible":
            raise NoPlanError("the model has no solution")
        return checked(_bounded(search, limits), check), solution

    return Model(model.program, solved, 0)
