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
from pcodec._encoder.periods import Period, find_period
from pcodec._encoder.rate.control import Control, Lesson
from pcodec._encoder.source import Source
from pcodec._encoder.survey import Survey, log2
from pcodec._encoder.target import Method, Target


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
    earlier: int = 0
    """How many samples earlier parts have, if what this one leaves of its budget goes to the next."""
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
        control = Control(
            self.source, self.survey, budget, bound, promise, self.method, self.lesson, self.earlier
        )
        return control.encode(partial(exact_or_lossy, margin=margin, quick=self.method.is_quick))

    def exactly(self) -> Iterable[Outcome]:
        if period := self._period(0):
            return self._folded_if_smaller(period, Encoder.exactly)
        return self.each(partial(encode_exactly, quick=self.method.is_quick))

    def _period(self, error: float) -> Period | None:
        """One at which the middle block is likely to be smaller folded."""
        source = self.source
        if not (self.may_fold and source.tiling.whole[0] == source.tiling.whole[2] == 1 and len(source)):
            return None
        period = find_period(block := source.block(source.middle), error)
        return period if period and period.saving(block).is_likely else None

    def _folded_if_smaller(
        self, period: Period, encode: Callable[["Encoder"], Iterable[Outcome]]
    ) -> Iterable[Outcome]:
        """In doubt, the middle block is coded both ways. The least effort will do for that unless the repeats
        are clean: those the series coder sees too, and it follows them when they slip."""

        def run(encoder: Encoder, numbers: Sequence[int], periods: dict[int, int]) -> Iterator[Outcome]:
            outcomes = encode(replace(encoder, source=source.like(numbers, periods), may_fold=False))
            for number, outcome in zip(numbers, outcomes, strict=True):
                yield outcome.unfolded(periods[number]) if number in periods else outcome

        source, method, middle = self.source, self.method, self.source.middle
        saving = period.saving(source.block(middle))
        is_rivalled = saving.is_clean and not method.is_quick
        if is_rivalled or not saving.is_large:
            method = method if is_rivalled or method.is_quick else Method(effort=1)
            rehearsal = Encoder(source, source.block(middle).survey, method)
            with listening(None):
                (plain,), (folded,) = (run(rehearsal, [middle], own) for own in ({}, {middle: period.length}))
            if len(source) == 1 and method is self.method:
                return [folded if folded.size < plain.size else plain]
            if folded.size >= plain.size:
                return run(self, source.numbers, {})
        likely = [number for number in source.numbers if period.saving(source.block(number)).is_likely]
        return run(self, source.numbers, dict.fromkeys(likely, period.length))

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
