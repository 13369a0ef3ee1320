"""Running work on threads so that it can be interrupted, and saying how far it is."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[float], None]
"""Takes the share of the work that is done, from 0 to 1. It may be called from any thread."""

DEFAULT_THREADS_CAP = 8  # every thread holds a block's working memory

_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


class _AbandonedError(Exception):
    """Unwinds a worker whose result nobody waits for any more."""


def checkpoint() -> None:
    """Let Ctrl-C through. A long loop calls this at least ten times a second."""
    if any(event.is_set() for event in _abandoned.get()):
        raise _AbandonedError


def thread_count(threads: int | None) -> int:
    """Check the `threads` option and fill in its default."""
    if threads is None:
        usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(usable or 1, DEFAULT_THREADS_CAP)
    if isinstance(threads, bool) or not hasattr(threads, "__index__"):
        raise TypeError(f"threads must be a whole number, not {threads!r}")
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return int(threads)


def ordered_map(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, on threads. Items are drawn on the caller's thread, and only a few ahead."""
    if threads == 1 or (isinstance(items, list | range | tuple) and len(items) < 2):
        yield from map(function, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    abandoned = threading.Event()

    def run(item: T) -> R:
        _abandoned.set((*_abandoned.get(), abandoned))
        checkpoint()
        return function(item)

    pending: deque[Future[R]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(copy_context().run, run, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            abandoned.set()


@contextmanager
def listening(listener: Progress | None) -> Iterator[None]:
    """Send what `report` is told inside this block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(start: float, stop: float) -> Iterator[None]:
    """Count the work inside this block as the part from `start` to `stop` of the work around it."""
    outer = _listener.get()
    with listening(outer and (lambda done: outer(start + (stop - start) * done))):
        yield
    report(stop)


def report(done: float) -> None:
    """Say what share of the current stage is done. This is a checkpoint too."""
    checkpoint()
    if listener := _listener.get():
        listener(done)
