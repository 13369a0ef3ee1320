"""Each mode's way from samples to levels: its segmenter proposes boundaries, and a quantiser picks the
levels."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.guidance import CORRIDOR, HIGH, LEEWAY, LOW, MASS, ORIGIN, Beam, Guide, Pieces, Spent
from pcodec._coders.levels import Levels
from pcodec._coders.plane.payload import LEVEL_LIMIT
from pcodec._coders.series.prior import prior
from pcodec._core.native import load
from pcodec._core.rotation import rotate
from pcodec._core.segments import Floats, Integers, Segments, lengths
from pcodec._encoder import tuned
from pcodec._encoder.exact import encode_levels
from pcodec._encoder.lossy.problem import Problem
from pcodec._segmenters import MODES, dar_bruckstein

if TYPE_CHECKING:
    from pcodec._coders import pieces
    from pcodec._coders.series import search as series_search
    from pcodec._coders.tabled import rounding
else:
    pieces, series_search = load("_coders.pieces"), load("_coders.series.search")
    rounding = load("_coders.tabled.rounding")


class Choice(NamedTuple):
    levels: Levels
    coded: Callable[[], tuple[str, bytes]]
    """The coder and its payload, which rate control often does not need."""
    spent: Spent


def choose(p: Problem, plan: Floats | None, elasticity: float, measure: Callable[[Levels], float]) -> Choice:
    """`measure` gives the squared error of levels once they are decoded."""
    if p.setting.sketch or p.method.is_quick or p.is_forced:
        return _round(p, plan, elasticity)
    if p.setting.plane and (choice := _search_plane(p, plan, elasticity, measure)):
        return choice
    return _search_series(p, plan, elasticity)


def _cut_price(p: Problem) -> float:
    """The segmenter's price, in whole octaves, so that nearby trials can share its work."""
    return 2.0 ** round(math.log2(p.price) - p.setting.density + 1e-6)


def _lane_ends(p: Problem) -> Integers:
    return np.arange(p.shape[2], len(p.x) + 1, p.shape[2])


def _gathered(p: Problem, allowance: float) -> tuple[Integers, Floats]:
    """The allowance is taken in whole octaves, so that nearby trials can share the work."""
    allowance = 2.0 ** round(math.log2(allowance))
    return p.scaled.remember(
        ("gathered", p.key, allowance), lambda: pieces.gather(p.x, p.shape[2], allowance)
    )


def _best_cuts(p: Problem, penalty: float) -> Integers:
    """The least error + penalty * segments, by a dynamic programme that keeps its eight best rivals."""
    ends, means = _gathered(p, tuned.QUICK_GATHERING * penalty)
    return pieces.best_ends(ends, pieces.look_ahead(ends, means, p.shape[2], penalty)[1])


def _segmenter_cuts(p: Problem, penalty: float) -> Integers:
    def cut() -> Integers:
        return MODES[p.method.mode].segmenter.by_penalty(p.x, penalty, p.method.seed).ends

    return p.scaled.remember(("cuts", p.key, penalty), cut)


def _promising_cuts(p: Problem, beam: Beam) -> Integers:
    """Every place where some start's best segment ends, at a price for a cut that is lower than any real
    one, and round places between them."""
    price, width = _cut_price(p), p.shape[2]

    def cut() -> Integers:
        ends, means = _gathered(p, tuned.GATHERING * price)
        ends = ends[pieces.look_ahead(ends, means, width, beam.thinning * price)[2]]
        means = pieces.describe(p.x, ends, None, None)[0]
        horizons = pieces.look_ahead(ends, means, width, tuned.USUAL_SEGMENT * price)[1]
        return pieces.add_round_places(ends, horizons, width, beam.fineness)

    return p.scaled.remember(("promising", p.key, price, beam.thinning, beam.fineness), cut)


def _origins_and_limits(p: Problem) -> Floats:
    return p.guide(0, None, 1).strands


def _described(p: Problem, cuts: Integers, *, finest: bool = False) -> Pieces:
    """Pieces with these cuts, and the further ones that lanes, faithfulness and the bound need."""
    grain, lows, highs = p.grain, None, None
    if grain < p.shape[2] or p.pins is not None or len(p.x) > p.shape[2]:
        cuts = pieces.split(cuts, p.shape[2], grain, p.pins)
    if p.reach < math.inf:
        cuts, lows, highs = pieces.confine(
            p.x, cuts, p.shape[2], p.step, _origins_and_limits(p), p.reach, finest
        )
    return Pieces(cuts, *pieces.describe(p.x, cuts, p.scaled.holes, p.pins), lows, highs)


def _steadied(p: Problem, cuts: Integers) -> Integers:
    """For long segments whose totals matter: cuts where the samples swing too far about a mean, and as fine a
    step as is cheaper than making up for its error by swinging between two levels."""
    if p.leeway == math.inf:
        return cuts
    cuts = pieces.split(cuts, p.shape[2], p.shape[2], p.pins)
    cuts = pieces.relieve(p.x, cuts, tuned.SWING * p.leeway, p.grain // 8)
    if len(p.gains) == 1:
        _, weights, _, pinned = pieces.describe(p.x, cuts, p.scaled.holes, p.pins)
        swings = (weights if pinned is None else weights[~pinned]) * (p.step / p.leeway / tuned.SWING_LEEWAYS)
        swings = swings[swings > 0.5][:, None] / 2.0 ** np.arange(8) - 0.5
        if octaves := int(np.argmin(len(cuts) * np.arange(8) + tuned.SWING_BITS * swings.clip(0).sum(0))):
            p.refine(octaves)
    return cuts


def _round(p: Problem, plan: Floats | None, elasticity: float) -> Choice:
    mode, price, reluctance = MODES[p.method.mode], p.price * 2.0**-p.setting.density, tuned.RELUCTANCE
    if p.is_forced:
        cuts, work = _lane_ends(p), tuned.FAST_WORK
    elif not mode.searches:
        cuts, work = dar_bruckstein.cut_every(p.x, math.sqrt(tuned.FAST_JUMP * price)), tuned.FAST_WORK
        reluctance = tuned.FAST_RELUCTANCE
    elif not mode.free_cuts and not p.setting.sketch:
        cuts, work = _segmenter_cuts(p, tuned.QUICK_SEGMENT * price), tuned.SWARM_WORK
    elif p.setting.only_bound:
        cuts, work = _lane_ends(p), tuned.FAST_WORK  # the longest pieces within a bound are the fewest
    else:
        cuts, work = _best_cuts(p, tuned.QUICK_SEGMENT * price), tuned.QUICK_WORK
    if p.reach == math.inf and len(cuts) * p.grain < tuned.DRIFT_LENGTHS * len(p.x):
        cuts = _steadied(p, cuts)
    found = _described(p, cuts)
    if len(found.ends) > len(cuts) * 1.02 and p.reach == math.inf:
        found = Pieces(*found[:7], *pieces.pool(found, cuts, p.shape[2]))
    guide = p.guide(tuned.PIECES_PER_CUT * len(found.ends), plan, elasticity)
    ends, levels, error, price = rounding.quantise(found, guide, reluctance)
    if not (p.method.is_quick or p.setting.sketch):
        work += tuned.CODING_WORK * len(ends) // len(p.x)
    spent = Spent(error, price, work * len(p.x) + tuned.ROUNDING_WORK * len(found.ends))
    return Choice(
        Levels(ends, levels),
        partial(encode_levels, Segments(ends, levels), p.shape, p.method.is_quick or p.setting.sketch),
        spent,
    )


def _beam(p: Problem) -> Beam:
    beam = tuned.BEAMS[p.setting.beam]
    if p.setting.trellis:  # whose four states have to share the paths
        return tuned.TRELLIS_BEAMS[p.setting.beam]
    return beam._replace(twins=beam.twins + 1) if p.setting.only_bound else beam


def _fraction_from(p: Problem) -> int:
    """A level's best step falls with the root of its segment's length; fractions make up for a step that is
    too coarse by a factor of two."""
    if p.reach < math.inf or (p.scaled.block.is_whole and not p.setting.rotated and p.step < 2):
        return 0
    length = tuned.FRACTION_LENGTH * p.price / (p.step * (1 + p.setting.trellis)) ** 2
    start = round(math.log2(length)) + p.setting.fraction
    return max(start, 1) if start < 16 and 1 << max(start, 0) <= p.shape[2] else 0


def _search_series(p: Problem, plan: Floats | None, elasticity: float) -> Choice:
    beam, width, is_free = _beam(p), p.shape[2], MODES[p.method.mode].free_cuts
    if not is_free:
        cuts = _segmenter_cuts(p, tuned.SWARM_SEGMENT * _cut_price(p))
    elif p.setting.only_bound:
        longest = pieces.confine(p.x, _lane_ends(p), width, p.step, _origins_and_limits(p), p.reach, False)[0]
        cuts = pieces.add_round_places(longest, lengths(longest).astype(np.float64), width, beam.fineness)
    else:
        cuts = _promising_cuts(p, beam)
    found = _described(p, cuts, finest=is_free and p.setting.only_bound)
    if not p.setting.only_bound:
        aims, horizons, _ = pieces.look_ahead(found.ends, found.means, width, tuned.USUAL_SEGMENT * p.price)
        found = found._replace(aims=aims, horizons=horizons)
    guide = p.guide(len(found.ends), plan, elasticity)
    payload, levels, (error, price, work) = series_search.search(
        prior(), found, guide, p.setting.trellis, _fraction_from(p), beam
    )
    spent = Spent(error, price, work + tuned.SEARCH_WORK * len(p.x))
    return Choice(Levels(*levels), lambda: ("series", payload), spent)


def _in_levels(guide: Guide, channels: int) -> Guide:
    """The guide for the plane search, which has a strand for each channel. Lanes of one share their
    leeways."""
    lanes = guide.strands.copy()
    lanes[:, [LOW, HIGH]] -= lanes[:, [ORIGIN]]
    lanes[:, [ORIGIN, LOW, HIGH, LEEWAY, MASS]] /= guide.step
    if len(lanes) < channels:
        lanes[:, [LEEWAY, MASS]] /= channels
    lanes = np.resize(lanes, (max(len(lanes), channels), lanes.shape[1])).reshape(
        -1, channels, lanes.shape[1]
    )
    table = lanes[0].copy()
    table[:, LOW], table[:, HIGH] = lanes[..., LOW].min(0), lanes[..., HIGH].max(0)
    table[:, CORRIDOR], table[:, MASS] = lanes[..., CORRIDOR].min(0), lanes[..., MASS].sum(0)
    table[:, LEEWAY] = lanes[..., LEEWAY].sum(0) / len(lanes) ** 0.5
    plan = None if guide.plan is None else guide.plan / guide.step**2
    return guide._replace(step=1, price=guide.price / guide.step**2, strands=table, plan=plan)


def _search_plane(
    p: Problem, plan: Floats | None, elasticity: float, measure: Callable[[Levels], float]
) -> Choice | None:
    """None if the levels are too large for the plane coder."""
    from pcodec._coders.plane.search import fit

    shape, width = coders.plane_shape(p.shape), p.shape[2]
    origins = _origins_and_limits(p)[:, ORIGIN, None]
    x, low, high, cuts = p.x, None, None, None
    holes = None if p.scaled.holes is None or p.setting.rotated else p.scaled.holes.reshape(shape)
    if p.pins is not None and p.reach == math.inf:
        x = x - _below_zero(p)
    wanted = ((x.reshape(-1, len(origins), width) - origins) / p.step).reshape(shape)
    if np.abs(wanted).max() >= LEVEL_LIMIT // 2:
        return None
    if p.reach < math.inf:
        ends, *limits = pieces.confine(
            p.x, _lane_ends(p), width, p.step, _origins_and_limits(p), p.reach, True
        )
        low, high = (np.repeat(limit, lengths(ends)).reshape(shape) for limit in limits)
        if holes is not None:
            low[holes], high[holes] = low.min(), high.max()
    if p.pins is not None and not p.setting.rotated:
        zeros = np.broadcast_to(
            np.floor(-origins / p.step), (len(x) // width // len(origins), len(origins), width)
        )
        high = np.where(
            p.scaled.strands.pinned.reshape(shape),
            zeros.reshape(shape),
            LEVEL_LIMIT if high is None else high,
        )
        low = None if low is None else np.minimum(low, high)
    if not MODES[p.method.mode].free_cuts:
        cuts = np.zeros(shape, bool)
        cuts.flat[_segmenter_cuts(p, tuned.SWARM_SEGMENT * _cut_price(p))[:-1]] = True
    changes = int(np.count_nonzero(np.diff(np.rint(wanted))))
    guide = _in_levels(p.guide(changes, plan, elasticity), shape[1])
    sweeps = p.method.tuning.sweeps
    payload, fine, spent = fit(
        wanted,
        guide,
        low=low,
        high=high,
        cuts=cuts,
        holes=holes,
        refine=p.reach == math.inf,
        sweeps=sweeps,
        measure=None if p.setting.rough else lambda fine: measure(Levels.of_fine(fine)) / p.step**2,
    )
    spent = Spent(spent.error * p.step**2, spent.price * p.step**2, spent.work)
    return Choice(Levels.of_fine(fine), lambda: ("plane", payload()), spent)


def _below_zero(p: Problem) -> Floats:
    """How much lower than zero to aim at pinned samples, so that the plane's filter leaves them to the
    clamp."""
    margins = np.where(p.scaled.strands.pinned, tuned.ZERO_MARGIN * p.step, 0.0)
    return rotate(margins.reshape(p.shape)).reshape(-1) if p.setting.rotated else margins
