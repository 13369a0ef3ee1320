"""How each kind of target is met on a set of blocks."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial

from pcodec._core.work import listening, ordered_map, report, stage
from pcodec._encoder import lossy
from pcodec._encoder.block import Block
from pcodec._encoder.control import ErrorGoal, Passes, SizeGoal
from pcodec._encoder.counted import encode_counted
from pcodec._encoder.exact import encode_exactly
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.solving import settle
from pcodec._encoder.source import Source
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method, Target
from pcodec._encoder.tuning import Tuner, first_guess, tune_bound
from pcodec._segmenters import MODES

# How far under an error budget is near enough, in octaves. An octave is 3 dB.
SLACK = 0.008
BLOCKS_SLACK = 0.032  # over several blocks, whose passes are dear
FAST_SLACK = 0.075


@dataclass(frozen=True)
class Encoder:
    source: Source
    survey: Survey
    method: Method
    store: Callable[[bytes], Callable[[], bytes]] | None = None
    """Where bodies wait when there are too many to keep in memory."""
    peak: float | None = None

    def meet(self, target: Target) -> Iterable[Outcome]:
        """For any target but a size."""
        return self.keep_within(target, target.error_budget(self.survey, self.peak))

    def keep_within(self, target: Target, budget: Fraction | None) -> Iterable[Outcome]:
        """The same, with `budget` as the squared error that the target allows."""
        bound = math.inf if target.max_error is None else target.max_error
        whole = not self.source.sample_type.is_float or self.source.decimals is not None
        finest = Fraction(1, 10 ** (self.source.decimals or 0)) if whole else 0
        if target.lossless or not self.survey.span or not bound or bound < finest:
            return self.exactly()
        if target.segments:
            return encode_counted(self.source, self.survey, target.segments, self.method)
        if budget is not None and (not budget or budget < finest**2):
            return self.exactly()
        if bound > 4 * self.survey.span:
            bound = math.inf if budget is not None else float(4 * self.survey.span)
        if budget is None or (bound < math.inf and Fraction(bound) ** 2 * self.survey.count <= budget):
            return self._within(bound)
        return self._reach(min(budget, 16 * self.survey.span**2 * self.survey.count), bound)

    def exactly(self) -> Iterator[Outcome]:
        return self.each(partial(encode_exactly, coder=self.method.coder))

    def each(self, encode: Callable[[Block], Outcome]) -> Iterator[Outcome]:
        def work(block: Block) -> Outcome:
            with listening(None):
                return encode(block).completed()

        for done, outcome in enumerate(ordered_map(work, self.source, self.method.threads), 1):
            report(done / len(self.source))
            yield outcome

    def collected(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        return [self._kept(outcome) for outcome in outcomes]

    def _kept(self, outcome: Outcome) -> Outcome:
        if self.store and not self.source.is_kept:
            outcome.stow(self.store)
        return outcome

    def attempt(self, block: Block, setting: Setting) -> Outcome:
        return lossy.attempt(block, setting, self.method)

    def kept_attempt(self, block: Block, setting: Setting) -> Outcome:
        return self._kept(self.attempt(block, setting))

    def _exact_may_win(self, probe: Block, outcome: Outcome, doubt: float) -> bool:
        """Data on a grid can be cheaper exact than nearly exact, if the quantiser is as fine as the grid."""
        hopeful = outcome.size > probe.samples.nbytes // 4 or probe.has_grain(outcome.largest / 4)
        if probe.size > 64 and not hopeful:
            return False
        return encode_exactly(probe, self.method.coder).size <= doubt * outcome.size

    def _within(self, bound: float) -> Iterator[Outcome]:
        with listening(None):
            probe, setting = tune_bound(self.source, bound, self.attempt, self.method.mode)
            exact = self._exact_may_win(probe, self.attempt(probe, setting), 1)
        return self.exactly() if exact else self.each(partial(self.attempt, setting=setting))

    def _reach(self, budget: Fraction, bound: float) -> Iterable[Outcome]:
        slack = SLACK if len(self.source) == 1 else BLOCKS_SLACK
        goal = ErrorGoal(budget, FAST_SLACK if not MODES[self.method.mode].searches else slack)
        if bound < math.inf and Fraction(bound) ** 2 * self.survey.count < 64 * budget:
            loose = self.collected(self._within(bound))
            if goal.load(loose) <= 0:
                return loose
        passes = Passes(self.source, len(self.source), self.kept_attempt, goal, self.method.threads)
        guess = first_guess(log2(budget / self.survey.count) / 2 + 1, bound)
        return self._control(passes, guess) or self.exactly()

    def fill(self, goal: SizeGoal) -> list[Outcome] | None:
        passes = Passes(self.source, len(self.source), self.kept_attempt, goal, self.method.threads)
        bits = float(8 * goal.budget / self.survey.count)
        deviation = log2(self.survey.spread / self.survey.count) / 2
        return self._control(
            passes, first_guess(deviation - min(bits, 40) - math.log2(min(bits, 1)) / 2 - 1, math.inf)
        )

    def _control(self, passes: Passes, guess: Setting) -> list[Outcome] | None:
        tuner = Tuner(self.source, self.survey.count, passes, self.attempt, self.method.mode)
        with stage(0, 0.8 if tuner.probe.is_whole else 0.3):
            setting = tuner.tune(guess)
        if self._exact_may_win(
            tuner.probe.block,
            tuner.trial(replace(setting, care=min(setting.care, 1))),
            1.25 if isinstance(passes.goal, SizeGoal) else 1.02,
        ):
            exact = self.collected(self.exactly())
            if passes.offer(exact) <= 0 and isinstance(passes.goal, SizeGoal):
                return exact
        with stage(0.8 if tuner.probe.is_whole else 0.3, 1):
            spare = 0.3 if MODES[self.method.mode].searches else 0.1 * tuner.probe.is_whole
            return settle(passes, setting, self.method.mode, spare * tuner.probe.allowance, tuner.scales)
