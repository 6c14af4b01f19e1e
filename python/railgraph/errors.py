"""Every error that railgraph raises on purpose."""

from collections.abc import Sequence


class RailgraphError(Exception):
    """The base of all of railgraph's errors.

    Examples
    --------
    >>> from railgraph import RailgraphError, example
    >>> try:
    ...     example("no such railway")
    ... except RailgraphError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(RailgraphError, ValueError):
    """The input or a setting is wrong. It is also a ``ValueError``.

    Attributes
    ----------
    message
        What is wrong, without the place.
    file, row
        Where it is, if that is known. The header of a table is row 1.
    rows
        All rows that are known to have the same fault.

    Examples
    --------
    >>> from railgraph import InputError, rakes
    >>> services = {"origin": ["A"], "destination": ["B"], "departure": ["7.3O"], "arrival": ["8:00"]}
    >>> try:
    ...     rakes.read({"services": {"service": ["1"], **services}})
    ... except InputError as error:
    ...     print(error.file, error.row)
    services 1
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
    """The input, or what it would expand to, is past a stated limit.

    Examples
    --------
    >>> from railgraph import LimitError, example, rotations
    >>> try:
    ...     rotations.read(example("regional-week"), days=1000)
    ... except LimitError as error:
    ...     print(error)
    the period has 1,000 days; the limit is 371
    """


class OverrunError(InputError):
    """A row of delimited text has a value past the header's columns."""


class CycleError(InputError):
    """A graph that must be acyclic has a cycle.

    Attributes
    ----------
    cycle
        The nodes of the cycle, in order.

    Examples
    --------
    >>> from railgraph import CycleError, graph
    >>> try:
    ...     graph.path_cover([(0, 1), (1, 0)])
    ... except CycleError as error:
    ...     print(sorted(error.cycle))
    [0, 1]
    """

    def __init__(self, cycle: Sequence[int]) -> None:
        self.cycle = list(cycle)
        shown = [str(node) for node in cycle[:20]]
        if len(cycle) > 20:
            shown.append("...")
        shown.append(str(cycle[0]))
        super().__init__(f"the graph has a cycle: {' -> '.join(shown)}")
        self.args = (self.cycle,)


class NoPlanError(RailgraphError):
    """There is no plan. The message gives the reason, and a remedy where one is known.

    Attributes
    ----------
    proven
        True if no plan exists, and false if none was found in the time allowed.

    Examples
    --------
    >>> from railgraph import NoPlanError, deadhead, example
    >>> try:
    ...     deadhead.solve(deadhead.read(example("chongqing-line-3")), period_s="5min")
    ... except NoPlanError as error:
    ...     print(error.proven)
    True
    """

    def __init__(self, message: str, proven: bool = True) -> None:
        super().__init__(message)
        self.proven = proven


class InputWarning(UserWarning):
    """The input was read under an assumption that its owner should confirm.

    Examples
    --------
    >>> import warnings
    >>> from railgraph import InputWarning
    >>> warnings.simplefilter("error", InputWarning)
    """
