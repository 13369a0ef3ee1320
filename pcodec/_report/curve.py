"""`pcodec.curve`: error against size, and the choice of targets that traces it."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.files import Place
from pcodec._core.work import listening, stage
from pcodec._encoder.target import Method
from pcodec._media.medium import ReadOptions
from pcodec._report.subject import Subject, open_subject
from pcodec._report.trial import CurvePoint, Trial, run_trial
from pcodec._report.wording import counted
from pcodec._segmenters import MODES

__all__ = ["CurvePoint", "curve", "methods_of", "trace"]

LADDER = (10, 15, 20, 25, 30, 40)  # decibels; 30 is the default target
ENDS: tuple[dict[str, Any], ...] = ({"snr": 0}, {"lossless": True})
FEWEST_POINTS = 5
SPARE_TRIALS = 30  # for a signal on which the ladder gives too few different points


def curve(
    source: Place | ArrayLike,
    *,
    modes: str | Iterable[str] | None = None,
    row: int | None = None,
    faithful: bool = True,
    effort: int = 2,
    seed: int = 0,
    threads: int | None = None,
    **reading: Any,
) -> list[CurvePoint]:
    """Measure error against size. Every point is a real encode and decode.

    The points come mode by mode, and within a mode the error falls as the bytes rise: a trial that another
    beats in both is left out. The error is the MSE, or for a table the SNR of its worst series. A mode has
    five points or more, unless the signal is too short or too plain for that; then there is a warning.

    Args:
        source: An array, or a path or binary file of any kind that `encode_file` takes.
        modes: By default all three.
        row: Study only this row of an image, counting from 0, as an array of its own.
        **reading: `fill`, `axis`, `frame` and the options for tables. These and the others are as in
            `encode_file`.

    Raises:
        PcodecError: The input cannot be read, or has no samples.
    """
    methods = methods_of(modes, seed, threads, effort)
    if unknown := sorted(reading.keys() - vars(ReadOptions()).keys()):
        raise TypeError(f"unknown option {unknown[0]!r}")
    options = ReadOptions(**{name: value for name, value in reading.items() if value is not None})
    with open_subject(source, options, row) as subject:
        return [trial.point for trial in trace(subject, methods, faithful)]


def methods_of(
    modes: str | Iterable[str] | None, seed: int, threads: int | None, effort: int = 2
) -> list[Method]:
    names = MODES if modes is None else [modes] if isinstance(modes, str) else modes
    if not (methods := [Method.checked(name, seed, threads, effort) for name in dict.fromkeys(names)]):
        raise ValueError("modes must name at least one mode")
    return methods


def trace(subject: Subject, methods: list[Method], faithful: bool = True) -> list[Trial]:
    if not subject.count:
        raise PcodecError("the input has no samples to measure")
    trials = []
    for k, method in enumerate(methods):
        with stage(k / len(methods), (k + 1) / len(methods)):
            trials += (found := _search(partial(run_trial, subject, method, faithful=faithful)))
        if len(found) < FEWEST_POINTS:
            points = counted(len(found), "point")
            message = f"mode {method.mode} has only {points}: the signal is too short or too plain for more"
            warnings.warn(message, PcodecWarning, stacklevel=3)
    return trials


def _search(run: Callable[[dict[str, Any]], Trial]) -> list[Trial]:
    """Climb the ladder. If that is not enough, try both ends, and then sizes in the widest gaps between."""
    trials = []
    for k, snr in enumerate(LADDER):
        with stage(k / len(LADDER), (k + 1) / len(LADDER)):
            trials.append(run({"snr": snr}))
        if not trials[-1].sse:
            break
    with listening(None):
        if len(_unbeaten(trials)) < FEWEST_POINTS:
            trials += map(run, ENDS)
        for _ in range(SPARE_TRIALS):
            if len(_unbeaten(trials)) >= FEWEST_POINTS or not (size := _untried_size(trials)):
                break
            trials.append(run({"max_bytes": size}))
    return _unbeaten(trials)


def _unbeaten(trials: list[Trial]) -> list[Trial]:
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda trial: (trial.point.bytes, trial.sse)):
        if not kept or trial.sse < kept[-1].sse:
            kept.append(trial)
    return kept


def _untried_size(trials: list[Trial]) -> int | None:
    sizes = [trial.point.bytes for trial in _unbeaten(trials)]
    asked = (trial.point.target.get("max_bytes", 0) for trial in trials)
    known = sorted({*sizes, *(size for size in asked if sizes[0] < size < sizes[-1])})
    if not (gaps := [(low, high) for low, high in pairwise(known) if high - low > 1]):
        return None
    low, high = max(gaps, key=lambda gap: gap[1] / gap[0])
    return max(math.isqrt(low * high), low + 1)
