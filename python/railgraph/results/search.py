"""What every call that searches for a plan does about Ctrl-C, and when memory runs out."""

import functools
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from railgraph.base.memory import within_memory
from railgraph.errors import NoPlanError
from railgraph.results.report import Report, noted
from railgraph.solving import interrupt
from railgraph.solving.limits import out_of_time
from railgraph.solving.stopping import StoppedError

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_NOTE = "Ctrl-C ended the search; this is the best that was found by then."
_TOO_SOON = "Ctrl-C ended the search before it had a plan"


def interruptible(search: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Make the first Ctrl-C return the best result so far, which says so."""
    bounded = within_memory(search)

    @functools.wraps(search)
    def run(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        with interrupt.caught():
            try:
                result = bounded(*arguments, **keywords)
            except NoPlanError as error:
                if error.proven or not interrupt.pressed():
                    raise
                raise NoPlanError(_TOO_SOON, proven=False) from None
            except StoppedError:
                ended = NoPlanError(_TOO_SOON, proven=False)
                raise (ended if interrupt.pressed() else out_of_time()) from None
            if not interrupt.pressed():
                return result
        if isinstance(result, Report):
            return noted(result, [_NOTE])
        warnings.warn(_NOTE, stacklevel=2)
        return result

    return run
