"""Running work on threads so that it can be interrupted, and saying how far it is."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Protocol, TypeVar

from pcodec._core.arguments import as_index

T = TypeVar("T")
R = TypeVar("R")

Progress = Callable[[float], None]
"""Takes the share of the work that is done, from 0 to 1. It may be called from any thread."""

DEFAULT_THREADS_CAP = 8  # every thread holds a block's working memory

_abandoned: ContextVar[tuple[threading.Event, ...]] = ContextVar("abandoned", default=())
_listener: ContextVar[Progress | None] = ContextVar("listener", default=None)


class Submit(Protocol):
    def __call__(self, call: Callable[[], R], /) -> Callable[[], R]: ...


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
    threads = as_index("threads", threads)
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return threads


@contextmanager
def pool(threads: int) -> Iterator[Submit]:
    """Gives a function that starts a call on one of these threads, in the caller's context, and returns a way
    to wait for its result. Calls that are left over at the end give up at their next checkpoint.

    Once the interpreter is shutting down, as in an `atexit` handler or after the main thread has ended, the
    standard library starts no more work. A call then runs on the thread that asks for it.
    """
    abandoned, executor = threading.Event(), None
    with suppress(RuntimeError):
        from concurrent.futures import ThreadPoolExecutor

        executor = ThreadPoolExecutor(threads, "pcodec")

    def submit(call: Callable[[], R]) -> Callable[[], R]:
        context = copy_context()
        context.run(_abandoned.set, (*_abandoned.get(), abandoned))
        if executor:
            with suppress(RuntimeError):
                return executor.submit(context.run, call).result
        result = context.run(call)
        return lambda: result

    try:
        yield submit
    finally:
        abandoned.set()
        if executor:
            executor.shutdown(cancel_futures=True)


def ordered_map(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, on threads. Items are drawn on the caller's thread, and only a few ahead."""
    threads = min(threads, len(items)) if isinstance(items, Sized) else threads
    if threads <= 1:
        yield from map(function, items)
        return
    pending: deque[Callable[[], R]] = deque()
    with pool(threads) as submit:
        for item in items:
            pending.append(submit(partial(function, item)))
            if len(pending) > 2 * threads:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()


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
