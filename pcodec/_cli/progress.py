"""What the user sees of long work: a progress bar on a terminal, and then the warnings."""

import logging
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from pcodec._cli.terminal import flush, say
from pcodec._core.errors import PcodecWarning
from pcodec._core.work import listening

DELAY = 0.5
REFRESH = 0.1

_SILENCE = logging.NullHandler()  # image and plot libraries log what pcodec reports in its own words


@contextmanager
def working(label: str) -> Iterator[None]:
    """Warnings wait for the work to succeed, so that an error stands alone."""
    logging.getLogger().addHandler(_SILENCE)
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with warnings.catch_warnings(record=True) as caught, _bar(label) if on_terminal else nullcontext():
        warnings.simplefilter("always", PcodecWarning)
        yield
        flush()
    say(*dict.fromkeys(f"pcodec: warning: {warning.message}" for warning in caught))


@contextmanager
def _bar(label: str) -> Iterator[None]:
    """One thread draws, so the clock runs on while the work has nothing new to report."""
    furthest, finished, lock = 0.0, threading.Event(), threading.Lock()

    def advance(share: float) -> None:
        nonlocal furthest
        with lock:
            furthest = min(max(furthest, share), 1.0)

    def draw() -> None:
        start = time.time()
        if finished.wait(DELAY):
            return
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed}"
        with tqdm(
            desc=label, total=1, initial=furthest, bar_format=layout, leave=False, dynamic_ncols=True
        ) as bar:
            bar.start_t = start
            while not finished.wait(REFRESH):
                bar.n = furthest
                bar.refresh()

    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        with listening(advance):
            yield
    finally:
        finished.set()
        painter.join()
