"""The `max_bytes` target: the least error in a file of a given size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from pcodec._core.signal import Samples
from pcodec._core.work import stage
from pcodec._encoder.block import Block
from pcodec._encoder.counted import outcome_of
from pcodec._encoder.exact import encode_exactly
from pcodec._encoder.lossy.scaled import Scale, Scaled
from pcodec._encoder.lossy.strands import Promise
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.secant import Secant, within
from pcodec._encoder.strategies import Encoder

MOST_ENCODES = 10  # for each promise
FULL = 0.985  # of the limit, which is near enough
FULL_ENOUGH = 0.96  # once half of those encodes are used up
LOW_RATE = 0.5  # bits a sample
TINY_BLOCK = 64  # samples, which may be smaller exact than flat
# Guards on the secant method, whose places are octaves of SNR and whose misses are octaves of size.
MARGIN = 0.05  # of a bracket, from its ends
STEEPEST, FLATTEST = (
    0.7,
    1 / 16,
)  # the first slope, and the share of that which a later one counts as at least
STRIDES = -64, 64
LEAST_KEPT, LAST_ENCODES = 1 / 8, 3  # the share of the SNR that a stride keeps, until so few encodes are left

FileSize = Callable[[list[int]], int]


def fill(
    encoders: Sequence[Encoder], limit: int, file_size: FileSize, faithful: bool = True
) -> list[Outcome]:
    """The blocks of all the encoders, one encoder after another. `file_size` takes their sizes in that order.
    A faithful result keeps its range, and the other guarantees if the limit allows them."""
    promises = (Promise.EVERYTHING, Promise.RANGE) if faithful else (Promise.NOTHING,)
    with stage(0, 0.02):
        least = [o for e in encoders for o in e.collected(e.each(partial(_flat, promises[-1], e)))]
    if (size := file_size([outcome.size for outcome in least])) > limit:
        raise ValueError(
            f"max_bytes={limit} is too small: the least size possible for this input is {size} bytes"
        )
    if not any(outcome.sse for outcome in least):
        return least
    with stage(0.02, 0.1):
        exact = _exact_within(encoders, limit)
    if exact and file_size([outcome.size for outcome in exact]) <= limit:
        return exact
    for promise in promises:
        with stage(0.1, 1):
            found = _search(encoders, limit, file_size, promise)
        if found:
            return found if promise == Promise.EVERYTHING else min(found, least, key=_error)
    return least


def _error(outcomes: list[Outcome]) -> Fraction:
    return sum((outcome.sse for outcome in outcomes), Fraction(0))


def _flat(promise: Promise, encoder: Encoder, block: Block) -> Outcome:
    """Strands too unlike in size to share a scale each take one of their own samples, which is coded
    exactly."""
    found, quick = block.readings, encoder.method.is_quick
    scaled = Scaled.of(block, Scale.of(block, math.frexp(max(-found.low, found.high))[1]))
    if scaled is None or found.low == found.high:
        return encode_exactly(block, quick)
    trial = Trial.flat(scaled, promise, quick)
    options = [trial.outcome()] if trial.is_sound else []
    if not options or scaled.holes is not found.others:
        options.append(outcome_of(block, _medians(block), None, quick))
    if block.size <= TINY_BLOCK:
        options.insert(0, encode_exactly(block, quick))
    return min(options, key=lambda outcome: outcome.size)


def _medians(block: Block) -> Samples:
    lanes = block.samples.reshape(-1, block.grouping.strands(block.shape), block.shape[2]).copy()
    others = np.zeros(block.size, bool) if block.readings.others is None else block.readings.others
    for strand, own in zip(
        lanes.transpose(1, 0, 2), ~others.reshape(lanes.shape).transpose(1, 0, 2), strict=True
    ):
        if own.any():
            strand[own] = np.sort(strand[own])[np.count_nonzero(own) // 2]
    return lanes.reshape(-1)


def _exact_within(encoders: Sequence[Encoder], limit: int) -> list[Outcome] | None:
    """Gives up as soon as the blocks so far are over the limit."""
    outcomes = []
    for encoder in encoders:
        for outcome in encoder.exactly():
            outcomes += encoder.collected([outcome])
            if (limit := limit - outcome.size) < 0:
                return None
    return outcomes


def _search(
    encoders: Sequence[Encoder], limit: int, file_size: FileSize, promise: Promise
) -> list[Outcome] | None:
    """The secant method for the SNR, in octaves, whose file just fits. Every column gets the same."""
    count = sum(encoder.survey.count for encoder in encoders)
    rate = 8 * limit / count
    if rate < LOW_RATE:  # where a little more error saves many bytes
        encoders = [replace(e, method=replace(e.method, is_exacting=True)) for e in encoders]
    snr, aim = min(2 * rate + 4, 100), math.log2(limit * (1 + FULL) / 2)
    best, secant = None, Secant()
    for number in range(MOST_ENCODES):
        with stage(1 - 0.7**number, 1 - 0.7 ** (number + 1)):
            share = Fraction(2 ** -(snr % 1)) / Fraction(2) ** math.floor(snr)
            outcomes = [
                o
                for e in encoders
                for o in e.collected(e.lossy(e.survey.spread * share, math.inf, promise, 1))
            ]
        size = file_size([outcome.size for outcome in outcomes])
        if size <= limit:
            best = min(best or outcomes, outcomes, key=_error)
            if size >= limit * (FULL if 2 * number < MOST_ENCODES else FULL_ENOUGH):
                break
        elif snr <= 0:
            break
        secant.add(snr, miss := math.log2(size) - aim)
        if secant.bracket is not None:
            snr = secant.inside(MARGIN)
        else:  # an octave of SNR takes half a bit a sample at most
            slope = min(count / (16 * size * math.log(2)), STEEPEST)
            slope = slope if secant.slope is None else max(secant.slope, slope * FLATTEST)
            least = snr * LEAST_KEPT if number < MOST_ENCODES - LAST_ENCODES else 0
            snr = max(snr + within(-miss / slope, STRIDES), least)
    return best
