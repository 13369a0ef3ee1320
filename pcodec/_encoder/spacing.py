"""Turns a setting into the step and origins of one block's grid, in its scaled form's units."""

import math
from functools import partial
from typing import Any

import numpy as np

from pcodec._coders.levels import PLANE_CHANNELS
from pcodec._core.segments import Floats
from pcodec._encoder.block import Scaled
from pcodec._encoder.setting import Setting
from pcodec._encoder.survey import log2

LEVEL_BITS = (
    45  # a larger sample, in steps, becomes an exception: doubles could not place it well within a step
)
WITNESSES = 2048
COMMON = 0.15  # a value that this share of the samples have is put on the grid exactly


def power(exponent: float) -> float:
    return 2.0**exponent if exponent < 1023 else math.inf


def size_limit(setting: Setting, dtype: np.dtype[Any], is_whole: bool) -> float:
    """The size from which samples are exceptions."""
    limit = power(setting.step + LEVEL_BITS)
    if dtype.kind == "f" and not is_whole and setting.bound < math.inf:
        info = np.finfo(dtype)  # rounding to the dtype may use up a quarter of the bound
        too_fine = setting.bound < 4 * float(info.smallest_subnormal)
        limit = min(limit, 0 if too_fine else setting.bound / float(info.eps) / 2)
    return limit


def reach(scaled: Scaled, bound: float, is_whole: bool) -> float:
    """How far a grid point may lie from a sample for the decoded value to stay within the bound."""
    largest = max(-scaled.extremes[0], scaled.extremes[1])
    if is_whole:
        room = bound * 10.0**scaled.decimals * (1 - 1e-9) - largest * 2.0**-50 if scaled.decimals else bound
        return math.floor(min(max(room, 0), 2.0**64)) + 0.25
    room = math.ldexp(bound, -scaled.exponent)
    info = np.finfo(scaled.sample_type.dtype)
    rounding = (largest + room) * (float(info.eps) / 2 + 2.0**-49)
    return room - rounding - math.ldexp(float(info.smallest_subnormal), -scaled.exponent)


def rounded_down(value: float, bits: int) -> float:
    mantissa, exponent = math.frexp(value)
    return math.ldexp(math.floor(math.ldexp(mantissa, bits)), exponent - bits)


def step_size(scaled: Scaled, setting: Setting, is_whole: bool, farthest: float) -> float:
    """A step with few digits, which makes for a short header."""
    step = power(setting.step - setting.trellis - log2(scaled.unit))
    span = scaled.extremes[1] - scaled.extremes[0]
    if farthest < math.inf:
        widest = 2 * farthest + 0.5 * is_whole
        step = widest * 2.0 ** (setting.step - 1 - math.log2(setting.bound)) if setting.only_bound else step
        step = min(step, widest)
        return rounded_down(max(math.floor(step + 0.4), 1), 45) if is_whole else rounded_down(step, 14)
    # The finest step whose square a double holds, and whose exponent a file does.
    finest = 0.25 if is_whole else 2.0 ** max(-300, -1090 - scaled.exponent)
    step = min(step, max(2 * span, abs(scaled.extremes[0]) / 16, finest))
    if is_whole and step < 12 and not setting.rotated:  # rounding to samples would make other steps uneven
        return float(max(round(step), 1))
    return rounded_down(step, 7)


def origins(scaled: Scaled, setting: Setting, step: float, is_whole: bool, *, from_start: bool) -> Floats:
    """For each channel, a point of the grid that is placed to pass near the samples' favourite values."""
    lanes: Floats = scaled.x.reshape(scaled.samples.shape)
    channels = np.split(lanes, lanes.shape[1], axis=1) if lanes.shape[1] <= PLANE_CHANNELS else [lanes]
    result = []
    for number, channel in enumerate(channels):
        values, counts = scaled.remember(("census", number), partial(_census, channel))
        if counts.max() >= COMMON * counts.sum():
            origin, grain = float(values[counts.argmax()]), 2.0**-8
        else:
            turns = 2 * np.pi * np.fmod((values - values[0]) / step, 1)
            angle = math.atan2(np.sum(counts * np.sin(turns)), np.sum(counts * np.cos(turns)))
            origin, grain = float(values[0]) + step * angle / (2 * np.pi), 2.0**-4
        grain = math.ldexp(grain, math.frexp(step)[1])
        if is_whole and (step % 1 == 0 or grain < 1 / 16):
            grain = max(grain, 1)
        origin = round((origin + setting.phase * step) / grain) * grain
        # The first level is coded as a step from 0, which is cheap if it is small; so is a small origin.
        anchor = float(channel.flat[0] if from_start else values[len(values) // 2])
        near_zero = abs(anchor) < 6 * step and not scaled.base and not setting.rotated
        result.append(origin + step * round(((0 if near_zero else anchor) - origin) / step))
    return np.array(result)


def _census(samples: Floats) -> tuple[Floats, Floats]:
    stride = samples.size // WITNESSES | 1
    values, counts = np.unique(samples.flat[::stride], return_counts=True)
    return values, counts.astype(np.float64)
