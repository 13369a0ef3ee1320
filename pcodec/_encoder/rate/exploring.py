"""Spends what the effort allows on other settings, which may make a smaller file at the same error."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from pcodec._coders.levels import plane_shape
from pcodec._core import rotation
from pcodec._core.segments import Shape
from pcodec._encoder import tuned
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.rate.trials import Trials
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES

Change = Callable[[Setting], Setting]


class Move(NamedTuple):
    change: Change
    opposite: Change | None = None
    """A move that has one is made again for as long as it helps. If it does not at first, this is."""
    is_needed: bool = False
    """It may matter so much that it is tried whatever the effort allows."""
    favour: float = 1.0
    """What its size is multiplied by before it is compared."""


def moves(setting: Setting, shape: Shape, method: Method, is_dense: bool, on_probe: bool) -> Iterator[Move]:
    """The most promising first."""
    rows, channels, _ = plane_shape(shape)
    if channels in rotation.CHANNELS and setting.bound == math.inf:
        favour = tuned.ROTATION_FAVOUR if setting.rotated else 1
        yield Move(lambda s: s._replace(rotated=not s.rotated), is_needed=True, favour=favour)
    if rows > 1 and not method.is_quick:
        favour = tuned.PLANE_FAVOUR if on_probe else 1
        favour = 1 / favour if setting.plane else favour
        yield Move(lambda s: s._replace(plane=not s.plane, trellis=False), is_needed=True, favour=favour)
    if is_dense and (method.is_quick or setting.only_bound):
        return
    stride = tuned.BOUND_STRIDE if setting.only_bound else tuned.STRIDE
    yield Move(lambda s: s.stepped(stride), lambda s: s.stepped(-stride), setting.only_bound and on_probe)
    if not MODES[method.mode].free_cuts:
        yield Move(partial(_denser, -tuned.DENSITY_STRIDE), partial(_denser, tuned.DENSITY_STRIDE))
    if not method.is_quick and setting.bound == math.inf:
        yield Move(lambda s: s._replace(trellis=not (s.trellis or s.plane)))
    if not on_probe:
        yield from (Move(partial(Setting.rival, k=k)) for k in range(1, tuned.RIVALS))


def _denser(octaves: float, setting: Setting) -> Setting:
    return setting._replace(density=setting.density + octaves)


def run_moves(trials: Trials, leader: Trial, found: Iterable[Move], allowance: float) -> Trial:
    """Try each move on the most promising trial so far, while the allowance lasts. Gives the last leader."""
    for move in found:
        if not (move.is_needed or trials.has_time(leader, allowance)):
            break
        before, leader = leader, _run_move(trials, leader, move.change, move, allowance)
        if move.opposite and leader is before:
            leader = _run_move(trials, leader, move.opposite, move, allowance)
    return leader


def _run_move(trials: Trials, leader: Trial, change: Change, move: Move, allowance: float) -> Trial:
    for repeat in range(tuned.MOST_REPEATS if move.opposite else 1):
        start, is_needed = trials.corrected(leader), move.is_needed and repeat < tuned.NEEDED_REPEATS
        if (setting := change(start)) == start or not (is_needed or trials.has_time(leader, allowance)):
            break
        trial = trials.run_after(leader, setting)
        if _bits_at(trials.budget, trial) * move.favour >= _bits_at(trials.budget, leader):
            break
        leader = trial
    return leader


def _bits_at(budget: float, trial: Trial) -> float:
    """About what the trial would come to if it were corrected to the budget."""
    bits = 8 * trial.size * (1 if trial.is_sound else tuned.FAULT_PENALTY)
    excess = (trial.error - budget) / trial.spent.price if budget < math.inf else 0
    if excess > 0:
        return bits + tuned.EXCESS_WORTH * excess
    return bits - min(tuned.LEFTOVER_WORTH * -excess, tuned.MOST_LEFTOVER * bits)
