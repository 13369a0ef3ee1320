"""Threads that linger between calls. A new thread tends to start on its maker's processor and wait there for
milliseconds, which is as long as decoding a few million samples takes."""

import os
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

LINGER = 2.0  # seconds


class _Helpers:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._idle = 0

    def start(self, job: Callable[[], None]) -> None:
        """Run a job that raises nothing, on a thread of its own."""
        with self._lock:
            if self._idle:
                self._idle -= 1
            else:
                threading.Thread(target=self._serve, name="pcodec", daemon=True).start()
            self._jobs.put(job)

    def _serve(self) -> None:
        while True:
            try:
                self._jobs.get(timeout=LINGER)()
                with self._lock:
                    self._idle += 1
            except Empty:
                with self._lock:
                    if self._idle:  # else a job has just been promised to this thread
                        self._idle -= 1
                        return


_HELPERS = _Helpers()
start = _HELPERS.start
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_HELPERS.forget)
