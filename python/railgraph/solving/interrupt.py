"""Ctrl-C: the first ends the search as if its time were up, and the second stops at once."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_MESSAGE = b"\nStopping with the best plan so far. Press Ctrl-C again to stop at once.\n"
# One for the process, since a signal is: solves in other threads end too.
_pressed = threading.Event()
_listeners: set[Callable[[], object]] = set()


def pressed() -> bool:
    """Whether searches are to end now."""
    return _pressed.is_set()


def press() -> None:
    """End all searches."""
    from railgraph._native import hurry

    _pressed.set()
    hurry(True)
    for listener in tuple(_listeners):
        listener()


@contextmanager
def on_press(listener: Callable[[], object]) -> Iterator[None]:
    """Call this if Ctrl-C is, or has been, pressed."""
    _listeners.add(listener)
    try:
        if pressed():
            listener()
        yield
    finally:
        _listeners.discard(listener)


def _handle(_signal: int, _frame: object) -> None:
    if pressed():
        raise KeyboardInterrupt
    with suppress(OSError):
        os.write(2, _MESSAGE)
    press()


@contextmanager
def caught() -> Iterator[None]:
    """Catch Ctrl-C within. A program that ignores it, or has its own handler, is left alone."""
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, _handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed():
            from railgraph._native import hurry

            _pressed.clear()
            hurry(False)
