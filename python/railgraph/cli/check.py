"""``railgraph check``."""

import sys
from dataclasses import asdict
from pathlib import Path

import click

from railgraph.across import planners
from railgraph.cli.options import OUTPUT, declare, path


@declare(path("DIR"), *OUTPUT)
def command(source: Path, as_json: bool = False, out: Path | None = None) -> None:
    """Check a saved plan again, after any edits to its tables. Exit 1 if it breaks a rule."""
    from railgraph.io.write import json_text

    plan = planners.load(source)
    violations = planners.violations(plan)
    if as_json:
        click.echo(json_text(plan.to_dict() | {"violations": [*map(asdict, violations)]}))
    else:
        verdict = f"{len(violations):,} violation(s):" if violations else "The plan breaks no rule."
        click.echo("\n".join([plan.summary(), verdict, *(f"  {each}" for each in violations)]))
    if out is not None:
        plan.save(out)
    sys.exit(1 if violations else 0)
