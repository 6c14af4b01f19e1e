"""``railgraph check``."""

import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from railgraph.base.wording import counted
from railgraph.cli.exports import EXPORTS, Exports
from railgraph.cli.options import OUTPUT, check_out, declare, path
from railgraph.cli.output import deliver, json_of
from railgraph.crossplanner import planners
from railgraph.results.result import no_breach


@declare(
    path("DIR_OR_XLSX"), "For rotations", *EXPORTS, *OUTPUT, example="check plan.xlsx --out checked"
)
def command(source: Path, as_json: bool = False, out: Path | None = None, **flags: Any) -> None:
    """Check a saved plan again, after any edits to its tables. Exit 1 if it breaks a rule."""
    plan = planners.load(source)
    violations = planners.violations(plan)
    if out is not None:
        check_out(out, list(plan.tables()))
    export = _exports(plan, flags) if flags else None
    if as_json:
        text = json_of(plan.to_dict() | {"violations": [asdict(each) for each in violations]})
    else:
        count = counted(len(violations), "violation")
        verdict = f"{count}:" if violations else no_breach(plan)
        text = "\n".join([plan.summary(), verdict, *(f"  {each}" for each in violations)])
    deliver(plan, text, out, export)
    sys.exit(1 if violations else 0)


def _exports(given: object, flags: dict[str, Any]) -> Callable[[], None]:
    from railgraph.rotations.what_if.plans import rotation_plan

    plan = rotation_plan(given, "a plan for a book or for TODS")
    return partial(Exports.take(flags, plan.problem).write, plan)
