"""The ``railgraph`` command. Each command imports its planner only when it runs."""

import sys
import warnings
from typing import Annotated

import typer

import railgraph
from railgraph.cli import audit, check, example, rakes, sweep
from railgraph.errors import InputError, InputWarning, NoPlanError, RailgraphError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (rakes, sweep, audit, check, example):
    app.command(module.__name__.rpartition(".")[2])(module.command)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"railgraph {railgraph.__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Show the version.")
    ] = False,
) -> None:
    """Plan rolling stock. Exit codes: 0 a plan, 1 none exists or none found, 2 bad input."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, turning railgraph's errors into a message and an exit code."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"warning: {message}", err=True)
        try:
            app(arguments, prog_name="railgraph")
        except RailgraphError as error:
            if isinstance(error, NoPlanError) and "--json" in arguments:
                from railgraph.io.write import json_text

                status = {
                    "status": "infeasible" if error.proven else "not_found",
                    "message": str(error),
                }
                typer.echo(json_text(status | dict.fromkeys(["objective", "bound", "gap"])))
            typer.echo(
                f"{'no plan' if isinstance(error, NoPlanError) else 'error'}: {error}", err=True
            )
            sys.exit(2 if isinstance(error, InputError) else 1)
