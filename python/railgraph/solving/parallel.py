"""Runs independent pieces on the local cores, or on a caller's executor."""

import os
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from railgraph.errors import InputError
from railgraph.solving import interrupt, stopping

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def workers(executor: Any) -> Iterator[Executor]:
    """The caller's executor, that of a Dask client, or threads: kernels and HiGHS free the GIL."""
    if hasattr(executor, "get_executor"):
        yield executor.get_executor()
    elif hasattr(executor, "submit"):
        yield executor
    elif executor is not None:
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    else:
        pool = ThreadPoolExecutor(cores())
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def spread(
    work: Callable[[_Piece], _Result],
    pieces: Sequence[_Piece],
    executor: Executor | None,
    progress: Callable[[int, int], object] | None = None,
) -> list[_Result]:
    """The result of each piece, in order. ``progress`` hears how many are done, of how many."""
    is_over = threading.Event()
    with workers(executor) as pool, stopping.when(is_over.is_set):
        local = isinstance(pool, ThreadPoolExecutor)
        futures: list[Future[Any]]
        if local:
            futures = [pool.submit(copy_context().run, work, piece) for piece in pieces]
        else:
            packed = _pack(work)
            futures = [pool.submit(_remotely, packed, _pack(piece)) for piece in pieces]
        try:
            for done, future in enumerate(as_completed(futures), 1):
                future.result()
                if progress:
                    progress(done, len(futures))
        finally:
            # After an error or Ctrl-C, the kernels of the other threads end too.
            is_over.set()
            for future in futures:
                future.cancel()
        results = [future.result() for future in futures]
        return results if local else [pickle.loads(result) for result in results]


@contextmanager
def meanwhile(work: Callable[[], _Result]) -> Iterator[Future[_Result]]:
    """Does the work on another thread during the block. Its kernels are given up when the block ends."""
    is_over = threading.Event()
    with stopping.when(is_over.is_set):
        context = copy_context()
    with workers(None) as pool:
        try:
            yield pool.submit(context.run, work)
        finally:
            is_over.set()


def _pack(value: object) -> bytes:
    """Protocol 4 copies arrays. Sent as raw buffers they can arrive misaligned, which Rust refuses."""
    return pickle.dumps(value, protocol=4)


def _remotely(packed_work: bytes, packed_piece: bytes) -> bytes:
    with interrupt.caught_in_worker():
        work = pickle.loads(packed_work)
        return _pack(work(pickle.loads(packed_piece)))
