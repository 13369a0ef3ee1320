"""Predicts the setting that will meet a budget, from sketches."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pcodec._encoder import tuned
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.spacing import EVEN_STEPS
from pcodec._encoder.rate.sketches import Sketch
from pcodec._encoder.secant import Secant, within
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES

RunSketch = Callable[[Setting], Sketch]


class Regime(NamedTuple):
    """How a kind of signal answers to the price. The last three are powers of the factor for the price."""

    is_dense: bool
    """Most of the error comes from the grid, and little from the boundaries."""
    elasticity: float
    """Of the error."""
    follow_up: float
    follow_down: float
    """Of the step, as the price rises and falls."""


DENSE = Regime(True, *tuned.DENSE_ANSWER)
COARSE_WHOLE = Regime(True, *tuned.COARSE_WHOLE_ANSWER)
"""Whole samples near their own step. The next grid has far more error, so the price has to close the gap."""
SPARSE = Regime(False, *tuned.SPARSE_ANSWER)


class Prediction(NamedTuple):
    setting: Setting
    sketch: Sketch
    """The last one."""
    regime: Regime
    moving: float = 1.0
    """The share of the signal that moves by more than a step. The rest has next to no error."""

    def repriced(self, setting: Setting, factor: float) -> Setting:
        follow = self.regime.follow_up if factor > 1 else self.regime.follow_down
        return setting._replace(price=setting.price * factor, step=setting.step * factor**follow)


def _rounding_error(step: int) -> float:
    """The mean squared error of whole numbers that are rounded to multiples of the step."""
    return (step**2 - 1 if step % 2 else step**2 + 2) / 12


def first_look(run_sketch: RunSketch, start: Setting, mse: float, is_whole: bool) -> Prediction:
    """Sketch with the step that gives this error on a signal that wanders over many steps. It is dense if the
    part that moves then has short segments."""
    step, expected, regime = tuned.DENSE_STEP * math.sqrt(mse), mse, DENSE
    price = tuned.DENSE_PRICE * step**2
    if is_whole and step < EVEN_STEPS and not start.rotated:
        whole = max(k for k in range(1, EVEN_STEPS) if _rounding_error(k) <= mse * tuned.DEAD_ZONE_GAIN)
        step, expected, regime = whole + tuned.WHOLE_EXCESS, _rounding_error(whole), COARSE_WHOLE
        price *= (mse / expected) ** 2 if expected else tuned.EXACT_PRICE
    setting = start._replace(step=step, price=price, density=tuned.DENSE_DENSITY)
    sketch = run_sketch(setting)
    moving = within(sketch.mse / expected, (tuned.LEAST_MOVING, 1)) if expected else 1
    return Prediction(
        setting, sketch, regime if sketch.length * moving < tuned.DENSE_LENGTH else SPARSE, moving
    )


def sparse_start(
    look: Prediction, mse: float, explained: float, hint: float | None, method: Method
) -> Prediction:
    """A sparse signal needs a higher price: `hint` times the error allowed, if a like signal gave one. Its
    levels carry only the `explained` share of the variance, so its grid is finer too."""
    price = mse * (hint or tuned.SPARSE_PRICE * look.sketch.length)
    step = tuned.SPARSE_STEP if MODES[method.mode].searches else tuned.FAST_SPARSE_STEP
    step *= math.sqrt(mse / look.moving * max(explained, tuned.LEAST_EXPLAINED))
    return look._replace(setting=look.setting._replace(price=price, step=step, density=0))


def find_price(run_sketch: RunSketch, guess: Prediction, mse: float, near: float, is_run: bool) -> Prediction:
    """The secant method on the logarithms of price and error. With `is_run`, the guess's sketch is the
    first."""
    secant, octaves, elasticity = Secant(), 0.0, guess.regime.elasticity
    for number in range(tuned.MOST_SKETCHES):
        setting = guess.repriced(guess.setting, 2**octaves)
        sketch = guess.sketch if is_run and not number else run_sketch(setting)
        miss = math.log2(max(sketch.mse / mse, tuned.LEAST_SKETCH_ERROR))
        secant.add(octaves, miss)
        if secant.slope is not None:
            elasticity = within(secant.slope, (elasticity / tuned.FLATTENING, tuned.STEEPEST))
        is_at_limit = sketch.is_flat or setting.price > mse * sketch.readings
        if abs(miss) <= near or (is_at_limit and miss < 0):
            break
        if secant.bracket is None:
            octaves += within(-miss / elasticity, tuned.STRIDES)
        elif secant.bracket < tuned.NARROW:
            break
        else:
            octaves = secant.inside(tuned.SKETCH_MARGIN)
    usual = guess.regime.elasticity
    elasticity = within(elasticity, (usual / tuned.FLATTENING, min(usual * tuned.STEEPEST, 1)))
    return Prediction(setting, sketch, guess.regime._replace(elasticity=elasticity), guess.moving)


def first_trial(prediction: Prediction, mse: float, method: Method) -> Setting:
    """What the method's own quantiser should need for the same error."""
    sketch, moving_mse = prediction.sketch, mse / prediction.moving
    factor = within(sketch.mse / mse, tuned.FIRST_ERRORS) ** (-1 / prediction.regime.elasticity)
    setting = prediction.repriced(prediction.setting, within(factor, tuned.FIRST_FACTORS))._replace(
        sketch=False
    )
    if method.is_quick:
        return setting
    if setting.plane:
        price = setting.price * tuned.PLANE_PRICE
        step = tuned.PLANE_STEP * math.sqrt(price / sketch.short_length)
        step = min(step, tuned.WIDEST_PLANE_STEP * math.sqrt(moving_mse))
    elif prediction.regime.is_dense:
        price = tuned.DENSE_SEARCH_PRICE * moving_mse
        step = tuned.DENSE_SEARCH_STEP * math.sqrt(moving_mse)
        step /= (sketch.length * prediction.moving) ** tuned.DENSE_SEARCH_DISCOUNT
    else:
        price = setting.price * tuned.SEARCH_PRICE / sketch.length**tuned.SEARCH_DISCOUNT
        step = min(
            tuned.SEARCH_STEP * math.sqrt(price / sketch.short_length), tuned.WIDEST_STEP * setting.step
        )
    trellis = sketch.length < tuned.TRELLIS_LENGTH and setting.bound == math.inf and not setting.plane
    return setting._replace(price=price, step=step, trellis=trellis, density=0)


def work(setting: Setting, sketch: Sketch, method: Method) -> float:
    """About that of a trial, for each sample."""
    if method.is_quick:
        return tuned.QUICK_WORK + 2 * tuned.ROUNDING_WORK / sketch.length
    if setting.plane:
        return tuned.PLANE_WORK
    length = min(sketch.length, tuned.LONGEST_BOUND_LENGTH) if setting.only_bound else sketch.length
    return float(tuned.SEARCH_WORK + tuned.BEAM_WORK[setting.beam] / length**tuned.WORK_DISCOUNT)
