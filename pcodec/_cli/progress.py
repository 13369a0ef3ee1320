"""What the user sees of long work: a progress bar on a terminal, and then the warnings."""

import logging
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar

from pcodec._cli.terminal import flush, say
from pcodec._core.errors import PcodecWarning
from pcodec._core.work import Progress, listening

DELAY = 0.5
REFRESH = 0.1

_SILENCE = logging.NullHandler()  # image and plot libraries log what pcodec reports in its own words
_heard: ContextVar[dict[str, None]] = ContextVar("heard")


@contextmanager
def working(label: str) -> Iterator["Bar"]:
    """For the main thread. Warnings wait for the work to succeed, so that an error stands alone."""
    logging.getLogger().addHandler(_SILENCE)
    bar, on_terminal = Bar(label), sys.stderr is not None and sys.stderr.isatty()
    with warnings.catch_warnings(), hearing() as heard, bar.shown() if on_terminal else nullcontext():
        warnings.simplefilter("always", PcodecWarning)
        warnings.simplefilter("always", append=True)  # else only the first file to cause one would get it
        warnings.showwarning = lambda message, *where, **more: _heard.get(heard).setdefault(str(message))
        yield bar
        flush()
    say(*(f"pcodec: warning: {message}" for message in heard))


@contextmanager
def hearing() -> Iterator[dict[str, None]]:
    """Within `working`, on any thread: the warnings of this block and of the threads that work for it."""
    heard: dict[str, None] = {}
    token = _heard.set(heard)
    try:
        yield heard
    finally:
        _heard.reset(token)


class Bar:
    """One thread draws, so the clock runs on while the work has nothing new to report."""

    def __init__(self, label: str) -> None:
        self._label, self._done = label, 0.0
        self._counting, self._drawing = threading.Lock(), threading.Lock()
        self._clear: Callable[[], object] = lambda: None

    def part(self, share: float) -> Progress:
        """A listener for this share of the work. It never goes back."""
        furthest = 0.0

        def advance(done: float) -> None:
            nonlocal furthest
            with self._counting:
                before, furthest = furthest, min(max(furthest, done), 1.0)
                self._done += share * (furthest - before)

        return advance

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Keep the bar off the lines that are printed meanwhile."""
        with self._drawing:
            self._clear()
            yield

    @contextmanager
    def shown(self) -> Iterator[None]:
        finished = threading.Event()
        painter = threading.Thread(target=self._draw, args=(finished,), daemon=True)
        painter.start()
        try:
            with listening(self.part(1)):
                yield
        finally:
            finished.set()
            painter.join()

    def _draw(self, finished: threading.Event) -> None:
        start = time.time()
        if finished.wait(DELAY):
            return
        from tqdm import tqdm

        with self._drawing:
            bar = tqdm(
                desc=self._label,
                total=1,
                initial=min(self._done, 1.0),
                bar_format="{desc} {percentage:3.0f}% |{bar}| {elapsed}",
                leave=False,
                dynamic_ncols=True,
            )
            bar.start_t, self._clear = start, bar.clear
        with bar:
            while not finished.wait(REFRESH):
                with self._drawing:
                    bar.n = min(self._done, 1.0)
                    bar.refresh()
