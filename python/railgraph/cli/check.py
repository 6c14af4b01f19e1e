"""``railgraph check``."""

from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from railgraph.cli.options import Json, Out
from railgraph.saved import load


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Price and check a saved plan again, after any edits to its tables; exit 1 if it breaks a rule."""
    from railgraph.io.write import json_text

    plan = load(folder)
    violations = import_module(f"railgraph.{plan._planner}").check(plan.problem, plan)
    if as_json:
        typer.echo(json_text(plan.to_dict() | {"violations": [*map(asdict, violations)]}))
    else:
        verdict = f"{len(violations):,} violation(s):" if violations else "The plan breaks no rule."
        typer.echo("\n".join([plan.summary(), verdict, *(f"  {each}" for each in violations)]))
    if out is not None:
        plan.save(out)
    raise typer.Exit(1 if violations else 0)
