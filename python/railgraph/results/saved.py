"""From a saved record and its tables back to a plan that is priced and checked again."""

import dataclasses
from pathlib import Path
from types import ModuleType
from typing import Any

from railgraph.errors import InputError
from railgraph.io.files import WORKBOOKS
from railgraph.results.record import Record
from railgraph.results.result import Result, kept_bounds, secondary_of
from railgraph.solving.limits import relative_gap


def restore(record: Record, path: Path, planner: ModuleType) -> Result:
    """The plan whose ``plan.json``, or workbook, is at this path, read with its planner's own functions."""
    known = {field.name for field in dataclasses.fields(planner.Settings)}
    if unknown := sorted(record.settings.keys() - known):
        raise InputError(f'"{unknown[0]}" is not a setting of {record.planner}', str(path))
    problem = planner.read(record.input)
    # The notes are those of the first reading; railgraph's own tables need none.
    problem = dataclasses.replace(problem, notes=tuple(map(str, record.notes)))
    saved = path if path.suffix.lower() in WORKBOOKS else path.parent
    plan: Result = planner.read_plan(problem, saved, **record.settings)
    proof_holds = record.bound_holds(saved)
    if proof_holds:
        added = tuple(record.added_constraints)
        plan = dataclasses.replace(plan, bound=record.bound, added_constraints=added)
        names = kept_bounds(plan, is_worse=plan.objective > record.objective)
        further: dict[str, Any] = {
            name: record.bounds[name] for name in names if name in record.bounds
        }
        plan = dataclasses.replace(plan, **further)
    if planner.check(problem, plan):
        return dataclasses.replace(plan, status="invalid")
    gap_kept = plan.gap <= relative_gap(record.objective, record.bound) + 1e-9
    secondary_kept = secondary_of(plan) <= record.secondary + 1e-9
    optimal = record.status == "optimal" and proof_holds and gap_kept and secondary_kept
    return dataclasses.replace(plan, status="optimal" if optimal else "feasible")
