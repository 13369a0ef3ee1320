"""The trials on one block: encode, measure, correct."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from pcodec._core.segments import Floats
from pcodec._core.work import checkpoint
from pcodec._encoder import tuned
from pcodec._encoder.lossy.scaled import MARKS, Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.trial import Trial
from pcodec._encoder.rate.moves import Move, rival
from pcodec._encoder.rate.predict import Prediction
from pcodec._encoder.target import Method

EVEN = np.linspace(0, 1, MARKS + 1)


class Trials:
    """Each trial is steered to the budget along the errors of the one before, so each may be the result."""

    def __init__(self, scaled: Scaled, budget: float, prediction: Prediction, method: Method) -> None:
        """An infinite budget leaves only the bound."""
        self._scaled, self.budget, self._prediction, self._method = scaled, budget, prediction, method
        self._elasticity = min(
            tuned.QUICK_ELASTICITY if method.is_quick else tuned.ELASTICITY, prediction.regime.elasticity
        )
        """That of steering, which changes neither the step nor the places for cuts."""
        self._slack, self._close = method.tuning.slack, method.tuning.close
        self._aim = budget * (1 - self._slack / 2)
        self.best: Trial | None = None
        self.work = 0

    def run(self, setting: Setting, profile: Floats | None, bias: float = 1) -> Trial:
        """`bias` is the quantiser's account of the error over the true one, which rounding may add to."""
        checkpoint()
        plan = None
        if profile is not None and self.budget < math.inf:
            plan = EVEN * 0.05 + profile * (0.95 / profile[-1]) if 0 < profile[-1] < math.inf else EVEN.copy()
            plan *= self._aim * bias
        trial = Trial.run(self._scaled, setting, self._method, plan, self._elasticity)
        self.work += trial.spent.work + tuned.TRIAL_WORK
        return self.offer(trial)

    def run_after(self, trial: Trial, setting: Setting) -> Trial:
        bias = min(max(trial.spent.error / trial.error, 0.25), 4) if 0 < trial.error < math.inf else 1
        return self.run(setting, trial.decoded.errors.profile, bias)

    def offer(self, trial: Trial) -> Trial:
        if self._meets(trial) and (self.best is None or self._rank(trial) < self._rank(self.best)):
            self.best = trial
        return trial

    def _meets(self, trial: Trial) -> bool:
        return trial.is_sound and trial.error <= self.budget

    def _is_within(self, trial: Trial, share: float) -> bool:
        return self.budget == math.inf or trial.error >= self.budget * (1 - share)

    def _rank(self, trial: Trial) -> float:
        """A result near the budget goes first, unless another is clearly smaller."""
        return trial.size if self._is_within(trial, self._close) else (trial.size + 2) * tuned.TOSS_UP

    def _bits_at_budget(self, trial: Trial) -> float:
        """About what the trial would come to if it were corrected. Error that is left over is not sure to
        fetch its price."""
        bits = 8 * trial.size * (1 if trial.is_sound else tuned.FAULT_PENALTY)
        excess = (trial.error - self.budget) / trial.spent.price if self.budget < math.inf else 0
        return bits + (1.3 * excess if excess > 0 else max(0.7 * excess, -bits / 4))

    def corrected(self, trial: Trial) -> Setting:
        """The setting that should have met the budget. A small correction keeps the grid."""
        setting = trial.setting
        if self.budget == math.inf:
            return setting
        miss = min(max(self._aim / max(trial.error, self._aim / 4), 0.25), 4)
        steering = trial.spent.price / setting.price
        factor = steering * miss ** (1 / self._elasticity)
        if 0.5 < factor < 2 and (self._prediction.regime.is_dense or not self._method.is_quick):
            return setting._replace(price=setting.price * factor)
        factor = (miss * steering**self._elasticity) ** (1 / self._prediction.regime.elasticity)
        return self._prediction.repriced(setting, min(max(factor, 1 / 32), 16))

    def _has_time(self, like: Trial, allowance: float) -> bool:
        return self.work + like.spent.work + tuned.TRIAL_WORK <= allowance

    def explore(self, leader: Trial, moves: Iterable[Move], allowance: float) -> Trial:
        """Try each move on the most promising trial so far, while the allowance lasts. Returns the last
        leader."""
        for move in moves:
            limit, before = math.inf if move.is_needed else allowance, leader
            if not self._has_time(leader, limit):
                break
            leader = self._follow(leader, move.apply, move, limit)
            if move.opposite and leader is before:
                leader = self._follow(leader, move.opposite, move, limit)
        return leader

    def _follow(
        self, leader: Trial, change: Callable[[Setting], Setting], move: Move, allowance: float
    ) -> Trial:
        for _ in range(tuned.MOST_REPEATS if move.opposite else 1):
            start = self.corrected(leader)
            if (setting := change(start)) == start or not self._has_time(leader, allowance):
                break
            trial = self.run_after(leader, setting)
            if self._bits_at_budget(trial) * move.favour >= self._bits_at_budget(leader):
                break
            leader = trial
        return leader

    def _is_settled(self, latest: Trial, near: float, corrections: int) -> bool:
        """A promising trial that still misses is given two corrections, even if another already will do."""
        if self._meets(latest):
            return self._is_within(latest, near) or latest.is_flat or latest.setting.grip > 1
        return bool(
            self.best and self._is_within(self.best, near) and (corrections >= 2 or near == self._close)
        )

    def _between(self, under: Trial, over: Trial) -> Setting:
        """Interpolates between settings on both sides of the budget."""
        share = min(max((self._aim - under.error) / (over.error - under.error), 0.2), 0.7)
        low, high = under.setting, over.setting
        return low._replace(
            price=low.price * (high.price / low.price) ** share,
            step=low.step * (high.step / low.step) ** share,
        )

    def settle(self, trial: Trial, allowance: float) -> Trial | None:
        """Correct the trial until one is near enough. If none keeps the budget and the promise, tighten the
        setting ever more. None if even that fails."""
        under = over = None
        for number in range(tuned.MOST_TRIALS):
            if number >= tuned.USUAL_TRIALS and (self._method.is_quick or self.work > tuned.PATIENCE):
                break
            if self._is_settled(
                trial, self._slack if self._has_time(trial, allowance) else self._close, number
            ):
                break
            under, over = (under, trial) if trial.error > self.budget else (trial, over)
            if not trial.is_sound:
                setting, under, over = _stricter(self.corrected(trial), trial), None, None
            elif under and over:
                setting = self._between(under, over)
                if (
                    number >= tuned.USUAL_TRIALS
                ):  # the error leaps over the budget, but may not on another grid
                    setting, under, over = rival(setting, number, math.inf), None, None
            else:
                setting = self.corrected(trial)
            trial = self.run_after(trial, setting)
        for number in range(1, tuned.MOST_TIGHTENINGS + 1):
            if self.best is None:
                trial = self.run(trial.setting.scaled(2.0 ** -(2**number / 2)), None)
        return self.best


def _stricter(setting: Setting, trial: Trial) -> Setting:
    """For a trial that broke its promise: a firmer grip on the drift, and a finer grid to do it with."""
    faults = trial.decoded.faults
    setting = setting._replace(grip=setting.grip * 3)
    if len(faults) == 1 or (all(faults) and setting.grip < 10):
        is_slight = setting.grip < 4 and trial.drift_in_leeways < tuned.SLIGHT_DRIFT
        return setting._replace(step=min(setting.step, trial.setting.step) * (0.85 if is_slight else 0.5))
    finer = setting.finer or (0,) * len(faults)
    octaves = 1 if setting.grip < 20 else 3
    return setting._replace(
        finer=tuple(own + octaves * fault for own, fault in zip(finer, faults, strict=True))
    )
