"""Codes one block at one setting, and checks what a decoder will make of it."""

import math
from typing import NamedTuple

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.guidance import Spent
from pcodec._coders.levels import Levels
from pcodec._container.blocks import EXPONENT_LIMIT, VALUE_BITS, Body
from pcodec._core.grid import Grid, on_grids
from pcodec._core.lazy import lazy
from pcodec._core.segments import Flags, Floats, Segments
from pcodec._decoder.block import positions
from pcodec._encoder import tuned
from pcodec._encoder.block import difference
from pcodec._encoder.exact import encode_levels, exceptions
from pcodec._encoder.lossy.choosers import Choice, choose
from pcodec._encoder.lossy.problem import Problem
from pcodec._encoder.lossy.scaled import Errors, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.spacing import Spacing, rounded_down
from pcodec._encoder.lossy.strands import Promise
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.target import Method

RECENTRINGS = 6  # clamps and rounding swallow a part of each move of a grid


class Decoded(NamedTuple):
    grids: tuple[Grid, ...]
    segments: Segments
    marks: Flags | None
    """The samples that are stored as exceptions: the holes, and any that the levels would get wrong."""
    errors: Errors
    faults: list[bool]
    """For each strand, whether it breaks the promise or the bound."""


def _can_be_stored(grid: Grid) -> bool:
    largest = max(grid.step, abs(grid.origin), abs(grid.low or 0), abs(grid.high or 0))
    return abs(grid.exponent) <= EXPONENT_LIMIT and largest.bit_length() < VALUE_BITS


class Trial:
    """The levels are chosen at once. Decoding them and coding them wait until they are asked for."""

    def __init__(
        self, scaled: Scaled, setting: Setting, spacings: list[Spacing], choice: Choice, quick: bool
    ) -> None:
        self.scaled, self.setting, self.spent = scaled, setting, choice.spent
        self._spacings, self._choice, self._quick = spacings, choice, quick
        self.ends = choice.levels.ends

    @classmethod
    def run(
        cls,
        scaled: Scaled,
        setting: Setting,
        method: Method,
        plan: Floats | None = None,
        elasticity: float = tuned.ELASTICITY,
    ) -> "Trial":
        """With a plan, the price is steered to keep to it."""
        problem = Problem(scaled, setting, method)
        if any(gain != 1 for gain in problem.gains):  # the quantiser's account of the error is magnified
            plan = None
        setting = setting._replace(rotated=problem.setting.rotated) if setting.rotated else setting

        def of(choice: Choice) -> Trial:
            return cls(scaled, setting, problem.spacings, choice, method.is_quick)

        def measure(levels: Levels) -> float:
            return of(Choice(levels, tuple, Spent(0, 0, 0))).error  # type: ignore[arg-type]

        return of(choose(problem, plan, elasticity, measure))

    @classmethod
    def flat(cls, scaled: Scaled, promise: Promise, quick: bool) -> "Trial":
        """The fewest bytes that a block can have: one value for each strand that needs its own."""
        strands, spacings = scaled.strands, []
        means = scaled.x.reshape(-1, strands.count, scaled.shape[2]).mean((0, 2)).tolist()
        ranges = list(zip(strands.lows, strands.highs, means, strict=True))
        shared = (
            (max(strands.lows), min(strands.highs)) if promise else (min(strands.lows), max(strands.highs))
        )
        for low, high, mean in (
            [(*shared, float(scaled.x.mean()))] * len(means) if shared[0] <= shared[1] else ranges
        ):
            step = rounded_down((high - low) / 32 or abs(low) or 1, 1)
            step = max(step, 1) if scaled.block.is_whole else step
            origin = round(min(max(mean, low + step), high - step) / step) * step
            spacings.append(Spacing(step, origin if low <= origin <= high else low))
        levels = Segments.of(np.zeros(scaled.shape, np.int64))
        choice = Choice(Levels(*levels), lambda: encode_levels(levels, scaled.shape, quick), Spent(0, 1, 0))
        return cls(scaled, Setting(1, 1, promise=promise), spacings, choice, quick)

    @property
    def error(self) -> float:
        """The squared error of the decoded samples, in the scale's unit."""
        return float(self.decoded.errors.profile[-1])

    @property
    def is_flat(self) -> bool:
        """Whether each lane is one segment, so that no higher price would change anything."""
        return len(self.ends) * self.scaled.shape[2] == self.scaled.size

    @property
    def is_sound(self) -> bool:
        return not any(self.decoded.faults)

    @property
    def drift_in_leeways(self) -> float:
        """The farthest that any strand's running sum of errors goes."""
        farthest: list[float] = np.abs(self.decoded.errors.courses).max(1).tolist()
        return max(
            drift / (leeway or 1) for drift, leeway in zip(farthest, self.scaled.strands.leeways, strict=True)
        )

    @lazy
    def decoded(self) -> Decoded:
        """Where only totals are off and no bound is in the way, the grids are moved by the mean error."""
        places, spacings = (
            positions(self._choice.levels, self.scaled.shape, self.setting.rotated),
            self._spacings,
        )
        result = first = self._decode(places, spacings)
        if not any(first.faults):
            return first
        can_move = self.setting.bound == math.inf and (self.setting.plane or self.scaled.strands.pins is None)
        boldness, leeways = np.ones(len(spacings)), self.scaled.strands.leeways
        for _ in range(RECENTRINGS if can_move and self.setting.promise == Promise.EVERYTHING else 0):
            drifts = result.errors.courses[:, 0]
            if (
                not any(result.faults)
                or not (np.abs(drifts) > leeways).any()
                or not np.isfinite(drifts).all()
            ):
                break
            spacings = self._moved(spacings, (boldness * drifts * result.faults).tolist())
            result = self._decode(places, spacings)
            boldness *= np.where((result.errors.courses[:, 0] > 0) == (drifts > 0), 1.5, 0.4)
        return result if sum(result.faults) < sum(first.faults) else first

    def _moved(self, spacings: list[Spacing], drifts: list[float]) -> list[Spacing]:
        strands, moved = self.scaled.strands, []
        for own, drift, size, leeway in zip(spacings, drifts, strands.sizes, strands.leeways, strict=True):
            grain = rounded_down(max(leeway / max(size, 1), own.step * 2.0**-30), 1)
            moved.append(own._replace(origin=own.origin - round(drift / max(size, 1) / grain) * grain))
        return moved

    def _decode(self, places: Segments, spacings: list[Spacing]) -> Decoded:
        scaled, strands, promise = self.scaled, self.scaled.strands, self.setting.promise
        lowest, highest = strands.extremes(places)
        grids = [
            own.grid(scaled, *ends)
            for own, *ends in zip(spacings, lowest.tolist(), highest.tolist(), strict=True)
        ]
        channels = scaled.shape[1]
        grids = next(grids[:n] for n in (1, channels, len(grids)) if grids[:n] * (len(grids) // n) == grids)
        values = on_grids(grids, places.values.copy(), places.ends, scaled.shape[2], scaled.block.sample_type)
        segments = Segments(places.ends, values)
        marks = self._marks(segments)
        errors = scaled.errors(segments, marks)
        faults = strands.out_of_range(segments) if promise else [False] * strands.count
        if promise == Promise.EVERYTHING:
            faults = [a or b for a, b in zip(faults, strands.adrift(errors.courses), strict=True)]
            if strands.has_other_order:
                gaps = difference(segments.expand(), scaled.block.samples.reshape(-1))
                faults[0] |= strands.adrift_in_own_order(scaled.scale.sizes(gaps), marks)
        is_within = errors.largest <= self.setting.bound and math.isfinite(errors.profile[-1])
        if not (is_within and all(map(_can_be_stored, grids))):
            faults = [True] * strands.count
        return Decoded(tuple(grids), segments, marks, errors, faults)

    def _marks(self, decoded: Segments) -> Flags | None:
        """No reading may decode to a fill value, and no pinned zero to anything else."""
        block, strands, marks = self.scaled.block, self.scaled.strands, self.scaled.holes
        wrong = []
        if block.fills and (taken := block.are_fills(decoded.values)).any():
            wrong.append(Segments(decoded.ends, taken).expand())
        if self.setting.promise == Promise.EVERYTHING and not strands.keep_zeros(decoded):
            wrong.append(strands.pinned & (decoded.expand() != 0))
        for more in wrong:
            marks = more if marks is None else marks | more
        return marks

    @property
    def size(self) -> int:
        """That of the raw samples if no body can hold the grids. Such a trial is never sound."""
        return (
            len(self.body)
            if all(map(_can_be_stored, self.decoded.grids))
            else self.scaled.block.samples.nbytes
        )

    @lazy
    def body(self) -> bytes:
        return self._body(*self._choice.coded())

    def _body(self, coder: str, payload: bytes) -> bytes:
        marks, block = self.decoded.marks, self.scaled.block
        side_coder = streams = None
        if marks is not None and marks is self.scaled.holes:
            side_coder, streams = self.scaled.remember(
                "exceptions", lambda: exceptions(block, marks, self._quick)
            )
        elif marks is not None:
            side_coder, streams = exceptions(block, marks, self._quick)
        grids, rotated = self.decoded.grids, self.setting.rotated
        return Body(coder, payload, False, grids, streams, None, None, rotated, side_coder).build(
            block.shape[1]
        )

    def _smaller_body(self) -> bytes:
        """Few segments take the series coder little longer than it takes to fill in their samples. So a quick
        method uses it too, where it saves enough for the time that it adds to a decode."""
        block, levels = self.scaled.block, self._choice.levels
        slowdown = 1 + (len(levels.ends) + tuned.SERIES_SETUP) * tuned.SERIES_LENGTH / block.size
        if slowdown > tuned.MOST_SLOWDOWN:
            return self.body
        series = self._body(
            "series", coders.encode("series", Segments(levels.ends, levels.whole), block.shape)
        )
        return series if len(series) * slowdown**tuned.HASTE < self.size else self.body

    def outcome(self) -> Outcome:
        _, segments, marks, errors, _ = self.decoded
        block, scale = self.scaled.block, self.scaled.scale
        if marks is not None:
            segments = Segments.of(
                np.where(marks, block.samples.reshape(-1), segments.expand()).reshape(block.shape)
            )
        sse, drift = scale.unscaled(self.error, 2), scale.unscaled(sum(errors.courses[:, 0].tolist()), 1)
        body = self._smaller_body() if self._quick else self.body
        return Outcome(body, segments, block.shape[2], sse, errors.largest, drift)
