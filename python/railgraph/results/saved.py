"""Reads a saved plan back."""

import dataclasses
import json
from importlib import import_module
from pathlib import Path
from typing import Any

from railgraph.errors import InputError
from railgraph.results.result import FORMAT_VERSION, Result, relative_gap

PLANNERS = ("rakes", "fleet", "circulation", "circulation.trips", "deadhead", "pods", "capacity")
_FIELDS: dict[str, Any] = {
    "planner": str,
    "status": str,
    "objective": int | float,
    "bound": int | float,
    "secondary": int | float,
    "settings": dict,
    "input": dict,
}


def load(folder: str | Path) -> Result:
    """Load a plan that ``save`` or ``--out`` wrote, with any edits made to its tables since.

    The plan is priced and checked again. Its status is ``invalid`` if it now breaks a rule; the
    planner's ``check(plan.problem, plan)`` says which. The stored bound is kept only while the
    stored input and settings are untouched.
    """
    from railgraph.io.write import digest

    path = Path(folder) if Path(folder).is_file() else Path(folder) / "plan.json"
    record = _record(path)
    planner = import_module(f"railgraph.{record['planner']}")
    known = {field.name for field in dataclasses.fields(planner.Settings)}
    if unknown := sorted(record["settings"].keys() - known):
        raise InputError(f'"{unknown[0]}" is not a setting of {record["planner"]}', str(path))
    problem = planner.read(record["input"])
    plan: Result = planner.read_plan(problem, path.parent, **record["settings"])
    if record.get("digest") == digest([record["settings"], record["input"], record["bound"]]):
        plan = dataclasses.replace(plan, bound=record["bound"])
    if planner.check(problem, plan):
        return dataclasses.replace(plan, status="invalid")
    within = plan.gap <= relative_gap(record["objective"], record["bound"]) + 1e-9
    still = (
        record["status"] == "optimal" and within and plan._secondary <= record["secondary"] + 1e-9
    )
    return dataclasses.replace(plan, status="optimal" if still else "feasible")


def _record(path: Path) -> dict[str, Any]:
    from railgraph.io.text import read_file, to_utf8

    try:
        record = json.loads(to_utf8(read_file(path), str(path), None))
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", str(path), error.lineno) from None
    version = record.get("format_version") if isinstance(record, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError("this is not a saved plan: it has no format_version", str(path))
    if version > FORMAT_VERSION:
        known = f"this railgraph reads up to {FORMAT_VERSION}; upgrade it"
        raise InputError(f"the plan has format version {version}, and {known}", str(path))
    for field, kind in _FIELDS.items():
        if not isinstance(record.get(field), kind):
            raise InputError(f'"{field}" is missing or damaged', str(path))
    if record["planner"] not in PLANNERS:
        raise InputError(f'"{record["planner"]}" is not a planner', str(path))
    return record
