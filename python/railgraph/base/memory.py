"""Running out of memory is a limit like any other."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from railgraph.errors import LimitError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def within_memory(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make the function raise :class:`LimitError` in place of ``MemoryError``."""

    @functools.wraps(function)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        try:
            return function(*arguments, **keywords)
        except MemoryError:
            pass
        # Outside the handler, so that the error does not keep the arrays alive.
        raise LimitError("this needs more memory than there is")

    return run
