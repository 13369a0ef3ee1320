"""Goals for rate control, and passes over the blocks that are measured against them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from pcodec._core.work import listening, ordered_map, report, stage
from pcodec._encoder.block import Block
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.survey import log2

Attempt = Callable[[Block, Setting], Outcome]


class Goal(Protocol):
    @property
    def slack(self) -> float:
        """How far under the limit, in octaves, is near enough."""

    @property
    def close(self) -> float:
        """And how far is not, so that more passes than usual are worth it."""

    @property
    def toss_up(self) -> float:
        """The octaves of loss by which results differ through the mere luck of the search."""

    @property
    def slopes(self) -> tuple[float, float]:
        """About how `load` changes with the tolerance, while the step stays and while it follows."""

    def load(self, outcomes: Sequence[Outcome]) -> float:
        """log2 of what is used over what is allowed. It is above zero exactly when the goal is missed."""

    def loss(self, outcomes: Sequence[Outcome]) -> float | Fraction:
        """What should be least among the results that meet the goal."""

    def share(self, part: Fraction) -> "Goal":
        """The goal for a sample that holds this part of the signal."""


def _octaves(used: Fraction, allowed: Fraction) -> float:
    load = max(log2(used / allowed), -16)
    return max(load, 1e-15) if used > allowed else min(load, 0)


@dataclass(frozen=True)
class ErrorGoal:
    budget: Fraction
    slack: float
    close: float = 0.085  # 0.26 dB
    toss_up: float = 0.04
    slopes: tuple[float, float] = (0.7, 1.5)

    def load(self, outcomes: Sequence[Outcome]) -> float:
        return _octaves(sum((outcome.sse for outcome in outcomes), Fraction(0)), self.budget)

    def loss(self, outcomes: Sequence[Outcome]) -> float:
        return sum(outcome.size for outcome in outcomes)

    def share(self, part: Fraction) -> "ErrorGoal":
        return ErrorGoal(self.budget * part, self.slack)


@dataclass(frozen=True)
class SizeGoal:
    budget: Fraction
    samples: Fraction
    file_size: Callable[[list[int]], int] = sum
    slack: float = 0.015
    close: float = 0.06  # 4%
    toss_up: float = 0.15

    @property
    def slopes(self) -> tuple[float, float]:
        """Doubling the step saves a bit a sample at most, which is little when a sample has many."""
        slope = -min(0.9, float(self.samples / (8 * self.budget)) / math.log(2))
        return slope / 2, slope

    def load(self, outcomes: Sequence[Outcome]) -> float:
        return _octaves(Fraction(self.file_size([outcome.size for outcome in outcomes])), self.budget)

    def loss(self, outcomes: Sequence[Outcome]) -> Fraction:
        return sum((outcome.sse for outcome in outcomes), Fraction(0))

    def share(self, part: Fraction) -> "SizeGoal":
        return SizeGoal(max(self.budget * part, Fraction(16)), self.samples * part)


class Passes:
    """Segments settings over some blocks, and keeps the best result that meets the goal."""

    def __init__(
        self, blocks: Iterable[Block], count: int, attempt: Attempt, goal: Goal, threads: int = 1
    ) -> None:
        self._blocks, self.count, self._attempt, self._threads = blocks, count, attempt, threads
        self.goal = goal
        self.far = 1.3 if count > 2 else 1.0
        """Stretches a correction, so that its pass crosses the goal, and stops, part of the way through."""
        self.effort = 0
        self.latest: list[Outcome] = []
        self.nearest = -math.inf
        """The highest load that has met the goal."""
        self._met: list[list[Outcome]] = []
        self._known: dict[Setting, list[Outcome]] = {}
        self.setting: Setting | None = None
        """That of the latest pass."""
        self._progress = 0.0
        self.pace = 0.6
        """The share of the remaining progress that the next pass stands for."""

    @property
    def best(self) -> list[Outcome] | None:
        """The result of least loss. One near the goal goes first unless another is clearly better."""

        def rank(outcomes: list[Outcome]) -> float:
            is_near = self.goal.load(outcomes) >= -self.goal.close
            return log2(Fraction(self.goal.loss(outcomes))) - is_near * self.goal.toss_up

        return min(self._met, key=rank) if len(self._met) > 1 else next(iter(self._met), None)

    @property
    def best_setting(self) -> Setting | None:
        """What gave the best result, where that was one pass over one block."""
        best = self.best
        return next((setting for setting, outcomes in self._known.items() if outcomes is best), None)

    def run(self, setting: Setting) -> float:
        """Returns the load. A pass replaces the last one's blocks in order, and stops if the mixture is
        right."""
        if setting == self.setting:
            return self.goal.load(self.latest)
        if setting in self._known:
            self.latest, self.setting = self._known[setting], setting
            return self.goal.load(self.latest)
        start, self._progress = self._progress, self._progress + (1 - self._progress) * self.pace
        with stage(start, self._progress):
            self.latest, self.setting = self._sweep(setting), setting
        if self.count == 1:
            self._known[setting] = self.latest
        return self.offer(self.latest)

    def offer(self, outcomes: list[Outcome]) -> float:
        """Consider a result, and return its load."""
        load = self.goal.load(outcomes)
        if load <= 0:
            if self.count == 1:
                self._met.append(outcomes)
            elif load > self.nearest or not any(outcome.sse for outcome in outcomes):
                # Coding the others only to compare their sizes would cost more than it could save.
                self._met = [*(met for met in self._met if not any(outcome.sse for outcome in met)), outcomes]
            self.nearest = max(self.nearest, load)
        return load

    def _sweep(self, setting: Setting) -> list[Outcome]:
        def work(block: Block) -> Outcome:
            if self.count == 1:
                return self._attempt(block, setting)
            with listening(None):
                return self._attempt(block, setting)

        outcomes, stride = list(self.latest), 1 + self.count // 256
        for k, outcome in enumerate(ordered_map(work, self._blocks, self._threads)):
            self.effort += outcome.effort
            outcomes[k : k + 1] = [outcome]
            report((k + 1) / self.count)
            if self.latest and k % stride == 0 and -self.goal.slack <= self.goal.load(outcomes) <= 0:
                break
        return outcomes
