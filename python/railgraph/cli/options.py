"""Declares commands whose flags arrive under the library's own argument names."""

import functools
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from railgraph.base.memory import within_memory
from railgraph.cli.help import GroupedCommand
from railgraph.cli.values import assignments, decimal, integer, items, seconds, share
from railgraph.errors import InputError, NoPlanError

# The flags that name something to write.
_OUTPUTS = ("out", "write_gtfs", "write_tods", "book")


def option(
    flag: str, metavar: str, parse: Callable[[str], Any], help: str, name: str = "", **more: Any
) -> click.Option:
    """A flag with a value; ``name`` is its argument, where that differs."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise click.BadParameter(str(error)) from None

    spellings = [flag, name] if name else [flag]
    return click.Option(spellings, type=convert, metavar=metavar, help=help, **more)


def duration(flag: str, help: str) -> click.Option:
    """A flag whose value carries its unit, and whose argument is in seconds."""
    return option(flag, "DURATION", seconds, help, flag[2:].replace("-", "_") + "_s")


def amount(flag: str, help: str) -> click.Option:
    """A flag with a plain number."""
    return option(flag, "NUMBER", decimal, help)


def count(flag: str, help: str) -> click.Option:
    """A flag with a whole number."""
    return option(flag, "N", integer, help)


def listed(flag: str, help: str, **more: Any) -> click.Option:
    """A flag with names that have commas between them."""
    return option(flag, "A,B", items, help, **more)


def file(flag: str, help: str) -> click.Option:
    """A flag with the path of a table."""
    return option(flag, "FILE", Path, help)


def one_of(flag: str, choices: Sequence[str], help: str) -> click.Option:
    """A flag with one of a few words."""
    return click.Option([flag], type=click.Choice(choices, case_sensitive=False), help=help)


def switch(flag: str, help: str, name: str = "") -> click.Option:
    """A flag without a value. ``--x`` makes the argument ``x`` true, and ``--no-x`` false."""
    turns_off = flag.startswith("--no-")
    name = name or flag.removeprefix("--no").lstrip("-").replace("-", "_")

    def value(_context: click.Context, _option: click.Parameter, given: bool) -> bool | None:
        return not turns_off if given else None

    return click.Option([flag, name], is_flag=True, callback=value, help=help)


def path(metavar: str = "FOLDER") -> click.Argument:
    """The command's input."""
    return click.Argument(["source"], metavar=metavar, type=click.Path(path_type=Path))


class Needs:
    """One flag makes sense only with one of some others.

    Each is written as ``--flag``, as ``--flag value``, or as ``no --flag``.
    """

    def __init__(self, flag: str, *others: str) -> None:
        self._flag = flag
        self._others = others

    def check(self, given: Mapping[str, object]) -> None:
        """Refuse the values given, by flag, if they break the rule."""
        if _holds(self._flag, given) and not any(_holds(other, given) for other in self._others):
            raise InputError(f"{self._flag} needs {' or '.join(self._others)}")


def _holds(condition: str, given: Mapping[str, object]) -> bool:
    match condition.split():
        case ["no", flag]:
            return flag not in given
        case [flag, value]:
            return given.get(flag) == value
        case _:
            return condition in given


Part = click.Parameter | Needs | str


def studies(names: Sequence[str], values: str, parse: Callable[[str], Any] = str) -> list[Part]:
    """The flags that choose a study and its values. ``values`` says what those are."""
    return [
        one_of("--study", names, "Give a study's table instead of a plan."),
        option("--values", "LIST", parse, f"The study's {values}."),
        Needs("--values", "--study"),
    ]


def declare(*parts: Part, example: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command. Only the flags given reach it, so the library's defaults hold for the rest.

    A text among the parts is the heading, in the help, of the flags that follow it.
    """
    groups: dict[str, list[click.Parameter]] = {}
    heading = "Options"
    for part in parts:
        if isinstance(part, str):
            heading = part
        elif isinstance(part, click.Parameter):
            groups.setdefault(heading, []).append(part)
    params = [part for part in parts if isinstance(part, click.Parameter)]
    rules = [part for part in parts if isinstance(part, Needs)]
    flag_of = {param.name: param.opts[0] for param in params}

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(**flags: Any) -> None:
            given = {name: value for name, value in flags.items() if value not in (None, ())}
            for rule in rules:
                rule.check({flag_of[name]: value for name, value in given.items()})
            try:
                within_memory(function)(**given)
            except KeyboardInterrupt:
                _quit()
            except NoPlanError as error:
                for note in click.get_current_context().meta.get("notes", ()):
                    error.add_note(note)
                raise

        return GroupedCommand(groups, f"railgraph {example}", callback=run, help=function.__doc__)

    return decorate


def _quit() -> None:
    """Stop at once. A normal exit would wait for the solvers' threads."""
    click.echo("\nStopped.", err=True)
    sys.stdout.flush()
    os._exit(130)


def take(flags: dict[str, Any], *parts: Part) -> dict[str, Any]:
    """Remove these parameters' values from the flags, and return them."""
    names = [str(param.name) for param in parts if isinstance(param, click.Parameter)]
    return {name: flags.pop(name) for name in names if name in flags}


def take_output(flags: dict[str, Any], problem: Any, tables: str) -> dict[str, Any]:
    """Remove and return the flags of ``OUTPUT``. A bad output is refused now, before any solve.

    ``tables`` are those that the command's result may have. The problem's notes are kept for the
    message if there is no plan, since they may be the reason.
    """
    context = click.get_current_context()
    context.meta["notes"] = problem.notes
    output = take(flags, *OUTPUT)
    study = context.params.get("study")
    if "out" in output:
        check_out(output["out"], [study] if study else tables.split())
    if feed := context.params.get("write_gtfs"):
        from railgraph.timetable.export.blocks import feed_to_copy

        check_apart()
        feed_to_copy(problem, feed)
    return output


def check_apart() -> None:
    """Refuse two outputs in one place, and any that would replace an input."""
    from railgraph.io.write import check_inputs_stay

    given = click.get_current_context().params
    taken: dict[Path, str] = {}
    for name in filter(given.get, _OUTPUTS):
        flag = f"--{name.replace('_', '-')}"
        if (other := taken.setdefault(given[name].resolve(), flag)) != flag:
            raise InputError(f"{other} and {flag} need a place each", str(given[name]))
        check_inputs_stay(given[name], _inputs())


def check_out(out: Path, tables: Sequence[str]) -> None:
    """Refuse a place where a result with these tables would replace an input, or another's file."""
    from railgraph.io import write

    write.check_inputs_stay(out, _inputs())
    if write.is_workbook(out):
        write.check_workbook(out, None)
    else:
        write.check_folder(
            out, None, ["report.html", "plan.json", *(f"{each}.csv" for each in tables)]
        )


def _inputs() -> list[Path]:
    """Every file and folder that the command was given to read."""
    given = click.get_current_context().params
    values = (value for name, value in given.items() if name not in _OUTPUTS)
    each = (one for value in values for one in (value if isinstance(value, tuple) else [value]))
    return [one for one in each if isinstance(one, Path)]


def _time_limit(text: str) -> float:
    return seconds(text + "s" if text[-1:].isdigit() else text)


TABLES = (
    option(
        "--columns",
        "HEADING=COLUMN,...",
        assignments(),
        "Read these headings as these columns; HEADING= reads none.",
    ),
    option("--encoding", "NAME", str, "The code page of files that are not Unicode."),
)
SCHEDULER = option("--scheduler", "ADDRESS", str, "Run on the Dask cluster at this address.")
OUTPUT = (
    "Output",
    switch("--json", "Print only JSON.", "as_json"),
    option(
        "--out",
        "DIR_OR_XLSX",
        Path,
        "Write the tables, the plan and a report into this folder, or write one workbook.",
    ),
)
TIME_LIMIT = option(
    "--time-limit",
    "DURATION",
    _time_limit,
    "Return the best plan found by then; a bare number is seconds. Default 5min.",
    "time_limit_s",
)
SOLVER = option("--solver", "NAME", str, "A MILP solver that cvxpy has. Default HIGHS.")
SOLVING = (
    "Solving",
    TIME_LIMIT,
    option(
        "--gap", "SHARE", share, "Stop at this proven gap, as 0.01 or 1%. Default: see the manual."
    ),
    SOLVER,
)
