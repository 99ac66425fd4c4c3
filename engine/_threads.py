"""Work on every core. Threads, because QGIS cannot reliably start Python processes."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sized
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Callable, TypeVar

from ._lapack import without_own_threads
from .progress import Progress

T = TypeVar("T")
R = TypeVar("R")
_MOST_LARGE = 4  # items at once, where each takes some hundreds of MB
_POLL_S = 0.1
_allowed: ContextVar[int] = ContextVar("allowed", default=0)


def core_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def limited_to(threads: int) -> Iterator[None]:
    """For all the steps of a run. 0 allows every core."""
    token = _allowed.set(threads)
    try:
        with without_own_threads():
            yield
    finally:
        _allowed.reset(token)


def ordered_map(
    function: Callable[[T], R], items: Iterable[T], threads: int = 0
) -> Generator[R, None, None]:
    """Like `map`, on `threads` threads (0: all that the run may use). Few items are in flight."""
    threads = threads or _allowed.get() or core_count()
    if threads == 1:
        yield from map(function, items)
        return

    def alone(item: T) -> R:
        _allowed.set(1)  # the other cores are taken
        return function(item)

    pending: deque[Future[R]] = deque()
    with without_own_threads(), ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(copy_context().run, alone, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def map_large(function: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
    """For items that need much memory. A single one needs no thread."""
    is_single = isinstance(items, Sized) and len(items) == 1
    return ordered_map(function, items, 1 if is_single else _few_threads())


def _few_threads() -> int:
    return min(_allowed.get() or core_count(), _MOST_LARGE)


@contextmanager
def lanes() -> Iterator[Callable[[str, Callable[[], None]], None]]:
    """Gives `start(lane, work)`, which first waits for that lane's last work. Lanes run at once."""
    threads = _few_threads()
    running: dict[str, Future[None]] = {}

    def start(lane: str, work: Callable[[], None]) -> None:
        if threads == 1:
            work()
            return
        if lane in running:
            running[lane].result()
        running[lane] = pool.submit(work)

    with ThreadPoolExecutor(threads) as pool:
        yield start
        for future in running.values():
            future.result()


def unless_cancelled(work: Callable[[], R], progress: Progress) -> R:
    """For seconds of algebra that change nothing outside. After Cancel they run out unheeded."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, work)
    pool.shutdown(wait=False)
    while not wait([future], _POLL_S).done:
        progress.check()
    return future.result()
