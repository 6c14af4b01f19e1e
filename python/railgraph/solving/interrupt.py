"""Ctrl-C: the first ends the search as if its time were up, and the second stops at once."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_MESSAGE = b"\nStopping with the best plan so far. Press Ctrl-C again to stop at once.\n"
# One for the process, since a signal is: solves in other threads end too.
_pressed = threading.Event()
_pressed_at = [0.0]
_listeners: set[Callable[[], object]] = set()


def pressed() -> bool:
    """Whether searches are to end now."""
    return _pressed.is_set()


def seconds_ago() -> float:
    """How long searches have had to end; 0 if they need not."""
    return time.monotonic() - _pressed_at[0] if pressed() else 0.0


def press() -> None:
    """End all searches."""
    from railgraph._native import hurry

    _pressed_at[0] = time.monotonic()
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


def pass_on() -> None:
    """SCIP, CBC and Gurobi take the signal for themselves, so the rest of the search would go on."""
    if not pressed():
        signal.raise_signal(signal.SIGINT)


def _release() -> None:
    if pressed():
        from railgraph._native import hurry

        _pressed.clear()
        hurry(False)


def _handle(_signal: int, _frame: object) -> None:
    if pressed():
        raise KeyboardInterrupt
    with suppress(OSError):
        os.write(2, _MESSAGE)
    press()


def _may_catch() -> bool:
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.getsignal(signal.SIGINT)
    return is_main and handler in (signal.default_int_handler, _handle_between_pieces)


@contextmanager
def caught() -> Iterator[None]:
    """Catch Ctrl-C within. A program that ignores it, or has its own handler, is left alone."""
    if not _may_catch():
        yield
        return
    before = signal.signal(signal.SIGINT, _handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
        _release()


@contextmanager
def caught_in_worker() -> Iterator[None]:
    """The same for one piece of work in a pool's process, to which a terminal sends Ctrl-C too."""
    import multiprocessing

    if multiprocessing.parent_process() is None or not _may_catch():
        yield
        return
    signal.signal(signal.SIGINT, _handle_in_piece)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, _handle_between_pieces)
        _release()


def _handle_in_piece(_signal: int, _frame: object) -> None:
    if pressed():
        raise KeyboardInterrupt
    press()


def _handle_between_pieces(_signal: int, frame: FrameType | None) -> None:
    """A worker that is interrupted while it waits for work dies, and its whole pool with it."""
    module = frame.f_globals.get("__name__", "") if frame else ""
    if not module.startswith(("multiprocessing.", "concurrent.")):
        raise KeyboardInterrupt


def _forget_the_parents_search() -> None:
    """A pool forks its workers as it gets its first piece, which is in the middle of a search."""
    _listeners.clear()
    _release()
    if signal.getsignal(signal.SIGINT) is _handle:
        signal.signal(signal.SIGINT, _handle_between_pieces)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_the_parents_search)
