"""What a file records of its target, and of how near the samples came to it."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pcodec._container.terms import COUNTS, EXACT_SNR, MEASURES, WHOLE, Record, Terms
from pcodec._core.fills import Value
from pcodec._core.signal import Signal
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Target

# An array records its target, and any signal its range, only if the bodies are this many times as long.
RECORD_SHARE, RANGE_SHARE = 75, 200
SECTION_BYTES = 2  # what a section takes beside its content
LARGEST_COUNT = (1 << 62) - 1


class Spent(NamedTuple):
    """The errors of the samples that have one target."""

    survey: Survey
    budget: Fraction | None
    sse: Fraction
    largest: float


def terms_of(
    signal: Signal,
    target: Target,
    spent: list[Spent],
    body_bytes: int,
    stated: bool,
    column_errors: tuple[tuple[int, float], ...] = (),
) -> Terms:
    """Unless `stated`, a record that the bodies cannot afford is left out. Fill values never are."""
    dtype = signal.description.dtype
    fills: tuple[tuple[int | None, Value], ...] = tuple([(None, value) for value in signal.description.fills])
    for k, column in enumerate(signal.columns or ()):
        fills += tuple((k, value) for value in column.fills)
    if not stated and body_bytes < RECORD_SHARE * (SECTION_BYTES + _record_size(target)):
        return Terms(None, fills)
    if not (stated or target.lossless or target.max_bytes or target.segments or spent[0].sse):
        target = Target(max_error=0.0, faithful=target.faithful)  # says more, and is as short as lossless
    record = _record(target, spent, column_errors)
    if body_bytes >= RANGE_SHARE * 2 * dtype.itemsize and signal.columns is None and spent[0].survey.count:
        number = float if dtype.kind == "f" else int
        record = record._replace(range=(number(spent[0].survey.low), number(spent[0].survey.high)))
    return Terms(record, fills)


@lru_cache(64)
def _record_size(target: Target) -> int:
    return len(_record(target, []).build(np.dtype(float)))


def _record(
    target: Target, spent: Iterable[Spent], column_errors: tuple[tuple[int, float], ...] = ()
) -> Record:
    """Its length does not depend on the errors, so a file can be sized before they are known."""
    measure = next((name for name in MEASURES if name and getattr(target, name) is not None), None)
    measure = None if measure == "lossless" and not target.lossless else measure
    value = 0 if measure in (None, "lossless") else getattr(target, str(measure))
    is_count = measure in COUNTS
    reached, bound_reached = EXACT_SNR if is_count else 0, 0
    for survey, budget, sse, largest in spent:
        if is_count:
            reached = min(reached, _half_decibels(survey, sse))
        elif budget is not None:
            reached = max(reached, _share(sse, budget))
        if target.max_error is not None:
            bound_reached = max(bound_reached, _share(largest, target.max_error))
    value = min(value, LARGEST_COUNT) if is_count else value
    return Record(
        measure, value, target.max_error, target.faithful, reached, bound_reached, None, column_errors
    )


def _share(used: Fraction | float, allowed: Fraction | float) -> int:
    if not (used and allowed):
        return 0
    (a, b), (c, d) = used.as_integer_ratio(), allowed.as_integer_ratio()
    return min(-(-WHOLE * a * d // (b * c)), WHOLE)


def _half_decibels(survey: Survey, sse: Fraction) -> int:
    if not sse:
        return EXACT_SNR
    snr = 10 * math.log10(2) * log2(survey.spread / sse)
    return min(math.floor(2 * snr) + 1, EXACT_SNR - 1) if snr >= 0 else 0
