"""The trials on one block: encode, measure, correct."""

import math

import numpy as np

from pcodec._core.segments import Floats
from pcodec._core.work import checkpoint
from pcodec._encoder import tuned
from pcodec._encoder.lossy.scaled import MARKS, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.rate.faults import stricter
from pcodec._encoder.rate.predict import Prediction
from pcodec._encoder.secant import within
from pcodec._encoder.target import Method

EVEN = np.linspace(0, 1, MARKS + 1)
TRUSTED = 1 / tuned.TRUST, tuned.TRUST


class Trials:
    """Each trial is steered to the budget along the errors of the one before, so each may be the result."""

    def __init__(
        self, scaled: Scaled, budget: float, prediction: Prediction, method: Method, earlier: int = 0
    ) -> None:
        """An infinite budget leaves only the bound. `earlier` counts the samples of the blocks before,
        where each passes on what it leaves."""
        self._scaled, self.budget, self._prediction, self._method = scaled, budget, prediction, method
        usual = tuned.QUICK_ELASTICITY if method.is_quick else tuned.ELASTICITY
        self._elasticity = min(usual, prediction.regime.elasticity)
        """That of steering, which changes neither the step nor the places for cuts."""
        self._tuning = method.tuning.lenient(1 + earlier / scaled.size) if earlier else method.tuning
        self._aim = budget * (1 - self._tuning.slack / 2)
        self._best: Trial | None = None
        self._work = 0

    def run(self, setting: Setting, profile: Floats | None, bias: float = 1) -> Trial:
        """Without a profile to follow, the price is not steered. `bias` is the quantiser's account of the
        error over the true one, which rounding may add to."""
        checkpoint()
        plan = None
        if profile is not None and self.budget < math.inf:
            shape = profile / profile[-1] if 0 < profile[-1] < math.inf else EVEN
            plan = (shape + tuned.EVEN_SHARE * (EVEN - shape)) * (self._aim * bias)
        trial = Trial.run(self._scaled, setting, self._method, plan, self._elasticity)
        self._work += trial.spent.work + tuned.TRIAL_WORK
        return self.offer(trial)

    def run_after(self, trial: Trial, setting: Setting) -> Trial:
        bias = within(trial.spent.error / trial.error, TRUSTED) if 0 < trial.error < math.inf else 1
        return self.run(setting, trial.decoded.errors.profile, bias)

    def offer(self, trial: Trial) -> Trial:
        if self.meets(trial) and (self._best is None or self._rank(trial) < self._rank(self._best)):
            self._best = trial
        return trial

    def has_time(self, like: Trial, allowance: float) -> bool:
        return self._work + like.spent.work + tuned.TRIAL_WORK <= allowance

    def corrected(self, trial: Trial) -> Setting:
        """The setting that should have met the budget. A small correction keeps the grid, except where
        rounding needs other cuts to make it."""
        setting, regime = trial.setting, self._prediction.regime
        if self.budget == math.inf:
            return setting
        miss = 1 / within(trial.error / self._aim, TRUSTED)
        steering = trial.spent.price / setting.price
        factor = steering * miss ** (1 / self._elasticity)
        if factor == within(factor, tuned.SMALL_FACTORS) and (regime.is_dense or not self._method.is_quick):
            return setting._replace(price=setting.price * factor)
        factor = (miss * steering**self._elasticity) ** (1 / regime.elasticity)
        factor = min(factor, self.budget / setting.price)  # no bit is worth more than the whole budget
        return self._prediction.repriced(setting, within(factor, tuned.LARGE_FACTORS))

    def run_until_settled(self, trial: Trial, allowance: float) -> Trial | None:
        """Correct the trial until one is near enough, and give the best. If none keeps the budget and the
        promise, tighten the setting ever more. None if even that fails."""
        under = over = None
        for number in range(tuned.MOST_TRIALS):
            is_late = number >= tuned.USUAL_TRIALS
            if is_late and self._work > self._tuning.patience:
                break
            is_vain = number >= tuned.LATE_CORRECTIONS and self.meets(trial) and trial is not self._best
            if is_vain and self._work > tuned.LONG_WAIT:
                break
            if self._is_settled(trial, number, self.has_time(trial, allowance)):
                break
            under, over = (under, trial) if trial.error > self.budget else (trial, over)
            setting = self._between(under, over) if under and over else self.corrected(trial)
            if not trial.is_sound:
                setting = stricter(
                    self.corrected(trial), trial, self._method, has_budget=self.budget < math.inf
                )
                under = over = None
            elif under and over and is_late:  # the error leaps over the budget, but may not on another grid
                setting, under, over = setting.rival(number), None, None
            trial = self.run_after(trial, setting)
        for factor in tuned.TIGHTENINGS:
            if self._best is None:
                trial = self.run(trial.setting.scaled(factor), None)
        return self._best

    def meets(self, trial: Trial) -> bool:
        return trial.is_sound and trial.error <= self.budget

    def _is_within(self, trial: Trial, share: float) -> bool:
        return self.budget == math.inf or trial.error >= self.budget * (1 - share)

    def _rank(self, trial: Trial) -> float:
        """A result near the budget goes first, unless another is clearly smaller."""
        is_near = self._is_within(trial, self._tuning.close)
        return trial.size if is_near else (trial.size + tuned.TOSS_UP_BYTES) * tuned.TOSS_UP

    def _is_settled(self, latest: Trial, corrections: int, has_time: bool) -> bool:
        near = self._tuning.slack if has_time else self._tuning.close
        if self.meets(latest):  # more error is of no use to a flat one, nor to one that faithfulness holds
            return self._is_within(latest, near) or latest.is_flat or latest.setting.faults > 0
        will_do = self._best is not None and self._is_within(self._best, near)
        return will_do and (corrections >= tuned.LATE_CORRECTIONS or not has_time)

    def _between(self, under: Trial, over: Trial) -> Setting:
        """Interpolates between settings on both sides of the budget."""
        share = within((self._aim - under.error) / (over.error - under.error), tuned.BETWEEN)
        low, high = under.setting, over.setting
        price = low.price * (high.price / low.price) ** share
        return low._replace(price=price, step=low.step * (high.step / low.step) ** share)
