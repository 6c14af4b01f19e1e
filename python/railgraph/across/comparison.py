"""Sets the strategic models beside the trip-based benchmark. It stands above both planners."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

    from railgraph.fleet import Problem


def compare_models(
    problem: Problem, turnarounds_s: Sequence[float] | None = None, **options: Any
) -> pl.DataFrame:
    """One line under the flow, circulation and trip-based models, as Table 5 of Li et al. (2026).

    The two strategic models are solved for each turnaround, by default 7 to 19 minutes.
    ``below_trips`` is how far each falls short of the benchmark, as a share of it. Other arguments
    are those of :func:`railgraph.circulation.trips.solve`; what the strategic models share with it
    goes to them too.
    """
    from railgraph import fleet
    from railgraph.circulation import trips
    from railgraph.io.frames import from_dicts

    benchmark = trips.solve(problem, **options)
    shared = {
        key: value
        for key, value in options.items()
        if key not in ("line", "offset_s", "turnaround_s")
    }
    rows: list[tuple[str, float, Any]] = []
    for turnaround in turnarounds_s or range(420, 1141, 120):
        for model in ("flow", "circulation"):
            plan = fleet.solve(benchmark._line, model=model, turnaround_s=turnaround, **shared)
            rows.append((model, plan.objective, plan))
    total = max(benchmark.periodic_cost, 1e-12)
    return from_dicts(
        [
            {
                "model": model,
                "turnaround_s": plan.settings.turnaround_s,
                "status": plan.status,
                "periodic_cost": cost,
                "below_trips": 1 - cost / total,
            }
            | plan.costs
            for model, cost, plan in [*rows, ("trips", benchmark.periodic_cost, benchmark)]
        ]
    )
