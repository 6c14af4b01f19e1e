"""``railgraph check``."""

import sys
from dataclasses import asdict
from pathlib import Path

from railgraph.base.wording import counted
from railgraph.cli.options import OUTPUT, check_out, declare, path
from railgraph.cli.output import deliver, json_of
from railgraph.crossplanner import planners
from railgraph.results.result import no_breach


@declare(path("DIR_OR_XLSX"), *OUTPUT, example="check plan.xlsx --out checked")
def command(source: Path, as_json: bool = False, out: Path | None = None) -> None:
    """Check a saved plan again, after any edits to its tables. Exit 1 if it breaks a rule."""
    plan = planners.load(source)
    violations = planners.violations(plan)
    if out is not None:
        check_out(out, list(plan.tables()))
    if as_json:
        text = json_of(plan.to_dict() | {"violations": [asdict(each) for each in violations]})
    else:
        count = counted(len(violations), "violation")
        verdict = f"{count}:" if violations else no_breach(plan)
        text = "\n".join([plan.summary(), verdict, *(f"  {each}" for each in violations)])
    deliver(plan, text, out)
    sys.exit(1 if violations else 0)
