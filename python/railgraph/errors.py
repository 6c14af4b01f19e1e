"""Every error that railgraph raises on purpose."""

from collections.abc import Sequence


class RailgraphError(Exception):
    """The base of all of railgraph's errors."""


class InputError(RailgraphError, ValueError):
    """Bad input. ``file`` and ``row`` say where, if known; a header is row 1.

    Where other rows of a table are known to have the same fault, ``rows`` lists them all.
    """

    def __init__(self, message: str, file: str | None = None, row: int | None = None) -> None:
        super().__init__(message, file, row)
        self.message = message
        self.file = file
        self.row = row
        self.rows: Sequence[int] = [] if row is None else [row]

    def __str__(self) -> str:
        row = f"row {self.row}" if self.row else None
        where = ", ".join(filter(None, [self.file, row]))
        return f"{where}: {self.message}" if where else self.message


class SettingError(InputError, TypeError):
    """An unknown keyword. It is a ``TypeError`` too, like any other wrong call in Python."""


class LimitError(InputError):
    """The input, or what it would expand to, is past a stated limit."""


class OverrunError(InputError):
    """A row of delimited text has a value past the header's columns."""


class CycleError(InputError):
    """A graph that must be acyclic has a cycle; ``cycle`` lists its nodes in order."""

    def __init__(self, cycle: Sequence[int]) -> None:
        self.cycle = list(cycle)
        shown = [str(node) for node in cycle[:20]]
        if len(cycle) > 20:
            shown.append("...")
        shown.append(str(cycle[0]))
        super().__init__(f"the graph has a cycle: {' -> '.join(shown)}")
        self.args = (self.cycle,)


class NoPlanError(RailgraphError):
    """No plan exists (``proven`` is true), or none was found in the time allowed."""

    def __init__(self, message: str, proven: bool = True) -> None:
        super().__init__(message)
        self.proven = proven


class InputWarning(UserWarning):
    """The input was read under an assumption that its owner should confirm."""
