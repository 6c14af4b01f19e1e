"""Declares commands whose flags arrive under the library's own argument names."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from railgraph.cli.values import decimal, seconds, share
from railgraph.errors import InputError


def option(
    flag: str, metavar: str, parse: Callable[[str], Any], help: str, name: str = "", **more: Any
) -> click.Option:
    """A flag with a value; ``name`` is its argument, where that differs."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise click.BadParameter(str(error)) from None

    return click.Option(
        [flag, *filter(None, [name])], type=convert, metavar=metavar, help=help, **more
    )


def duration(flag: str, help: str) -> click.Option:
    """A flag whose value carries its unit, and whose argument is in seconds."""
    return option(flag, "DURATION", seconds, help, flag[2:].replace("-", "_") + "_s")


def amount(flag: str, help: str) -> click.Option:
    """A flag with a plain number."""
    return option(flag, "NUMBER", decimal, help)


def one_of(flag: str, choices: Sequence[str], help: str) -> click.Option:
    """A flag with one of a few words."""
    return click.Option([flag], type=click.Choice(choices), help=help)


def switch(flag: str, help: str, name: str = "") -> click.Option:
    """A flag without a value."""
    return click.Option([flag, *filter(None, [name])], is_flag=True, help=help)


def path(metavar: str = "FOLDER") -> click.Argument:
    """The command's input."""
    return click.Argument(["source"], metavar=metavar, type=click.Path(path_type=Path))


def declare(*params: click.Parameter) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command. Only the flags given reach it, so the library's defaults hold for the rest."""

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(**flags: Any) -> None:
            given = {k: v for k, v in flags.items() if v is not None and v is not False and v != ()}
            if "values" in given and "study" not in given:
                raise InputError("--values needs --study")
            function(**given)

        return click.Command(None, callback=run, params=list(params), help=function.__doc__)

    return decorate


def take(flags: dict[str, Any], *params: click.Parameter) -> dict[str, Any]:
    """Remove these parameters' values from the flags, and return them."""
    return {name: flags.pop(name) for param in params if (name := str(param.name)) in flags}


ENCODING = option("--encoding", "NAME", str, "The code page of files that are not Unicode.")
SCHEDULER = option("--scheduler", "ADDRESS", str, "Run on the Dask cluster at this address.")
OUTPUT = (
    switch("--json", "Print only JSON.", "as_json"),
    option("--out", "DIR", Path, "Write the tables, the plan and a report into this folder."),
)
SOLVING = (
    option(
        "--time-limit",
        "DURATION",
        lambda text: seconds(text + "s" * text[-1:].isdigit()),
        "Return the best plan found by then; a bare number is seconds. Default 5min.",
        "time_limit_s",
    ),
    option(
        "--gap", "SHARE", share, "Stop at this proven gap, as 0.01 or 1%. Default: see the manual."
    ),
    option("--solver", "NAME", str, "A MILP solver that cvxpy has. Default HIGHS."),
)
