"""What commands print, and the surroundings they run in."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from railgraph.errors import InputError
from railgraph.results.report import Report
from railgraph.solving.limits import relative_gap

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import polars as pl


def json_of(content: Mapping[str, Any]) -> str:
    """Strict JSON."""
    from railgraph.io.write import json_text

    return json_text(content)


def emit(
    report: Report,
    as_json: bool = False,
    out: Path | None = None,
    *,
    export: Callable[[], None] | None = None,
) -> None:
    """Save the result if asked, ``export`` it, and print it. Whichever fails, the others are done."""
    text = json_of(report.to_dict()) if as_json else report.summary()
    deliver(report, text, out, export)


def deliver(
    report: Report, text: str, out: Path | None, export: Callable[[], None] | None = None
) -> None:
    """The same with any text. Printing comes last, since a reader that has gone ends the program."""
    try:
        if out is not None:
            _save(report, out)
    finally:
        try:
            if export:
                export()
        finally:
            click.echo(text)
    if out is not None:
        report_file = f"; open {out / 'report.html'}" if out.is_dir() else ""
        click.echo(f"Saved in {out}{report_file}", err=True)


def _save(report: Report, out: Path) -> None:
    """If saving fails after all, the work is kept in a temporary folder."""
    try:
        report.save(out)
    except InputError as error:
        import tempfile

        try:
            spare = tempfile.mkdtemp(prefix="railgraph-")
            report.save(spare)
        except (OSError, InputError):
            raise error from None
        raise InputError(f"{error.message}. The result is in {spare}", error.file) from None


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


def emit_study(name: str, problem: object, table: pl.DataFrame, **output: Any) -> None:
    """Print a study's table, and save it if asked."""
    from railgraph.crossplanner.studies import study_report

    emit(study_report(name, problem, table), **output)


@contextmanager
def gap_display() -> Iterator[Callable[[float, float], None]]:
    """Show the best so far and its bound on standard error, as the gap closes."""
    with _status_line() as show:
        yield lambda best, bound: show(_gap_text(best, bound, 2))


@contextmanager
def gaps_display() -> Iterator[Callable[[Mapping[str, tuple[float, float]]], None]]:
    """The same for several figures by name. Only kilometres have decimals."""

    def text(figures: Mapping[str, tuple[float, float]]) -> str:
        return "; ".join(
            f"{name}: {_gap_text(best, bound, int(name.endswith('km')))}"
            for name, (best, bound) in figures.items()
        )

    with _status_line() as show:
        yield lambda figures: show(text(figures))


def _gap_text(best: float, bound: float, decimals: int) -> str:
    proven = f"bound {bound:,.{decimals}f}" if math.isfinite(bound) else "no bound yet"
    if not math.isfinite(best):
        return f"no plan yet, {proven}"
    gap = f", gap {relative_gap(best, bound):.2%}" if math.isfinite(bound) else ""
    return f"best {best:,.{decimals}f}, {proven}{gap}"


@contextmanager
def _status_line() -> Iterator[Callable[[str], None]]:
    """Text on standard error: in place on a terminal, else a line every 2 s."""
    began = shown = time.monotonic()
    terminal = sys.stderr.isatty()

    def show(text: str) -> None:
        nonlocal shown
        if terminal or time.monotonic() > shown + 2:
            shown = time.monotonic()
            line = f"{shown - began:5.0f} s  {text}"
            click.echo(f"\r{line}\x1b[K" if terminal else line, nl=not terminal, err=True)

    try:
        yield show
    finally:
        if terminal:
            click.echo("\r\x1b[K", nl=False, err=True)
