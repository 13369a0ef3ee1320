"""Running work on threads so that it can be interrupted, and saying how far it is."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import partial
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from pcodec import _helpers
from pcodec._arguments import as_index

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
    threads = as_index("threads", threads)
    if threads < 1:
        raise ValueError(f"threads must be at least 1, not {threads}")
    return threads


class _Task(Generic[R]):
    """A call that any thread may make, in the context of the thread that asked for it."""

    def __init__(self, call: Callable[[], R], abandoned: threading.Event) -> None:
        self._call, self._context, self.done = call, copy_context(), threading.Event()
        self._context.run(_abandoned.set, (*_abandoned.get(), abandoned))
        self._error: Exception | None = None

    def run(self) -> None:
        try:
            self._context.run(checkpoint)
            self._result = self._context.run(self._call)
        except Exception as error:
            self._error = error
        finally:
            self.done.set()

    def result(self, waiting: "SimpleQueue[_Task[R] | None]") -> R:
        """Rather than wait idly, the asking thread takes on tasks too."""
        with suppress(Empty):
            while not self.done.is_set() and (task := waiting.get_nowait()):
                task.run()
        self.done.wait()
        if self._error:
            raise self._error
        return self._result


def ordered_map(function: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, on threads. Items are drawn on the caller's thread, and only a few ahead."""
    threads = min(threads, len(items)) if isinstance(items, Sized) else threads
    if threads <= 1:
        yield from map(function, items)
        return
    abandoned, stopped, helpers = threading.Event(), threading.Semaphore(0), 0
    waiting: SimpleQueue[_Task[R] | None] = SimpleQueue()
    pending: deque[_Task[R]] = deque()

    def serve() -> None:
        while task := waiting.get():
            task.run()
        waiting.put(None)
        stopped.release()

    try:
        for item in items:
            pending.append(_Task(partial(function, item), abandoned))
            waiting.put(pending[-1])
            if helpers < threads - 1:
                _helpers.start(serve)
                helpers += 1
            if len(pending) > 2 * threads:
                yield pending.popleft().result(waiting)
        while pending:
            yield pending.popleft().result(waiting)
    finally:
        abandoned.set()
        waiting.put(None)
        for _ in range(helpers if pending else 0):  # they give up at their next checkpoint
            stopped.acquire()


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
