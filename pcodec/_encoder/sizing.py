"""The `max_bytes` target: the least error in a file of a given size."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from pcodec._core.work import stage
from pcodec._encoder import lossy
from pcodec._encoder.block import Block
from pcodec._encoder.control import Passes, SizeGoal
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.solving import settle
from pcodec._encoder.strategies import Encoder
from pcodec._encoder.survey import log2
from pcodec._encoder.tuning import first_guess


def fill(encoders: Sequence[Encoder], limit: int, file_size: Callable[[list[int]], int]) -> list[Outcome]:
    """The blocks of all the encoders, one encoder after another. `file_size` takes their sizes in that
    order."""
    with stage(0, 0.02):
        least = [o for e in encoders for o in e.collected(e.each(partial(lossy.flatten, method=e.method)))]
    if (size := file_size([outcome.size for outcome in least])) > limit:
        raise ValueError(
            f"max_bytes={limit} is too small: the least size possible for this input is {size} bytes"
        )
    if not any(outcome.sse for outcome in least):
        return least
    goal = SizeGoal(Fraction(limit), Fraction(sum(encoder.survey.count for encoder in encoders)), file_size)
    with stage(0.02, 1):
        found = encoders[0].fill(goal) if len(encoders) == 1 else _fill_columns(encoders, goal)
    return min(found or least, least, key=goal.loss)


def _fill_columns(encoders: Sequence[Encoder], goal: SizeGoal) -> list[Outcome] | None:
    """Columns have different units, so each one's tolerance is in proportion to its standard deviation."""
    exact = [outcome for encoder in encoders for outcome in encoder.collected(encoder.exactly())]
    if goal.load(exact) <= 0:
        return exact
    blocks = {block: encoder for encoder in encoders for block in encoder.source}
    kept = dict(zip(blocks, exact, strict=True))

    def attempt(block: Block, setting: Setting) -> Outcome:
        survey = blocks[block].survey
        if not survey.spread:
            return kept[block]
        moved = setting.scaled(log2(survey.spread / survey.count) / 2)
        return min(kept[block], blocks[block].kept_attempt(block, moved), key=lambda outcome: outcome.size)

    passes = Passes(list(blocks), len(blocks), attempt, goal, encoders[0].method.threads)
    return settle(passes, first_guess(-2), encoders[0].method.mode)
