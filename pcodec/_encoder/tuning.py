"""Finds a good setting on a sample of the signal, within a fixed amount of effort.

A unit of effort is about half a microsecond.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from pcodec._coders.levels import plane_shape
from pcodec._core import rotation
from pcodec._encoder.beams import affordable_care
from pcodec._encoder.block import Block
from pcodec._encoder.control import Attempt, Passes
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.solving import approach, reprice
from pcodec._encoder.source import Source
from pcodec._encoder.survey import log2
from pcodec._segmenters import MODES

SMALLEST_PROBE, LARGEST_PROBE = 1 << 13, 1 << 19
FAST_PROBE = 1 << 15  # which does not grow
PICTURE_PROBE = 1 << 16
TRIAL_EFFORT = 30_000  # a probe grows until one trial takes about this much
SAMPLE_EFFORT = 500_000  # for all the trials on a sample
WHOLE_EFFORT = 2_000_000  # and on a signal that is its own sample, where every trial may be the result
RIVALS = 64
GOLDEN = (math.sqrt(5) - 1) / 2

Cost = Callable[[Setting], float]


def first_guess(tolerance: float, bound: float = math.inf) -> Setting:
    return Setting(tolerance, tolerance + 0.75, bound=bound)


def layouts(block: Block, setting: Setting, mode: str) -> list[Setting]:
    """The setting with and without what several rows or channels allow."""
    rows, channels, _ = plane_shape(block.shape)
    planes = (True, False) if rows > 1 and MODES[mode].searches else (False,)
    turns = (True, False) if channels in rotation.CHANNELS and setting.bound == math.inf else (False,)
    return [replace(setting, plane=plane, rotated=turned) for plane in planes for turned in turns]


def descend(cost: Cost, setting: Setting, dial: str, stride: float, reach: int) -> Setting:
    """Turn one dial, in whichever direction helps, for as long as it does."""
    start = setting
    for direction in (-stride, stride):
        for _ in range(reach):
            trial = replace(setting, **{dial: getattr(setting, dial) + direction})
            if cost(trial) >= cost(setting):
                break
            setting = trial
        if setting is not start:
            break
    return setting


def rival(setting: Setting, k: int) -> Setting:
    """The k-th of some settings nearby. With few segments, much depends on where the grid happens to fall."""
    shift = (k * GOLDEN % 1 - 0.5) * (0.3, 0.8, 1.6)[k % 3]
    phase = k * math.sqrt(2) % 1 if k % 2 else setting.phase
    return replace(
        setting,
        step=setting.step + shift,
        phase=phase,
        fraction=setting.fraction + (k % 5 == 4) * (k % 4 - 1),
    )


class Probe:
    """The sample that settings are tried on. It is larger where the signal has few segments."""

    def __init__(self, source: Source, mode: str) -> None:
        self._source, self._grows = source, MODES[mode].searches
        usual = SMALLEST_PROBE if self._grows else FAST_PROBE
        self.block = source.probe(PICTURE_PROBE if source.tiling.block[0] > 1 else usual)

    @property
    def is_whole(self) -> bool:
        return len(self._source) == 1 and self.block.size == self._source.size

    @property
    def allowance(self) -> int:
        return min(WHOLE_EFFORT if self.is_whole else SAMPLE_EFFORT, 20_000 + 100 * self._source.size)

    def grow(self, trial: Outcome) -> bool:
        size = min(
            int(self.block.size * min(TRIAL_EFFORT / trial.effort, 16)), LARGEST_PROBE, self._source.size
        )
        if not self._grows or size < min(1.5 * self.block.size, self._source.size):
            return False
        smaller, self.block = self.block, self._source.probe(size)
        return self.block.size > smaller.size

    def care(self, trial: Outcome) -> int:
        return affordable_care(trial.effort * self._source.size / self.block.size)


class Tuner:
    """For a goal of error or size. If the probe is the whole signal, its passes are the real ones."""

    def __init__(self, source: Source, finite: int, whole: Passes, attempt: Attempt, mode: str) -> None:
        self._finite, self._whole, self._attempt, self._mode = finite, whole, attempt, mode
        self.probe = Probe(source, mode)
        self.passes = self._new_passes()
        self._usual = Fraction(0)
        self.scales = True
        """Whether the goal could be reached by scaling the step with the tolerance."""

    def _new_passes(self) -> Passes:
        goal = self._whole.goal.share(Fraction(max(self.probe.block.survey.count, 1), self._finite))
        passes = self._whole if self.probe.is_whole else Passes([self.probe.block], 1, self._attempt, goal)
        passes.pace = 0.05
        return passes

    def trial(self, setting: Setting) -> Outcome:
        self.passes.run(setting)
        return self.passes.latest[0]

    def _cost(self, setting: Setting) -> float:
        """Error plus bits, in bits. A change of error is not sure to fetch its price in bits."""
        outcome = self.trial(setting)
        error, usual = (
            math.exp2(min(log2(sse) - 2 * setting.tolerance, 1000)) for sse in (outcome.sse, self._usual)
        )
        return (
            8 * outcome.size + error + (0.3 if not MODES[self._mode].searches else 0.1) * abs(error - usual)
        )

    def _layout_cost(self, setting: Setting) -> float:
        """The plane coder learns slowly, so it does better on a whole picture than on strips of it."""
        return self._cost(setting) * (0.85 if setting.plane and not self.probe.is_whole else 1)

    def _near(self, setting: Setting, within: float = 0.15) -> Setting:
        setting = approach(self.passes, setting, within)
        self._usual = self.trial(setting).sse
        return setting

    def tune(self, setting: Setting) -> Setting:
        setting = self._near(layouts(self.probe.block, setting, self._mode)[0], 0.5)
        while self.probe.grow(self.trial(setting)):
            self.passes = self._new_passes()
            setting = self._near(setting, 0.5)
        setting = self._near(setting, 0.3)
        if setting.plane:
            setting = self._near(descend(self._cost, setting, "step", 0.7, 10), 0.3)
        setting = min(layouts(self.probe.block, setting, self._mode), key=self._layout_cost)
        if not MODES[self._mode].searches:
            return self._aimed(self._tune_fast(setting))
        setting = self._near(descend(self._cost, min(self._ladder(setting), key=self._cost), "step", 0.7, 10))
        if not setting.plane and setting.bound == math.inf:
            braided = (replace(setting, trellis=True, step=setting.step + wider) for wider in (0.2, 0.7))
            setting = min(setting, *braided, key=self._cost)
        setting = self._near(descend(self._cost, setting, "step", 0.3, 3), 0.06)
        best = sorted(self._tried(setting), key=self._cost)
        care = self.probe.care(self.trial(best[0]))
        if not self.probe.is_whole:
            return replace(self._aimed(replace(best[0], care=min(care, 1))), care=care)
        for other in best[1:]:
            if self.passes.effort < self.probe.allowance * 0.7:
                for load in islice(reprice(self.passes, replace(other, care=care), self._mode), 4):
                    if -0.02 <= load <= 0:
                        break
        return replace(best[0], care=care)

    def _tune_fast(self, setting: Setting) -> Setting:
        is_rough = self.trial(setting).sse > self.probe.block.survey.spread / 20
        setting = descend(self._cost, descend(self._cost, setting, "density", 2.5, 6), "step", 0.75, 8)
        if not is_rough:
            return setting

        def loss(setting: Setting) -> float:
            return self.passes.run(setting) + log2(Fraction(self.passes.goal.loss(self.passes.latest)))

        # Where little is kept, the cost is too rugged to descend, so a few kinds are each taken to the goal.
        kinds = (
            replace(setting, step=setting.tolerance + finer, density=density)
            for density in (0, -2, -4, -7)
            for finer in (-0.25, -1.5)
        )
        return min(map(self._near, [setting, *kinds]), key=loss)

    def _ladder(self, setting: Setting) -> Iterator[Setting]:
        """Steps down to the one that suits a segment of the mean length. The cost has more than one dip."""
        yield setting
        finest = 1.5 - math.log2(self.probe.block.size / self.trial(setting).segments) / 2
        for rung in range(
            1, 0 if setting.plane else int((setting.step - setting.tolerance - finest) / 0.7) + 2
        ):
            yield replace(setting, step=setting.step - 0.7 * rung)

    def _aimed(self, setting: Setting) -> Setting:
        """The setting at which the probe lands in the middle of what is near enough."""
        aim = -self.passes.goal.slack / 2
        setting = approach(self.passes, setting, 0.02, aim)
        self.scales = abs(self.passes.run(setting) - aim) < 0.1
        for load in islice(reprice(self.passes, setting, self._mode), 0 if self.scales else 5):
            setting = replace(self.passes.setting or setting, blend=(1, 0))
            if abs(load - aim) < 0.05:
                break
        return setting

    def _tried(self, setting: Setting) -> Iterator[Setting]:
        yield setting
        for k in range(1, RIVALS):
            if self.passes.effort > self.probe.allowance * (0.4 if self.probe.is_whole else 0.8):
                return
            yield (challenger := rival(setting, k))
            setting = min(setting, challenger, key=self._cost)


def tune_bound(source: Source, bound: float, attempt: Attempt, mode: str) -> tuple[Block, Setting]:
    """For a bound alone: a finer grid costs bits for each level, but lets segments grow longer."""
    probe, widest = Probe(source, mode), Setting.bounded(bound, 1)
    while probe.grow(attempt(probe.block, layouts(probe.block, Setting.bounded(bound, 2), mode)[0])):
        pass
    trials: dict[Setting, Outcome] = {}

    def cost(setting: Setting, share: float = 1) -> float:
        spent = sum(outcome.effort for outcome in trials.values())
        if (
            setting.step <= widest.step
            and setting not in trials
            and (spent < probe.allowance * share or len(trials) < 5)
        ):
            trials[setting] = attempt(probe.block, setting)
        return trials[setting].size if setting in trials else math.inf

    setting = min(layouts(probe.block, widest, mode), key=cost)
    setting = min((replace(setting, step=Setting.bounded(bound, k).step) for k in (1, 2, 3, 1.5)), key=cost)
    if not MODES[mode].free_cuts:
        setting = descend(cost, setting, "density", 3 if not MODES[mode].searches else 1.5, 4)
    if not MODES[mode].searches:
        return probe.block, setting
    setting = descend(cost, setting, "step", 0.5, 4)
    for k in range(1, RIVALS):
        challenger = replace(
            setting, step=min(rival(setting, k).step, widest.step) if k > 3 else setting.step
        )
        if cost(challenger := replace(challenger, phase=k * math.sqrt(2) % 1), 0.6) < cost(setting):
            setting = challenger
    ranked = sorted(trials, key=cost)
    careful = [replace(setting, care=probe.care(trials[ranked[0]])) for setting in ranked[:8]]
    return probe.block, min(*careful, ranked[0], key=cost) if probe.is_whole else careful[0]
