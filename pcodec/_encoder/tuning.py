"""Finds a good setting on a sample of the signal, within a fixed amount of effort."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from pcodec._coders.levels import plane_shape
from pcodec._encoder.block import Block
from pcodec._encoder.control import Attempt, Goal, Passes, solve
from pcodec._encoder.setting import Setting
from pcodec._encoder.source import Source
from pcodec._encoder.survey import log2
from pcodec._quantiser import rotation

T = dict(probe=1 << 15, pass_effort=40_000, effort=600_000, fast_probe=1 << 15)
LARGEST_PROBE = 1 << 19
ROUGHLY = (-0.2, 0.2)
GOLDEN = (math.sqrt(5) - 1) / 2

Cost = Callable[[Setting], float]


def first_guess(tolerance: float, bound: float = math.inf) -> Setting:
    return Setting(tolerance, tolerance + 1, bound=bound)


def layouts(block: Block, setting: Setting, mode: str) -> list[Setting]:
    """The setting with and without what several rows or channels allow."""
    rows, channels, _ = plane_shape(block.shape)
    planes = (True, False) if rows > 1 and mode != "fast" else (False,)
    turns = (True, False) if channels in rotation.CHANNELS and setting.bound == math.inf else (False,)
    return [replace(setting, plane=plane, rotated=turned) for plane in planes for turned in turns]


def descend(cost: Cost, setting: Setting, dial: str, stride: float, reach: int) -> Setting:
    """Turn one dial, in whichever direction helps, for as long as it does."""
    for direction in (-stride, stride):
        start = setting
        for _ in range(reach):
            trial = replace(setting, **{dial: getattr(setting, dial) + direction})
            if cost(trial) >= cost(setting):
                break
            setting = trial
        if setting is not start:
            break
    return setting


class Tuner:
    """For a goal of error or size. If the sample is the whole signal, its passes are the real ones."""

    def __init__(self, source: Source, finite: int, whole: Passes, attempt: Attempt, mode: str) -> None:
        self._source, self._finite, self._whole, self._attempt, self._mode = (
            source,
            finite,
            whole,
            attempt,
            mode,
        )
        self._allowed = min(T["effort"], 10_000 + 20 * source.size)
        self._take(T["probe"] if source.tiling.block[0] == 1 else 4 * T["probe"])

    def _take(self, size: int) -> None:
        self.probe = self._source.probe(size)
        self.is_whole = len(self._source) == 1 and self.probe.size == self._source.size
        part = Fraction(max(self.probe.survey.count, 1), self._finite)
        self.passes = (
            self._whole if self.is_whole else Passes([self.probe], 1, self._attempt, self._goal(part))
        )
        self.passes.pace = 0.1

    def _goal(self, part: Fraction) -> Goal:
        return self._whole.goal.share(part)

    def _cost(self, setting: Setting) -> float:
        """Error plus bits, in bits."""
        self.passes.run(setting)
        (outcome,) = self.passes.latest
        return 2.0 ** min(log2(outcome.sse) - 2 * setting.tolerance, 1000) + 8 * outcome.size

    def _near(self, setting: Setting, window: tuple[float, float] = ROUGHLY, rounds: int = 12) -> Setting:
        return solve(self.passes, setting, with_step=True, window=window, rounds=rounds)

    def tune(self, setting: Setting) -> Setting:
        setting = self._near(layouts(self.probe, setting, self._mode)[0])
        if self._mode != "fast" and not self.is_whole:
            growth = T["pass_effort"] / self.passes.latest[0].effort
            if growth > 2 and self.probe.size < LARGEST_PROBE:
                self._take(min(int(self.probe.size * growth), LARGEST_PROBE))
                setting = self._near(setting)
        setting = min(layouts(self.probe, setting, self._mode), key=self._cost)
        if self._mode == "fast":
            setting = descend(self._cost, setting, "density", 3, 6)
            setting = descend(self._cost, setting, "step", 0.75, 8)
            return self._near(setting, (-0.05, 0.03), 6)
        setting = self._near(descend(self._cost, setting, "step", 0.5 if setting.plane else 0.75, 10))
        for stride in (0.36, 0.17):
            setting = descend(self._cost, setting, "step", stride, 2)
        setting = self._near(setting, (-0.06, 0.05), 4)
        rivals = [setting]
        for rival in self._rivals(setting):
            if self.passes.effort > self._allowed * (0.6 if self.is_whole else 0.8) or len(rivals) > 80:
                break
            rivals.append(rival)
            self._cost(rival)
        rivals.sort(key=self._cost)
        for rival in rivals[1:16] if self.is_whole else []:
            if self.passes.effort < self._allowed:
                solve(self.passes, rival, with_step=False, window=(-self.passes.goal.slack, 0), rounds=5)
        return (
            rivals[0]
            if self.is_whole
            else solve(self.passes, rivals[0], with_step=False, window=(-0.03, 0.02), rounds=3)
        )

    @staticmethod
    def _rivals(setting: Setting) -> Iterator[Setting]:
        """With few segments, much depends on where the grid happens to fall."""
        for k in range(1, 1000):
            shift = (k * GOLDEN % 1 - 0.5) * min(0.6 + k / 16, 2)
            yield replace(setting, step=setting.step + shift, phase=k * math.sqrt(2) % 1 * (k % 3 == 0))


def tune_bound(probe: Block, bound: float, attempt: Attempt, mode: str) -> Setting:
    """For a bound alone: a finer grid costs bits for each level, but lets segments grow longer."""
    sizes: dict[Setting, int] = {}
    effort = 0

    def cost(setting: Setting) -> float:
        nonlocal effort
        if setting.step > widest.step + 1e-9 or (setting not in sizes and effort > allowed):
            return math.inf
        if setting not in sizes:
            outcome = attempt(probe, setting)
            sizes[setting], effort = outcome.size, effort + outcome.effort
        return sizes[setting]

    allowed = min(T["effort"], 10_000 + 20 * probe.size)
    widest = Setting.bounded(bound, 1)
    setting = min(layouts(probe, widest, mode), key=cost)
    setting = min((replace(setting, step=Setting.bounded(bound, k).step) for k in (1, 2, 3, 1.5)), key=cost)
    if mode != "optimal":
        setting = descend(cost, setting, "density", 1.5 if mode == "best" else 3, 4)
    if mode == "fast":
        return setting
    setting = descend(cost, setting, "step", 0.5, 4)
    for k in range(1, 60):
        step = min(setting.step + (k * GOLDEN % 1 - 0.5) * (k > 3), widest.step)
        setting = min(setting, replace(setting, step=step, phase=k * math.sqrt(2) % 1), key=cost)
    return setting
