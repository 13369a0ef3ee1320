"""What a file records of its target, and of how near the samples came to it."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pcodec._container.terms import COUNTS, EXACT_SNR, WHOLE, Record, Terms
from pcodec._core.fills import Value
from pcodec._core.signal import Signal
from pcodec._encoder.finding import EXACT_INTEGERS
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
    record, size = _blank_record(target)
    if not stated and body_bytes < RECORD_SHARE * (SECTION_BYTES + size):
        return Terms(None, fills)
    if not (stated or target.lossless or target.max_bytes or target.segments or spent[0].sse):
        record = Record(None, 0, 0.0, target.faithful)  # says more, and is as short as that of lossless
    record = Record(*record[:4], *_reached(record, spent), None, column_errors)
    if body_bytes >= RANGE_SHARE * 2 * dtype.itemsize and signal.columns is None and spent[0].survey.count:
        number = float if dtype.kind == "f" else int
        ends = number(spent[0].survey.low), number(spent[0].survey.high)
        if number is float or max(map(abs, ends)) < EXACT_INTEGERS:
            record = record._replace(range=ends)
    return Terms(record, fills)


@lru_cache(64)
def _blank_record(target: Target) -> tuple[Record, int]:
    """And its length, which does not depend on the errors, so a file can be sized before they are known."""
    record = Record("lossless" if target.lossless else None, 0, target.max_error, target.faithful)
    for name in ("mse", "snr", "psnr", *COUNTS):
        if (value := getattr(target, name)) is not None:
            record = record._replace(
                measure=name, value=min(value, LARGEST_COUNT) if name in COUNTS else value
            )
    return record, len(record.build(np.dtype(float)))


def _reached(record: Record, spent: list[Spent]) -> tuple[int, int]:
    is_count = record.measure in COUNTS
    reached, bound_reached = EXACT_SNR if is_count else 0, 0
    for survey, budget, sse, largest in spent:
        if is_count:
            reached = min(reached, _half_decibels(survey, sse))
        elif budget is not None:
            reached = max(reached, _share(sse, budget))
        if record.max_error:
            bound_reached = max(bound_reached, _share(largest, record.max_error))
    return reached, bound_reached


def _share(used: Fraction | float, allowed: Fraction | float) -> int:
    (a, b), (c, d) = used.as_integer_ratio(), allowed.as_integer_ratio()
    return min(-(-WHOLE * a * d // (b * c)), WHOLE) if c else 0


def _half_decibels(survey: Survey, sse: Fraction) -> int:
    if not sse:
        return EXACT_SNR
    snr = 10 * math.log10(2) * log2(survey.spread / sse)
    return min(math.floor(2 * snr) + 1, EXACT_SNR - 1) if snr >= 0 else 0
