"""Sets the strategic models beside the trip-based benchmark. It stands above both planners."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Unpack

from railgraph import fleet
from railgraph.base.durations import Duration
from railgraph.base.keywords import forwards_to
from railgraph.circulation import trips
from railgraph.circulation.trips.model import SolveKeywords
from railgraph.circulation.trips.problem import chosen_line
from railgraph.io.frames import from_dicts
from railgraph.results.search import interruptible

if TYPE_CHECKING:
    import polars as pl

_ONLY_FOR_TRIPS = ("line", "offset_s", "turnaround_s")


@forwards_to(trips.solve)
@interruptible
def compare_models(
    problem: fleet.Problem,
    turnarounds_s: Sequence[Duration] | None = None,
    **options: Unpack[SolveKeywords],
) -> pl.DataFrame:
    """Plan one line with the flow, circulation and trip-based models, as in Table 5 of Li et al. (2026).

    Parameters
    ----------
    problem
        A line plan, from :func:`railgraph.fleet.read`.
    turnarounds_s
        The two strategic models are solved for each of these turnarounds; by default 7 to 19
        minutes.
    **options
        Arguments of :func:`railgraph.circulation.trips.solve`. Those that the strategic models
        share go to them too.

    Returns
    -------
    polars.DataFrame
        A row for each model and turnaround. ``below_trips`` is the share by which its cost falls
        short of the trip-based one.

    Examples
    --------
    >>> from railgraph import compare_models, example, fleet
    >>> problem = fleet.read(example("line-3500"), scenarios=1)
    >>> compare_models(problem, ["7min"], max_units=2)["model"].to_list()
    ['flow', 'circulation', 'trips']
    """
    benchmark = trips.solve(problem, **options)
    line = chosen_line(problem, benchmark.settings)
    shared: dict[str, Any] = {
        key: value for key, value in options.items() if key not in _ONLY_FOR_TRIPS
    }

    def row(model: str, plan: fleet.Plan | trips.Plan, cost: float) -> dict[str, Any]:
        return {
            "model": model,
            "turnaround_s": plan.settings.turnaround_s,
            "status": plan.status,
            "periodic_cost": cost,
            "below_trips": 1 - cost / max(benchmark.periodic_cost, 1e-12),
            **plan.costs,
        }

    rows = []
    for turnaround in turnarounds_s or range(420, 1141, 120):
        for model in ("flow", "circulation"):
            plan = fleet.solve(line, model=model, turnaround_s=turnaround, **shared)
            rows.append(row(model, plan, plan.objective))
    rows.append(row("trips", benchmark, benchmark.periodic_cost))
    return from_dicts(rows)
