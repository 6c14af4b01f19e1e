"""The ``railgraph`` command. Each command imports its planner only when it runs."""

import gc
import os
import sys
import warnings

import click

from railgraph.cli import (
    audit,
    capacity,
    check,
    circulation,
    compare,
    deadhead,
    derive,
    example,
    fleet,
    pods,
    rakes,
    repair,
    rotations,
    simulate,
    sweep,
)
from railgraph.cli.output import json_of
from railgraph.errors import InputError, InputWarning, NoPlanError, RailgraphError
from railgraph.results.study import status_of

_COMMANDS = (
    derive,
    rotations,
    rakes,
    sweep,
    audit,
    fleet,
    circulation,
    deadhead,
    pods,
    capacity,
    check,
    compare,
    simulate,
    repair,
    example,
)


@click.group(
    commands={module.__name__.rpartition(".")[2]: module.command for module in _COMMANDS},
    epilog="To begin: railgraph example city-feed, and then railgraph rakes city-feed",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="railgraph", message="railgraph %(version)s")
def group() -> None:
    """Plan rolling stock. Exit codes: 0 a plan, 1 none exists or none found, 2 bad input."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, turning railgraph's errors into a message and an exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
        # Imports make many objects and no garbage, so the collector need not look so often.
        gc.set_threshold(100_000)
        # No matrix here is dense, and idle BLAS threads would spin on the core that unpacks the feed.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: click.echo(f"warning: {message}", err=True)
        try:
            _run(arguments)
        except OSError as error:
            click.echo(
                f"error: {error.filename or 'standard output'}: {error.strerror or error}", err=True
            )
            _abandon_output()
            sys.exit(2)


def _run(arguments: list[str]) -> None:
    try:
        group(arguments, prog_name="railgraph")
    except RailgraphError as error:
        _report(error, as_json="--json" in arguments)
        sys.exit(2 if isinstance(error, InputError) else 1)


def _abandon_output() -> None:
    """Python would try once more to write what is left, and complain as it ends."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _report(error: RailgraphError, as_json: bool) -> None:
    if not isinstance(error, NoPlanError):
        click.echo(f"error: {error}", err=True)
        return
    notes = getattr(error, "__notes__", [])
    if as_json:
        content = {"status": status_of(error), "message": str(error), "notes": notes}
        click.echo(json_of(content | {"objective": None, "bound": None, "gap": None}))
    click.echo("\n".join([f"no plan: {error}", *(f"note: {note}" for note in notes)]), err=True)
