"""Predicts a setting from sketches: trials that cut and round, in about a twentieth of a search's time."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pcodec._encoder import tuned
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.spacing import EVEN_STEPS
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES


class Sketch(NamedTuple):
    """What sketches of some blocks at one setting came to."""

    samples: int
    segments: int
    mse: float
    is_flat: bool
    trials: list[Trial]
    """Those that are still at hand."""

    @classmethod
    def of(cls, trial: Trial) -> "Sketch":
        return cls(
            trial.scaled.size, len(trial.ends), trial.spent.error / trial.scaled.count, trial.is_flat, [trial]
        )

    @property
    def length(self) -> float:
        return self.samples / max(self.segments, 1)

    @property
    def short_length(self) -> float:
        """That of the shorter segments, which settles the step where the longer ones can take fractions."""
        ends = self.trials[0].ends if self.trials else np.zeros(0)
        if len(ends) < 2:
            return self.length
        stride = 1 + len(ends) // 256
        some = np.sort(ends[1::stride] - ends[:-1:stride])
        return float(some[: 1 + int(tuned.SHORT_SHARE * len(some))].mean())


class Regime(NamedTuple):
    """How a kind of signal answers to the price. The last three are powers of the factor for the price."""

    is_dense: bool
    """Most of the error comes from the grid, and little from the boundaries."""
    elasticity: float
    """Of the error, to begin with."""
    follow_up: float
    follow_down: float
    """Of the step, as the price rises and falls."""


DENSE = Regime(True, 1, 0.5, 0.5)
COARSE_WHOLE = Regime(True, 0.3, 0, 0.1)
"""Whole samples near their own step. The next grid has far more error, so the price has to close the gap."""
SPARSE = Regime(False, tuned.SPARSE_ELASTICITY, tuned.FOLLOW_UP, tuned.FOLLOW_DOWN)


class Prediction(NamedTuple):
    setting: Setting
    sketch: Sketch
    """The last one, which had that setting."""
    regime: Regime
    moving: float = 1.0
    """The share of the signal that moves by more than a step. The rest has next to no error."""

    def repriced(self, setting: Setting, factor: float) -> Setting:
        follow = self.regime.follow_up if factor > 1 else self.regime.follow_down
        return setting._replace(price=setting.price * factor, step=setting.step * factor**follow)


def _rounding_error(step: int) -> float:
    """The mean squared error of whole numbers that are rounded to multiples of the step."""
    return (step**2 - 1 if step % 2 else step**2 + 2) / 12


def first_look(
    run_sketch: Callable[[Setting], Sketch],
    start: Setting,
    mse: float,
    is_whole: bool,
    method: Method,
    hint: float | None,
) -> Prediction:
    """Sketch with the step that gives this error on a signal that wanders over many steps. It is dense if the
    part that moves has short segments. If not, it needs a finer grid and a higher price: `hint` times the
    error allowed, if a like signal gave one."""
    step, expected, regime = tuned.DENSE_STEP * math.sqrt(mse), mse, DENSE
    look = start._replace(step=step, price=tuned.DENSE_PRICE * step**2, density=tuned.DENSE_DENSITY)
    if is_whole and step < EVEN_STEPS and not start.rotated:
        whole = max(k for k in range(1, EVEN_STEPS) if _rounding_error(k) <= mse * tuned.DEAD_ZONE_GAIN)
        expected, regime = _rounding_error(whole), COARSE_WHOLE
        price = look.price * max(mse / expected if expected else 4, 1) ** (1 + bool(expected))
        look = look._replace(step=whole + 0.7, price=price)
    sketch = run_sketch(look)
    moving = min(max(sketch.mse / expected, 0.25), 1) if expected else 1
    if sketch.length * moving < tuned.DENSE_LENGTH:
        return Prediction(look, sketch, regime, moving)
    factor = tuned.SPARSE_STEP if MODES[method.mode].searches else tuned.FAST_SPARSE_STEP
    price = mse * (hint or tuned.SPARSE_PRICE * sketch.length)
    return Prediction(
        look._replace(price=price, step=factor * math.sqrt(mse / moving), density=0), sketch, SPARSE, moving
    )


def find_price(
    run_sketch: Callable[[Setting], Sketch], guess: Prediction, mse: float, near: float, is_current: bool
) -> Prediction:
    """The secant method on the logarithms of price and error, kept inside the bracket once there is one.
    With `is_current`, the guess's sketch is the first."""
    setting, elasticity, octaves = guess.setting, guess.regime.elasticity, 0.0
    below = above = before = None
    for number in range(1, tuned.MOST_SKETCHES + 1):
        sketch = guess.sketch if is_current and number == 1 else run_sketch(setting)
        miss = math.log2(max(sketch.mse / mse, 1 / 16))
        if before:
            elasticity = min(max((miss - before[1]) / (octaves - before[0]), elasticity / 3), 1.5)
        before = octaves, miss
        below, above = (before, above) if miss < 0 else (below, before)
        if abs(miss) <= near or (sketch.is_flat and miss < 0) or number == tuned.MOST_SKETCHES:
            break
        if below and above:
            if abs(above[0] - below[0]) < tuned.NARROW:
                break
            octaves = below[0] + min(max(below[1] / (below[1] - above[1]), 0.15), 0.85) * (
                above[0] - below[0]
            )
        else:
            octaves -= min(max(miss / elasticity, -5), 8)
        setting = guess.repriced(guess.setting, 2**octaves)
    usual = guess.regime.elasticity
    regime = guess.regime._replace(elasticity=min(max(elasticity, usual / 3), usual * 1.5, 1))
    return Prediction(setting, sketch, regime, guess.moving)


def first_trial(prediction: Prediction, mse: float, method: Method) -> Setting:
    """What the method's own quantiser should need for the same error."""
    sketch = prediction.sketch
    miss = min(max(mse / max(sketch.mse, mse / 2), 0.5) ** (1 / prediction.regime.elasticity), 1.5)
    setting = prediction.repriced(prediction.setting, max(miss, 0.6))._replace(sketch=False)
    if method.is_quick:
        return setting
    setting = setting._replace(density=0)
    if setting.plane:
        price = setting.price * tuned.PLANE_PRICE
        step = min(
            tuned.PLANE_STEP * math.sqrt(price / sketch.short_length),
            tuned.WIDEST_PLANE_STEP * math.sqrt(mse / prediction.moving),
        )
        return setting._replace(price=price, step=step)
    trellis = sketch.length < tuned.TRELLIS_LENGTH and setting.bound == math.inf
    if prediction.regime.is_dense:
        error = mse / prediction.moving
        step = (
            tuned.DENSE_SEARCH_STEP
            * math.sqrt(error)
            / (sketch.length * prediction.moving) ** tuned.DENSE_SEARCH_DISCOUNT
        )
        return setting._replace(price=tuned.DENSE_SEARCH_PRICE * error, step=step, trellis=trellis)
    price = setting.price * tuned.SEARCH_PRICE / sketch.length**tuned.SEARCH_DISCOUNT
    step = tuned.SEARCH_STEP * math.sqrt(price / sketch.short_length)
    return setting._replace(price=price, step=min(step, tuned.WIDEST_STEP * setting.step), trellis=trellis)
