"""One command on each of its inputs: several at once, told in order, and going on past a bad one."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from pcodec._cli.failures import BAD_DATA, explain
from pcodec._cli.progress import hearing, working
from pcodec._cli.terminal import STANDARD, say, show
from pcodec._core.errors import PcodecError
from pcodec._core.work import checkpoint, listening, pool, thread_count


class Result(NamedTuple):
    """What there is to tell of one input."""

    said: Sequence[str] = ()
    """Lines for standard error."""
    shown: Sequence[str] = ()
    """Lines for standard output."""
    fault: str = ""
    """Why the input is bad, if it is."""


Work = Callable[[str, int], Result]
"""Takes an input's name, and the number of threads that it may use."""


def are_several(sources: Sequence[str]) -> bool:
    if len(sources) > 1 and STANDARD in sources:
        raise ValueError("standard input has no name, so it cannot be one of several inputs")
    return len(sources) > 1


def for_each(
    label: str, sources: Sequence[str], work: Work, threads: int | None, *, name_shown: bool = True
) -> int:
    """Returns the exit status. The failure of a single input is raised. With several, each line starts with
    its input's name, on standard output only if `name_shown`."""
    threads = thread_count(threads)
    if not are_several(sources):
        with working(label):
            result = work(sources[0], threads)
        say(*result.said)
        show(result.shown)
        if result.fault:
            raise PcodecError(result.fault)
        return 0
    shares, budget, status = _shares(sources), _Budget(threads), 0
    with working(label) as bar, pool(threads) as submit:

        def attempt(source: str) -> tuple[Result, list[str]]:
            advance = bar.part(shares[source])
            with budget.taking(shares[source]) as granted, listening(advance):
                checkpoint()
                outcome = _attempt(work, source, granted)
            advance(1)
            return outcome

        for source, wait in [(source, submit(partial(attempt, source))) for source in shares]:
            result, warned = wait()
            with bar.hidden():
                _tell(source, result, warned, name_shown)
            if result.fault:
                status = BAD_DATA
    return status


def _attempt(work: Work, source: str, threads: int) -> tuple[Result, list[str]]:
    """The result and its warnings. Only an error's words are kept, since its traceback holds samples."""
    try:
        with hearing() as warned:
            return work(source, threads), list(warned)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return Result(fault=explain(error)[1].removeprefix(f"{source}: ")), []


def _tell(source: str, result: Result, warned: list[str], name_shown: bool) -> None:
    say(*(f"pcodec: warning: {source}: {message}" for message in warned))
    say(*(f"{source}: {line}" for line in result.said))
    show(f"{source}: {line}" if name_shown else line for line in result.shown)
    if result.fault:
        say(f"pcodec: error: {source}: {result.fault}")


def _shares(sources: Sequence[str]) -> dict[str, float]:
    """Each input's share of the work, guessed from its size. A name that is repeated counts once."""
    sizes = {source: max(_size(source), 1) for source in sources}
    total = sum(sizes.values())
    return {source: size / total for source, size in sizes.items()}


def _size(source: str) -> int:
    try:
        return os.path.getsize(source)
    except OSError:
        return 0


class _Budget:
    """Hands out threads by the share of the work: many files get one each, and one that dwarfs the rest gets
    them all. A file starts once it can have most of its due."""

    def __init__(self, threads: int) -> None:
        self._total = self._free = threads
        self._turn = threading.Lock()  # small files must not keep overtaking a large one
        self._returned = threading.Condition()

    @contextmanager
    def taking(self, share: float) -> Iterator[int]:
        due = max(round(self._total * share), 1)
        with self._turn, self._returned:
            self._returned.wait_for(lambda: 2 * self._free > due)
            granted = min(due, self._free)
            self._free -= granted
        try:
            yield granted
        finally:
            with self._returned:
                self._free += granted
                self._returned.notify()
