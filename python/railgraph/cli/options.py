"""The flags that commands share, and how their values are read."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from railgraph.errors import InputError
from railgraph.io.cells import parse_duration


def seconds(text: str) -> float:
    """A duration that carries its unit."""
    if (value := parse_duration(text)) is None:
        raise InputError(f'"{text}" is not a duration; write it with a unit, as 180s, 3min or 1h')
    return value


def decimal(text: str) -> float:
    """A plain number."""
    try:
        return float(text)
    except ValueError:
        raise InputError(f'"{text}" is not a number') from None


def share(text: str) -> float:
    """A fraction, as 0.01 or 1%."""
    return decimal(text[:-1]) / 100 if text.endswith("%") else decimal(text)


def items(text: str | None) -> list[str] | None:
    """A list with commas between."""
    return None if text is None else [item.strip() for item in text.split(",") if item.strip()]


def values(text: str | None, parse: Callable[[str], float] = decimal) -> list[float] | None:
    """A list whose items may be ranges, written FIRST:LAST:STEP."""
    found = []
    for item in items(text) or ():
        parts = [parse(part) for part in item.split(":")]
        if (
            len(parts) == 3
            and parts[2] > 0
            and 0 <= (steps := (parts[1] - parts[0]) / parts[2]) < 1e6
        ):
            parts = [round(parts[0] + step * parts[2], 9) for step in range(int(steps + 1e-9) + 1)]
        elif len(parts) > 1:
            raise InputError(
                f'"{item}" is not a range; write FIRST:LAST:STEP, rising, in under a million steps'
            )
        found += parts
    return None if text is None else found


def assignments(
    texts: list[str] | None, parse: Callable[[str], Any] = str
) -> dict[str, Any] | None:
    """NAME=VALUE pairs, from flags that may be repeated or hold several."""
    pairs = [item.rpartition("=") for text in texts or () for item in items(text) or ()]
    if bad := [value for name, _, value in pairs if not name]:
        raise InputError(f'"{bad[0]}" is not of the form NAME=VALUE')
    return {name.strip(): parse(value.strip()) for name, _, value in pairs} or None


def given(**settings: Any) -> dict[str, Any]:
    """The settings that the user gave, so that the library's defaults hold for the rest."""
    return {name: value for name, value in settings.items() if value is not None}


def flag(help: str, metavar: str | None = None, *names: str) -> Any:
    """An option whose default, if it has one, is stated in its help."""
    return typer.Option(*names, help=help, metavar=metavar, show_default=False)


def duration(help: str, *names: str) -> Any:
    """An option that takes a duration and gives seconds."""
    return typer.Option(
        *names, help=help, metavar="DURATION", parser=_reporting(seconds), show_default=False
    )


def _reporting(parse: Callable[[str], float]) -> Callable[[str], float]:
    def read(text: str) -> float:
        try:
            return parse(text)
        except InputError as error:
            raise typer.BadParameter(str(error)) from None

    return read


Folder = Annotated[
    Path, typer.Argument(metavar="FOLDER", help="A folder of CSV tables, or a workbook.")
]
Json = Annotated[bool, flag("Print only JSON.", None, "--json")]
Out = Annotated[Path | None, flag("Write tables, the plan and a report into this folder.", "DIR")]
Encoding = Annotated[str | None, flag("The code page of files that are not Unicode.", "NAME")]
Scheduler = Annotated[str | None, flag("Run on the Dask cluster at this address.", "ADDRESS")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        help="Return the best plan found by then; a bare number is seconds.",
        metavar="DURATION",
        parser=_reporting(lambda text: seconds(text + "s" * text[-1:].isdigit())),
    ),
]
Gap = Annotated[
    float | None,
    typer.Option(
        help="Stop at this proven gap, as 0.01 or 1%.", metavar="SHARE", parser=_reporting(share)
    ),
]
Solver = Annotated[str | None, flag("A MILP solver that cvxpy has. Default HIGHS.", "NAME")]
