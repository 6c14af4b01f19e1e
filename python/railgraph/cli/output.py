"""What commands print, and the surroundings they run in."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from railgraph.errors import InputError
from railgraph.result import Report

if TYPE_CHECKING:
    from concurrent.futures import Executor


def emit(report: Report, as_json: bool, out: Path | None) -> None:
    """Print the result, and save it if asked. Printing comes first, so a failed save loses nothing."""
    if as_json:
        from railgraph.io.write import json_text

        typer.echo(json_text(report.to_dict()))
    else:
        typer.echo(report.summary())
    if out is not None:
        report.save(out)
        typer.echo(f"Saved in {out}; open {out / 'report.html'}", err=True)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], object] | None]:
    """A bar on a terminal's standard error, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """The executor of a Dask scheduler, if there is an address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install railgraph with its dask extra") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        yield client.get_executor()
