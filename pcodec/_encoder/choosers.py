"""Each mode's way from samples to levels: its segmenter proposes boundaries, and a quantiser picks the
levels."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.levels import Levels
from pcodec._coders.plane import search as plane_search
from pcodec._coders.plane.payload import LEVEL_LIMIT
from pcodec._coders.series.inputs import Beam, Pieces
from pcodec._coders.series.prior import prior
from pcodec._core.native import load
from pcodec._core.segments import Floats, Integers, Segments, Shape, lengths
from pcodec._core.segments import kernel as loops
from pcodec._encoder.beams import beam_for
from pcodec._encoder.block import Scaled
from pcodec._encoder.setting import Setting
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES, dar_bruckstein

if TYPE_CHECKING:
    from pcodec._coders.series import pieces
    from pcodec._coders.series import search as series_search
    from pcodec._coders.tabled import rounding
else:
    pieces, series_search = load("_coders.series.pieces"), load("_coders.series.search")
    rounding = load("_coders.tabled.rounding")

# Squared errors, in units of what one bit is worth.
GATHERING = 0.04  # within a piece that the optimal search will not cut
USUAL_SEGMENT = 5.0  # the penalty under which the search looks ahead
SEGMENTER_PENALTY = 1.0  # low, since the level search can drop a cut but not add one
RELUCTANCE = 1.5  # what the fast mode accepts to keep the level that it has
# A level's best step is 2.9 (price / length)^(1/2). Fractions begin where that is 0.7 of the step in use.
FRACTION_LENGTH = 17.0


@dataclass(frozen=True)
class Problem:
    """A block in its scaled form's units."""

    scaled: Scaled
    x: Floats
    shape: Shape
    step: float
    origins: Floats
    rounded: bool
    """Decoded values are rounded to whole numbers."""
    tolerance: float
    reach: float
    setting: Setting
    method: Method

    @property
    def price(self) -> float:
        """The squared error that one bit is worth."""
        return math.inf if self.setting.only_bound else self.tolerance**2

    @property
    def turn(self) -> int:
        """The sample at which a blended setting changes its tolerance."""
        return math.ceil(len(self.x) * self.setting.blend[0])

    @property
    def beam(self) -> Beam:
        return beam_for(self.setting)

    @property
    def cut_price(self) -> float:
        """The same for the segmenter, but in coarse steps, so that nearby attempts can share its work."""
        return 2.0 ** round(2 * (math.log2(self.tolerance) - self.setting.density) + 1e-6)


class Choice(NamedTuple):
    coder: str
    levels: Levels
    payload: Callable[[], bytes]
    effort: int


def choose(problem: Problem) -> Choice:
    if not MODES[problem.method.mode].searches:
        chosen, count = _round(problem, 0)
        if problem.turn < len(problem.x):
            chosen = chosen.followed_by(
                _round(problem, problem.setting.blend[1])[0], problem.turn, problem.shape[2]
            )
        payload = partial(coders.encode, "tabled", chosen, problem.shape)
        return Choice("tabled", Levels(*chosen), payload, len(problem.x) // 64 + count // 16)
    if problem.setting.plane and (choice := _search_plane(problem)):
        return choice
    return _search_series(problem)


def _lane_ends(p: Problem) -> Integers:
    return np.arange(p.shape[2], len(p.x) + 1, p.shape[2])


def _with_lane_ends(p: Problem, ends: Integers) -> Integers:
    if len(p.x) == p.shape[2]:
        return ends
    wanted = _lane_ends(p)
    places = ends.searchsorted(wanted)
    missing = ends[places] != wanted
    return np.insert(ends, places[missing], wanted[missing])


def _confined(p: Problem, cuts: Integers, *, finest: bool) -> tuple[Integers, Integers, Integers]:
    return pieces.confine(p.x, cuts, p.shape[2], p.step, p.origins, p.reach, finest)


def _round(p: Problem, shift: float) -> tuple[Segments, int]:
    """The fast mode at a tolerance `shift` octaves higher, and how many pieces it had."""
    jump = p.tolerance * 2.0 ** (shift - p.setting.density)
    ends = _with_lane_ends(p, dar_bruckstein.cut_every(p.x, jump))
    lows = highs = None
    if p.reach < math.inf:
        ends, lows, highs = _confined(p, ends, finest=False)
    reluctance = RELUCTANCE * p.price * 4**shift
    return Segments(
        *rounding.quantise(p.x, ends, lows, highs, p.shape[2], p.step, p.origins, reluctance)
    ), len(ends)


def _segmenter_cuts(p: Problem) -> Integers:
    def cut() -> Integers:
        segmenter = MODES[p.method.mode].segmenter
        return _with_lane_ends(
            p, segmenter.by_penalty(p.x, SEGMENTER_PENALTY * p.cut_price, p.method.seed).ends
        )

    return p.scaled.remember(("cuts", p.setting.rotated, p.cut_price), cut)


def _promising_cuts(p: Problem) -> Integers:
    """Every place where some start's best segment ends, at a price for a cut that is lower than any real
    one."""
    ends = pieces.gather(p.x, p.shape[2], GATHERING * p.cut_price)
    ends = ends[pieces.look_ahead(ends, loops.means(p.x, ends), p.shape[2], p.beam.thinning * p.cut_price)[2]]
    horizons = pieces.look_ahead(ends, loops.means(p.x, ends), p.shape[2], USUAL_SEGMENT * p.cut_price)[1]
    return pieces.add_round_places(ends, horizons, p.shape[2], p.beam.fineness)


def _round_places(p: Problem) -> Integers:
    longest = _confined(p, _lane_ends(p), finest=False)[0]
    return pieces.add_round_places(longest, lengths(longest).astype(np.float64), p.shape[2], p.beam.fineness)


def _pieces(p: Problem) -> Pieces:
    optimal = MODES[p.method.mode].free_cuts
    if p.setting.only_bound:
        ends, lows, highs = _confined(p, _round_places(p) if optimal else _segmenter_cuts(p), finest=optimal)
        return Pieces(ends, np.zeros(len(ends)), lows=lows, highs=highs)

    def guided(ends: Integers, *limits: Integers) -> Pieces:
        means = loops.means(p.x, ends)
        return Pieces(
            ends, means, *pieces.look_ahead(ends, means, p.shape[2], USUAL_SEGMENT * p.cut_price)[:2], *limits
        )

    cuts = _promising_cuts if optimal else _segmenter_cuts
    free = p.scaled.remember(
        ("pieces", p.setting.rotated, p.cut_price, p.setting.care), lambda: guided(cuts(p))
    )
    return free if p.reach == math.inf else guided(*_confined(p, free.ends, finest=False))


def _fraction_from(p: Problem) -> int:
    """A level's best step falls with the root of its segment's length; fractions make up for a step that is
    too coarse by a factor of two."""
    if p.reach < math.inf or (p.rounded and p.step < 2):
        return 0
    start = round(
        math.log2(FRACTION_LENGTH * p.price / (p.step * (1 + p.setting.trellis)) ** 2) + p.setting.fraction
    )
    return max(start, 1) if start < 16 and 1 << max(start, 0) <= p.shape[2] else 0


def _search_series(p: Problem) -> Choice:
    found = _pieces(p)
    payload, ends, whole, fractions, effort = series_search.search(
        prior(),
        found,
        p.shape[2],
        p.step,
        p.origins,
        p.rounded,
        (p.price, int(found.ends.searchsorted(p.turn, "right")), p.price * 4 ** p.setting.blend[1]),
        p.setting.trellis,
        _fraction_from(p),
        p.beam,
    )
    return Choice("series", Levels(ends, whole, fractions), lambda: payload, effort + len(p.x) // 128)


def _search_plane(p: Problem) -> Choice | None:
    """None if the levels are too large for the plane coder."""
    shape = coders.plane_shape(p.shape)
    wanted = ((p.x.reshape(p.shape) - p.origins[:, None]) / p.step).reshape(shape)
    if np.abs(wanted).max() >= LEVEL_LIMIT // 2:
        return None
    low = high = cuts = None
    if p.reach < math.inf:
        ends, *limits = _confined(p, _lane_ends(p), finest=True)
        low, high = (np.repeat(limit, lengths(ends)).reshape(shape) for limit in limits)
    if not MODES[p.method.mode].free_cuts:
        cuts = np.zeros(shape, bool)
        cuts.flat[_segmenter_cuts(p)[:-1]] = True
    payload, fine = plane_search.fit(wanted, p.price / p.step**2, low=low, high=high, cuts=cuts)
    return Choice("plane", Levels.of_fine(fine), lambda: payload, len(p.x))
