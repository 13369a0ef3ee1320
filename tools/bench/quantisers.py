"""Lossy stages that turn samples into levels, for a lossless coder to follow."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from tools.bench.inputs import Case, Goal
from tools.bench.search import Knob

STEPS_PER_OCTAVE = 32
WIDEST_STEP = 128  # in root mean square errors, for signals that rest on a few values
FACTORS = [2**power for power in range(1, 11)]
# Steps of the grid in a deadband's width. Under an MSE, finer grids cost more bits than they save changes.
GRIDS_PER_BAND = {"snr": (1.25, 1.6), "max_error": (1.25, 1.6, 2, 4), "lossless": ()}


def steps(x: NDArray, goal: Goal) -> list[float]:
    """Falling steps of a uniform quantiser, among which is the widest that meets the goal."""
    whole = x.dtype.kind != "f"
    if goal.name != "snr":
        widest = 2 * int(goal.largest) + 1 if whole else 2 * goal.largest * (1 - 1e-6)
        return [widest, 0.99 * widest] if widest else []
    error = math.sqrt(goal.mse)
    count = int(STEPS_PER_OCTAVE * math.log2(WIDEST_STEP))
    ladder = np.geomspace(WIDEST_STEP * error, error, count).tolist()
    if whole:
        ladder = [round(step) if step > 4 else max(step, 1) for step in ladder]
    return sorted(set(ladder), reverse=True)


def arranged(case: Case) -> NDArray:
    """With each channel's samples together, unless they are a picture's."""
    x = case.samples
    return np.ascontiguousarray(x.T) if case.kind == "audio" or has_channels(case) else x


def has_channels(case: Case) -> bool:
    return case.kind == "array" and case.samples.ndim == 2 and len(case.samples) > 100 * case.samples.shape[1]


def origin_of(x: NDArray) -> float:
    """The median is a level, so a signal that rests there does not flicker between two."""
    return float(np.quantile(x, 0.5, method="lower"))


def rounded(x: NDArray, origin: float, step: float) -> NDArray:
    return np.rint((x.astype(float) - origin) / step).astype(np.int64)


def exact(case: Case, goal: Goal) -> Iterator[Knob]:
    """The samples as they are, which can code smaller than the levels of a fine step."""
    x = arranged(case)
    yield Knob(x, [0], lambda _: x, lambda levels, _: levels)


def uniform(case: Case, goal: Goal) -> Iterator[Knob]:
    if goal.name == "lossless":
        yield from exact(case, goal)
        return
    x = arranged(case)
    origin = origin_of(x)
    yield Knob(x, steps(x, goal), partial(rounded, x, origin), lambda levels, step: origin + levels * step, 4)


def downsampled(case: Case, goal: Goal) -> Iterator[Knob]:
    """Means of 2 to 1,024 samples, as far as those meet the goal before they are quantised."""
    x = case.samples
    origin = origin_of(x)

    def knob(factor: int) -> Knob | None:
        starts = np.arange(0, len(x), factor)
        counts = np.diff(starts, append=len(x))

        def means() -> NDArray:
            return np.add.reduceat(x.astype(float), starts) / counts

        if not goal.allows(x - np.repeat(means(), counts)):
            return None
        widest = steps(x.astype(float), goal)[0]
        return Knob(
            x,
            np.geomspace(widest, widest / 512, 9 * STEPS_PER_OCTAVE).tolist(),
            lambda step: rounded(means(), origin, step),
            lambda levels, step: origin + np.repeat(levels, counts) * step,
        )

    for factor in FACTORS if goal.name != "lossless" else []:
        if not (found := knob(factor)):
            return
        yield found


def held(places: NDArray, band: float) -> NDArray:
    """A whole number, kept for as long as the places stay within `band` of it."""
    levels, level = [], math.inf
    for place in places.tolist():
        if not -band <= place - level <= band:
            level = round(place)
        levels.append(level)
    return np.array(levels)


def deadband(case: Case, goal: Goal) -> Iterator[Knob]:
    """As process historians do. The setting is the band's width, which is over a step of the grid."""
    x = case.samples
    origin = origin_of(x)

    def knob(parts: float) -> Knob:
        def step(width: float) -> float:
            return width / parts if x.dtype.kind == "f" else max(width // parts, 1)

        return Knob(
            x,
            steps(x, goal),
            lambda width: held((x.astype(float) - origin) / step(width), width / 2 / step(width)),
            lambda levels, width: origin + levels * step(width),
            16,
        )

    yield from map(knob, GRIDS_PER_BAND[goal.name])
