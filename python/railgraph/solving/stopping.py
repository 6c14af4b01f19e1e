"""Ends kernels that have no result to give before they are done.

A search in Rust takes a deadline and returns its best so far. A flow or a listing cannot, so it is
given up: while it runs, its caller's thread calls :func:`check` twenty times a second. A kernel
that is quicker than that always finishes.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_reasons: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("reasons", default=())


class StoppedError(Exception):
    """A kernel was given up. Whoever asked for that catches it, so users never see it."""


@contextmanager
def when(reason: Callable[[], bool]) -> Iterator[None]:
    """Give up any kernel within, once this is true."""
    token = _reasons.set((*_reasons.get(), reason))
    try:
        yield
    finally:
        _reasons.reset(token)


def check() -> None:
    """Raise :class:`StoppedError` if there is a reason to."""
    if any(reason() for reason in _reasons.get()):
        raise StoppedError
