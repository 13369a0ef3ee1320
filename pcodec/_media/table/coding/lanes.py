"""Takes the readings of one series in one group to their target."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcodec._container.tiling import BLOCK, Tiling, even
from pcodec._core.fills import Value, is_fill
from pcodec._core.ordinals import ordinals
from pcodec._core.segments import Floats, Integers
from pcodec._core.signal import Description, Samples, Signal
from pcodec._core.work import listening
from pcodec._encoder.block import difference
from pcodec._encoder.lossy.strands import STRETCH, TOTAL, Promise
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.rate.control import Lesson
from pcodec._encoder.source import Source
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.survey import ZERO, Survey
from pcodec._encoder.target import Method, Target
from pcodec._media.table.coding.courses import Course, survey_of
from pcodec._media.table.coding.exact import as_integers, exact_body, exact_piece
from pcodec._media.table.coding.rounding import Rounded, round_lanes
from pcodec._media.table.stored.layout import BACKWARD, Form, Piece
from pcodec._media.table.stored.pieces import LARGEST_TOTAL, block_values, piece_values
from pcodec._media.table.text.style import fewest_decimals

SHORTEST = 6  # readings; fewer take no more bytes exactly
TIGHTENINGS = (0.995, 0.9, 0.6, 0.2, 0.03)  # of a register's budget, until its values keep what they must
SAFE_SIZES = 1e-100, 1e100  # between which a register's errors can be measured in doubles


class Coded(NamedTuple):
    """A stretch of readings."""

    values: Samples
    piece: Piece | None = None
    """None if they are to be stored exactly."""
    sse: Fraction = ZERO
    largest: float = 0.0
    drift: Fraction = ZERO
    segments: int = 0
    increments_sse: Fraction = ZERO
    rounded: Rounded | None = None
    """In place of a piece, which it shares with its neighbours."""


class Lane(NamedTuple):
    """The readings of one series in one group."""

    values: Samples
    course: Course
    fills: tuple[Value, ...]
    breaks: Integers
    """The places before which a value was left out that a register must not pass."""


@dataclass
class LaneCoder:
    """That of one column, which carries what it learns from one lane to the next."""

    target: Target
    method: Method
    lesson: Lesson
    only_range: bool = False
    """Of the faithful guarantees, since a limit on the size allows no more."""
    short: int = 0
    """Lanes up to this length are rounded together."""
    decimals: int | None = None
    fills: tuple[Value, ...] = ()

    def code(self, lanes: list[Lane], decimals: int | None, *, is_printed: bool) -> list[list[Coded]]:
        """The stretches of each lane of a group. Printed numbers stay on a grid of `decimals` or more."""
        budgets = [self._budget(lane) for lane in lanes]
        rounded = self._rounded(lanes, budgets)
        stretches = []
        for at, lane in enumerate(lanes):
            if at not in rounded:
                has_grid = is_printed and lane.values.dtype.kind == "f"
                self.fills, self.decimals = lane.fills, _decimals(lane.values, decimals) if has_grid else None
            stretches.append([rounded[at]] if at in rounded else self._alone(lane, budgets[at]))
        return stretches

    def _budget(self, lane: Lane) -> Fraction | None:
        """The lane's share of what its series has left."""
        course, count = lane.course, len(lane.values)
        if (budget := self.target.error_budget(course.survey, None)) is None:
            return None
        return max(budget - course.sse, ZERO) * count / max(course.survey.count - course.done, count, 1)

    def _rounded(self, lanes: list[Lane], budgets: list[Fraction | None]) -> dict[int, Coded]:
        chosen = [
            at
            for at, (values, course, _, _) in enumerate(lanes)
            if 0 < len(values) <= self.short and not (course.is_exact or course.is_register)
        ]
        if not chosen:
            return {}
        results = round_lanes(
            [lanes[at].values for at in chosen],
            [budgets[at] for at in chosen],
            self.target.max_error,
            faithful=self.target.faithful and not self.only_range,
        )
        return {
            at: _of_rounded(lanes[at].values, found)
            for at, found in zip(chosen, results, strict=True)
            if found and not (lanes[at].fills and is_fill(found.decoded, lanes[at].fills).any())
        }

    def _alone(self, lane: Lane, budget: Fraction | None) -> list[Coded]:
        values, course, _, breaks = lane
        if self.target.segments and len(values) and not course.is_exact:
            return [self._fitted(values, course)]
        if course.is_exact or len(values) < SHORTEST:
            return [Coded(values)]
        if not course.is_register:
            return [self._plain(values, budget)]
        if course.is_backward:
            values, breaks = values[::-1].copy(), len(values) - breaks
        cuts = np.union1d(np.flatnonzero(values[1:] < values[:-1]) + 1, [0, *breaks.tolist(), len(values)])
        stretches = [
            self._register(values[start:stop], course, budget and budget * (stop - start) / len(values))
            for start, stop in pairwise(cuts.tolist())
        ]
        return [_reversed(each) for each in reversed(stretches)] if course.is_backward else stretches

    def _encoder(
        self, values: Samples, decimals: int | None, fills: tuple[Value, ...], block: int = 0
    ) -> Encoder:
        description = Description(values.shape, values.dtype, 0, kind="table", fills=fills)
        tiling = Tiling((1, len(values), 1), (1, block or len(values), 1))
        signal = Signal(description, lambda start, stop: values[start:stop])
        source = Source(signal, tiling, range(tiling.count), decimals, is_part=True)
        survey = Survey.joined(each.survey for each in source)
        return Encoder(source, survey, self.method, lesson=self.lesson)

    def _encode(self, encoder: Encoder, target: Target, budget: Fraction | None) -> Outcome:
        with listening(None):
            if self.only_range:
                return next(iter(encoder.lossy(budget, math.inf, Promise.RANGE, 1)))
            return next(iter(encoder.keep_within(target, budget)))

    def _plain(self, values: Samples, budget: Fraction | None) -> Coded:
        if values.min() == values.max():
            return Coded(values)
        outcome = self._encode(self._encoder(values, self.decimals, self.fills), self.target, budget)
        piece = Piece(len(values), Form.BLOCK, body=outcome.body)
        return Coded(values, piece, outcome.sse, outcome.largest, outcome.drift, outcome.seams().segments)

    def _fitted(self, values: Samples, course: Course) -> Coded:
        """A series is cut into segments as a whole, and each group stores its stretch of the result."""
        if not course.done:
            whole = np.concatenate(course.kept)
            whole = whole[~is_fill(whole, self.fills)]
            if len(whole) == len(values):
                return self._plain(values, None)
            course.kept = [self._segmented(whole)]
        fitted = course.kept[0][course.done : course.done + len(values)]
        with np.errstate(invalid="ignore"):
            is_held = np.array_equal(fitted, fitted.astype(values.dtype))
        fitted = fitted if is_held else np.rint(fitted)  # a text's column may be whole in only some groups
        return _measured(values, exact_piece(fitted.astype(values.dtype), self.method.is_quick))

    def _segmented(self, values: Samples) -> Samples:
        decimals = None if self.decimals is None else fewest_decimals(values.astype(float))
        block = even(len(values), BLOCK)
        encoder = self._encoder(values, decimals if values.dtype.kind == "f" else None, self.fills, block)
        with listening(None):
            bodies = [outcome.body for outcome in encoder.keep_within(self.target, None)]
        lengths = np.diff([*range(0, len(values), block), len(values)]).tolist()
        return np.concatenate(
            [block_values(*each, values.dtype) for each in zip(bodies, lengths, strict=True)]
        )

    def _register(self, values: Samples, course: Course, budget: Fraction | None) -> Coded:
        """The values never fall. Under an SNR it is the increments that are coded, and then the first and the
        last value are exact, so that the stretches join."""
        total = float(values[-1]) - float(values[0])
        if (
            len(values) < SHORTEST
            or not SAFE_SIZES[0] < total <= np.abs(values.astype(float)).max() * 2 < SAFE_SIZES[1]
        ):
            return Coded(values)
        allowed = None
        if self.target.snr is not None or self.target.psnr is not None:
            increments = course.increments or Survey()
            whole = self.target.error_budget(increments, None) or ZERO
            allowed = (
                whole * (len(values) - 1) / max(increments.count + 2 * len(course.suspects), len(values) - 1)
            )
        for share in map(Fraction, TIGHTENINGS):
            piece = (
                self._rising(values, budget, share)
                if allowed is None
                else self._increments(values, allowed * share)
            )
            if piece is None:
                break
            coded = _measured(values, piece)
            if self._keeps_promises(coded, budget) and (allowed is None or coded.increments_sse <= allowed):
                return coded
        return Coded(values)

    def _rising(self, values: Samples, budget: Fraction | None, share: Fraction) -> Piece:
        bound, share = self.target.max_error, Fraction(1) if share == TIGHTENINGS[0] else share
        target = replace(self.target, max_error=bound and bound * math.sqrt(share), faithful=True)
        encoder = self._encoder(values, self.decimals, self.fills)
        return Piece(
            len(values), Form.RISING, body=self._encode(encoder, target, budget and budget * share).body
        )

    def _increments(self, values: Samples, budget: Fraction) -> Piece | None:
        """None where exact storage is as good."""
        is_whole = values.dtype.kind != "f" or self.decimals is not None
        numbers, scale = (as_integers(values + 0) if is_whole else None) or (ordinals(values), 0)
        if values.dtype.kind == "f" and not scale:
            increments = np.diff(values.astype(np.float64))
        elif 0 <= int(numbers[-1]) - int(numbers[0]) <= LARGEST_TOTAL:
            increments, budget = np.diff(numbers), budget * 100 ** max(scale - 1, 0)
        else:
            return None
        body = self._increments_body(increments, budget)
        if body is None or not block_values(body, len(increments), increments.dtype).any():
            return None
        return Piece(len(values), Form.REGISTER, scale, ends=(int(numbers[0]), int(numbers[-1])), body=body)

    def _increments_body(self, increments: Samples, budget: Fraction) -> bytes | None:
        if len(increments) <= self.short and (
            found := round_lanes([increments], [budget], None, faithful=True)[0]
        ):
            return exact_body(found.decoded, self.method.is_quick) if found.sse else None
        outcome = self._encode(self._encoder(increments, None, ()), Target(mse=0), budget)
        return outcome.body if outcome.sse else None

    def _keeps_promises(self, coded: Coded, budget: Fraction | None) -> bool:
        values, bound = coded.values, self.target.max_error
        decoded = piece_values(coded.piece, values.dtype) if coded.piece else values
        if (bound is not None and coded.largest > bound) or is_fill(decoded, self.fills).any():
            return False
        if self.only_range:
            return True
        if budget is not None and coded.sse > budget:
            return False
        mass, course = (
            np.abs(values.astype(float)).sum(),
            np.append(0, np.cumsum(difference(decoded, values))),
        )
        is_level = abs(course[-1]) <= TOTAL * mass and np.ptp(course) <= STRETCH * TOTAL * mass
        return bool(not self.target.faithful or (is_level and not decoded[values == 0].any()))


def _decimals(lane: Floats, usual: int | None) -> int | None:
    """A stretch of round numbers need not stay round."""
    own = fewest_decimals(lane)
    if own is None or usual is None or np.abs(lane).max(initial=0) * 10.0**usual >= 1e15:
        return own
    return max(own, usual)


def _reversed(coded: Coded) -> Coded:
    piece = coded.piece and coded.piece._replace(form=coded.piece.form | BACKWARD)
    return coded._replace(values=coded.values[::-1], piece=piece)


def _of_rounded(values: Samples, found: Rounded) -> Coded:
    segments = 1 + int(np.count_nonzero(found.decoded[1:] != found.decoded[:-1]))
    return Coded(
        values, None, Fraction(found.sse), found.largest, Fraction(found.drift), segments, rounded=found
    )


def _measured(values: Samples, piece: Piece) -> Coded:
    decoded = piece_values(piece, values.dtype)
    errors = difference(decoded, values)
    found, steps = survey_of(errors), survey_of(np.diff(errors))
    return Coded(
        values,
        piece,
        found.spread + found.count * found.mean**2,
        float(np.abs(errors).max()),
        found.count * found.mean,
        1 + int(np.count_nonzero(decoded[1:] != decoded[:-1])),
        steps.spread + steps.count * steps.mean**2,
    )
