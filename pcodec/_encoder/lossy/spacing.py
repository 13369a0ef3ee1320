"""Turns a setting into the grid of each of a block's strands, in its scale's unit."""

import math
from typing import NamedTuple

import numpy as np

from pcodec._core.grid import Grid
from pcodec._encoder.block import measuring
from pcodec._encoder.lossy.scaled import Census, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.strands import Promise

COMMON = 0.15  # a value that this share of the samples have is put on the grid exactly
STEP_BITS = 5  # of a step's mantissa: few digits make for a short header
BOUND_STEP_BITS = 10  # more where the step has to come close to twice the bound
EVEN_STEPS = 12  # below this, rounding to whole samples would make any but whole steps uneven
FINEST = 2.0**-300  # step whose square a double still holds
MOST_OCTAVES = 900  # by which a strand's step may be finer than the block's


class Spacing(NamedTuple):
    """One strand's grid. Decoded values are kept between the limits, which lie just inside its range."""

    step: float
    origin: float
    low: float = -math.inf
    high: float = math.inf

    def grid(self, scaled: Scaled, lowest: float, highest: float) -> Grid:
        """With those limits only that the levels from `lowest` to `highest` would pass."""
        floor, ceiling = scaled.type_limits
        low = self.low if lowest * self.step + self.origin < self.low != floor else None
        high = self.high if highest * self.step + self.origin > self.high != ceiling else None
        return scaled.grid(self.step, self.origin, (low, high))


def reach(scaled: Scaled, bound: float) -> float:
    """How far a grid point may lie from a sample for the decoded value to stay within the bound."""
    if bound == math.inf:
        return math.inf
    largest, room = max(-min(scaled.strands.lows), *scaled.strands.highs), scaled.scale.size(bound)
    if scaled.block.is_whole:
        room = room * (1 - 1e-9) - largest * 2.0**-50 if scaled.scale.decimals else room
        return math.floor(min(max(room, 0), 2.0**64)) + 0.25
    info = np.finfo(scaled.block.sample_type.dtype)
    rounding = (largest + room) * (float(info.eps) / 2 + 2.0**-49)
    return room - rounding - scaled.scale.size(float(info.smallest_subnormal))


def rounded_down(value: float, bits: int) -> float:
    mantissa, exponent = math.frexp(value)
    return math.ldexp(math.floor(math.ldexp(mantissa, bits)), exponent - bits)


def common_step(scaled: Scaled, setting: Setting, farthest: float) -> float:
    """The distance between two levels."""
    is_whole, step = scaled.block.is_whole, setting.step / (1 + setting.trellis)
    low, high = min(scaled.strands.lows), max(scaled.strands.highs)
    finest = (
        0.25 if is_whole else max(FINEST, 2.0 ** (-1070 - scaled.scale.exponent), max(-low, high) * 2.0**-48)
    )
    coarsest = 2 * (high - low)
    if setting.promise and scaled.strands.count > 1:  # or even the loudest strand would count as quiet
        coarsest = max(map(float.__sub__, scaled.strands.highs, scaled.strands.lows)) / 2 or coarsest
    step = max(min(step, coarsest or abs(low) * 2.0**-20), finest)
    if farthest < math.inf:
        widest = 2 * farthest + 0.5 * is_whole
        step = min(
            step * widest / (2 * scaled.scale.size(setting.bound)) if setting.only_bound else step, widest
        )
        if is_whole and step < 1 << BOUND_STEP_BITS:
            return float(max(math.floor(step + 0.4), 1))
        return rounded_down(step, BOUND_STEP_BITS if step > 0.75 * widest else STEP_BITS + 1)
    if is_whole and step < EVEN_STEPS and not setting.rotated:
        return float(max(math.floor(step + 0.2), 1))
    return rounded_down(step, STEP_BITS)


def spacings(scaled: Scaled, setting: Setting, step: float) -> list[Spacing]:
    """One for each strand."""
    strands, censuses, width = scaled.strands, scaled.censuses, scaled.shape[2]
    origins = [
        _origin(scaled, setting, step, census, None if setting.plane else float(scaled.x[k * width]))
        for k, census in enumerate(censuses)
    ]
    if strands.count == 1 and not setting.promise and not scaled.block.fills:
        return [Spacing(step, origins[0])]
    result = []
    for k, (low, high) in enumerate(zip(strands.lows, strands.highs, strict=True)):
        own = Spacing(step, origins[k % len(origins)])
        if setting.promise and strands.count > 1:
            own = _refined(own, low, high, setting.finer[k] if setting.finer else 0, scaled.block.is_whole)
        result.append(
            _limited(own, low, high, scaled.block.is_whole) if setting.promise or scaled.block.fills else own
        )
    return result


def _origin(scaled: Scaled, setting: Setting, step: float, census: Census, first: float | None) -> float:
    """A point of a grid that passes near the channel's favourite values, and through no fill value."""
    witnesses, is_whole = census.witnesses, scaled.block.is_whole
    if census.share >= COMMON:
        origin, grain = census.commonest, 2.0**-8
    elif setting.promise == Promise.EVERYTHING and scaled.strands.pins is not None:
        origin, grain = scaled.strands.zero, 2.0**-8
    else:
        origin, grain = float(witnesses[0]) + step * measuring.best_phase(witnesses, step), 2.0**-4
    grain = math.ldexp(grain, math.frexp(step)[1])
    if is_whole and (step % 1 == 0 or grain < 1 / 16):
        grain = max(grain, 1)
    origin = round((origin + setting.phase * step) / grain) * grain
    for fill in scaled.fills_in_range:
        origin += grain * (math.remainder(fill - origin, step) == 0)
    # The first level is coded as a difference from 0, which is cheap if it is small; so is a small origin.
    anchor = float(witnesses[len(witnesses) // 2]) if first is None else first
    is_near_zero = abs(anchor) < 6 * step and not scaled.block.base and not setting.rotated
    return origin + step * round(((0 if is_near_zero else anchor) - origin) / step)


def _refined(common: Spacing, low: float, high: float, octaves: int, is_whole: bool) -> Spacing:
    """A strand that is quiet beside the others gets a grid with at least two steps in its range."""
    if low == high:
        step = max(rounded_down(abs(low), 1), math.ldexp(common.step, -MOST_OCTAVES), is_whole)
        return Spacing(step or common.step, low)
    octaves += max(math.ceil(math.log2(2 * common.step) - math.log2(high - low)), 0)
    if not octaves:
        return common
    step = math.ldexp(common.step, -min(octaves, MOST_OCTAVES))
    step = float(max(math.floor(step), 1)) if is_whole else max(step, max(-low, high) * 2.0**-48, math.ulp(0))
    return Spacing(step, step * math.ceil(low / step))


def _limited(spacing: Spacing, low: float, high: float, is_whole: bool) -> Spacing:
    """The limits have few digits, like the step."""
    grain = math.ldexp(1, math.frexp(min(spacing.step, high - low))[1] - STEP_BITS)
    grain = max(grain, 1) if is_whole else grain
    if low == high or max(-low, high) > grain * 2.0**50:
        return spacing._replace(low=low, high=high)
    return Spacing(
        spacing.step, spacing.origin, math.ceil(low / grain) * grain, math.floor(high / grain) * grain
    )
