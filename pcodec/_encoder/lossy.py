"""Codes one block at one setting, and measures the error of what a decoder will make of it."""

import math
from dataclasses import replace

import numpy as np

from pcodec._coders import levels as coders
from pcodec._coders.levels import Levels
from pcodec._container.blocks import Body
from pcodec._core import rotation
from pcodec._core.grid import Grid
from pcodec._core.segments import Segments
from pcodec._decoder.block import reconstruct
from pcodec._encoder import spacing
from pcodec._encoder.block import Block, Scaled
from pcodec._encoder.choosers import Choice, Problem, choose
from pcodec._encoder.exact import encode_exactly, exceptions
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.survey import log2
from pcodec._encoder.target import Method

OVERHEAD = 1000  # the effort of any attempt, however small


@np.errstate(under="ignore")
def attempt(block: Block, setting: Setting, method: Method) -> Outcome:
    """Where quantising cannot keep the bound, the block is stored exactly."""
    _, low, high = block.finite
    if low == high:
        return encode_exactly(block, method.coder)
    setting = _within_reason(setting, max(-low, high), block)
    scaled = block.scaled(setting.step, spacing.size_limit(setting, block.sample_type.dtype, block.is_whole))
    if scaled is None:
        return encode_exactly(block, method.coder)
    rotated = setting.rotated and block.shape[1] in rotation.CHANNELS
    no_half_steps = block.is_whole and not rotated and setting.step - log2(scaled.unit) < 0.75
    setting = replace(setting, rotated=rotated, trellis=setting.trellis and not no_half_steps)
    problem, grid = _pose(block, scaled, setting, method)
    outcome = finish(block, scaled, grid, choose(problem), setting.rotated)
    return outcome if outcome.largest <= setting.bound else encode_exactly(block, method.coder)


def finish(block: Block, scaled: Scaled, grid: Grid, choice: Choice, rotated: bool = False) -> Outcome:
    decoded = reconstruct(choice.levels, grid, block.shape, block.sample_type, rotated)
    errors, streams = scaled.errors(decoded), None
    if (holes := scaled.holes) is not None:
        streams = scaled.remember(
            "exceptions", lambda: exceptions(block, holes, coders.side_coder(choice.coder))
        )
        decoded = Segments.of(
            np.where(holes, block.samples.reshape(-1), decoded.expand()).reshape(block.shape)
        )
    body = Body(choice.coder, b"", grid=grid, exceptions=streams, rotated=rotated)
    payload = choice.payload
    return Outcome(
        lambda: body.build() + payload(), decoded, block.shape[2], errors, choice.effort + OVERHEAD
    )


def flatten(block: Block, method: Method) -> Outcome:
    """The fewest bytes that a block can have: one value, with the exceptions that must be kept."""
    _, low, high = block.finite
    scaled = block.scaled(math.frexp(max(-low, high))[1])
    if scaled is None or block.survey.span == 0:
        return encode_exactly(block, method.coder)
    step = spacing.rounded_down((scaled.extremes[1] - scaled.extremes[0]) / 32, 1)
    step = max(step, 1) if block.is_whole else step
    grid = scaled.grid(step, np.array([round(float(scaled.x.mean()) / step) * step]))
    segments = Segments.of(np.zeros(block.shape, np.int64))
    payload = coders.encode(method.coder, segments, block.shape)
    flat = finish(block, scaled, grid, Choice(method.coder, Levels(*segments), lambda: payload, 0))
    return flat if block.size > 64 else min(encode_exactly(block, method.coder), flat, key=lambda o: o.size)


def _within_reason(setting: Setting, largest: float, block: Block) -> Setting:
    """A setting is made for the whole signal, and may be far too coarse or too fine for one block of it."""
    finest = -1074 if block.sample_type.is_float else -2
    step = max(finest, min(setting.step, math.log2(largest) + 2))
    bound = setting.bound if setting.bound == math.inf else min(setting.bound, 4 * largest)
    return replace(setting, step=step, bound=bound)


def _pose(block: Block, scaled: Scaled, setting: Setting, method: Method) -> tuple[Problem, Grid]:
    reach = spacing.reach(scaled, setting.bound, block.is_whole) if setting.bound < math.inf else math.inf
    step = spacing.step_size(scaled, setting, block.is_whole, reach)
    origins = spacing.origins(scaled, setting, step, block.is_whole, from_start=not setting.plane)
    grid, x = scaled.grid(step, origins), scaled.x
    if setting.rotated:
        turned = scaled.remember("rotated", lambda: rotation.rotate(scaled.x.reshape(block.shape)))
        x, origins = turned.reshape(-1), rotation.rotate(origins.reshape(1, -1, 1)).reshape(-1)
    tolerance = step * 2.0 ** max(-20, min(setting.tolerance - log2(scaled.unit) - math.log2(step), 40))
    rounded = block.is_whole and not setting.rotated
    return Problem(scaled, x, block.shape, step, origins, rounded, tolerance, reach, setting, method), grid
