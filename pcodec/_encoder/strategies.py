"""How each kind of target is met on a set of blocks."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

from pcodec._core.work import listening, ordered_map, report
from pcodec._encoder.block import Block
from pcodec._encoder.exact import encode_exactly
from pcodec._encoder.exact.bargain import DEFAULT_MARGIN, MARGIN, exact_or_lossy
from pcodec._encoder.lossy.strands import Promise
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.periods import Period, likely_period
from pcodec._encoder.rate.control import Control, Lesson
from pcodec._encoder.source import Source
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method, Target
from pcodec._segmenters import MODES


@dataclass
class Encoder:
    source: Source
    survey: Survey
    method: Method
    store: Callable[[bytes], Callable[[], bytes]] | None = None
    """Where bodies wait when there are too many to keep in memory."""
    peak: float | None = None
    lesson: Lesson = field(default_factory=Lesson)
    """Encoders that work one after another on like signals may share one."""
    may_fold: bool = True

    def meet(self, target: Target) -> Iterable[Outcome]:
        """For any target but a size."""
        return self.keep_within(target, target.error_budget(self.survey, self.peak))

    def keep_within(self, target: Target, budget: Fraction | None) -> Iterable[Outcome]:
        """The same, with `budget` as the squared error that the target allows."""
        if target.lossless:
            return self.exactly()
        if target.segments and self.survey.low < self.survey.high:
            from pcodec._encoder.counted import encode_counted

            return encode_counted(self.source, self.survey, target, self.method)
        bound = math.inf if target.max_error is None else target.max_error
        if not target.faithful:
            return self.lossy(budget, bound, Promise.NOTHING, 1)
        return self.lossy(budget, bound, Promise.EVERYTHING, MARGIN if target.given else DEFAULT_MARGIN)

    def lossy(
        self, budget: Fraction | None, bound: float, promise: Promise, margin: float
    ) -> Iterable[Outcome]:
        """A block is stored exactly where that takes at most `margin` times the bytes."""
        span, count = self.survey.span, self.survey.count
        if not span or not bound or budget == 0:
            return self.exactly()
        if not self.source.sample_type.is_float or self.source.decimals is not None:
            finest = Fraction(1, 10 ** (self.source.decimals or 0))
            if bound < finest or (budget is not None and budget < finest**2):
                return self.exactly()
        control = partial(self._controlled, promise=promise, margin=margin)
        error = min(bound / 2, math.inf if budget is None else 2 ** (log2(min(budget / count, span**2)) / 2))
        if period := self._period(error):

            def encode(encoder: Encoder) -> Iterable[Outcome]:
                own = None if budget is None else budget * encoder.survey.count / count
                return encoder.lossy(own, bound, promise, margin)

            return self._folded_if_smaller(period, encode)
        if bound < math.inf and bound > 4 * span:
            bound = math.inf if budget is not None else float(4 * span)
        if budget is None or (bound < math.inf and Fraction(bound) ** 2 * count <= budget):
            return control(None, bound)
        if bound < math.inf and Fraction(bound) ** 2 * count < 64 * budget:
            loose = self.collected(control(None, bound))
            if sum(outcome.sse for outcome in loose) <= budget:
                return loose
        return control(budget if budget < self.survey.spread else min(budget, 16 * span**2 * count), bound)

    def _controlled(
        self, budget: Fraction | None, bound: float, promise: Promise, margin: float
    ) -> Iterator[Outcome]:
        control = Control(self.source, self.survey, budget, bound, promise, self.method, self.lesson)
        return control.encode(partial(exact_or_lossy, margin=margin, quick=self.method.is_quick))

    def exactly(self) -> Iterable[Outcome]:
        if period := self._period(0):
            return self._folded_if_smaller(period, Encoder.exactly)
        return self.each(partial(encode_exactly, quick=self.method.is_quick))

    def _period(self, error: float) -> Period | None:
        source = self.source
        is_series = source.tiling.whole[0] == source.tiling.whole[2] == 1 and len(source) > 0
        if not (self.may_fold and is_series and MODES[self.method.mode].searches):
            return None
        return likely_period(source.block(source.middle), error)

    def _folded_if_smaller(
        self, period: Period, encode: Callable[["Encoder"], Iterable[Outcome]]
    ) -> Iterable[Outcome]:
        """One block is coded both ways to decide. The least effort will do for that unless the repeats are
        clean: those the series coder also sees, and it follows them when they slip."""

        def run(encoder: Encoder, numbers: Sequence[int], length: int) -> Iterable[Outcome]:
            outcomes = encode(replace(encoder, source=self.source.like(numbers, length), may_fold=False))
            return (outcome.unfolded(length) for outcome in outcomes) if length else outcomes

        middle = self.source.middle
        method = (
            self.method
            if period.is_clean
            else Method(effort=1, threads=self.method.threads, seed=self.method.seed)
        )
        rehearsal = Encoder(self.source, self.source.block(middle).survey, method)
        with listening(None):
            (plain,), (folded,) = run(rehearsal, [middle], 0), run(rehearsal, [middle], period.length)
        if len(self.source) == 1 and method == self.method:
            return [folded if folded.size < plain.size else plain]
        return run(self, self.source.numbers, period.length if folded.size < plain.size else 0)

    def each(self, encode: Callable[[Block], Outcome]) -> Iterator[Outcome]:
        def work(block: Block) -> Outcome:
            with listening(None):
                return encode(block)

        for done, outcome in enumerate(ordered_map(work, self.source, self.method.threads), 1):
            report(done / len(self.source))
            yield outcome

    def collected(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        return [self._kept(outcome) for outcome in outcomes]

    def _kept(self, outcome: Outcome) -> Outcome:
        if self.store and not self.source.is_kept:
            outcome.stow(self.store)
        return outcome
