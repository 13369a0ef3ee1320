"""Codes one block at one setting, and measures the error of what a decoder will make of it."""

import math
from dataclasses import replace

import numpy as np

from pcodec._block_decoder import reconstruct
from pcodec._coders import levels as coders
from pcodec._coders.levels import Levels
from pcodec._container.blocks import Body
from pcodec._encoder import spacing
from pcodec._encoder.block import Block, Workpiece
from pcodec._encoder.choosers import Choice, Problem, choose
from pcodec._encoder.exact import encode_exactly, exceptions
from pcodec._encoder.outcome import Outcome
from pcodec._encoder.setting import Setting
from pcodec._encoder.survey import log2
from pcodec._encoder.target import Method
from pcodec._quantiser import rotation
from pcodec._quantiser.grid import Grid
from pcodec._runs import Runs

OVERHEAD = 1000  # the effort of any attempt, however small


@np.errstate(under="ignore")
def attempt(block: Block, setting: Setting, method: Method) -> Outcome:
    """Where quantising cannot keep the bound, the block is stored exactly."""
    _, low, high = block.finite
    if low == high:
        return encode_exactly(block, method.coder)
    setting = _within_reason(setting, max(-low, high), block)
    piece = block.workpiece(setting.step, spacing.size_limit(setting, block.target.dtype, block.is_whole))
    if piece is None:
        return encode_exactly(block, method.coder)
    rotated = setting.rotated and block.shape[1] in rotation.CHANNELS
    no_half_steps = block.is_whole and not rotated and setting.step - log2(piece.unit) < 0.75
    setting = replace(setting, rotated=rotated, trellis=setting.trellis and not no_half_steps)
    problem, grid = _pose(block, piece, setting, method)
    outcome = finish(block, piece, grid, choose(problem), setting.rotated)
    return outcome if outcome.largest <= setting.bound else encode_exactly(block, method.coder)


def finish(block: Block, piece: Workpiece, grid: Grid, choice: Choice, rotated: bool = False) -> Outcome:
    decoded = reconstruct(choice.levels, grid, block.shape, block.target, rotated)
    errors, streams = piece.errors(decoded), None
    if (holes := piece.holes) is not None:
        streams = piece.remember(
            "exceptions", lambda: exceptions(block, holes, coders.side_coder(choice.coder))
        )
        decoded = Runs.of(np.where(holes, block.samples.reshape(-1), decoded.expand()).reshape(block.shape))
    body = Body(choice.coder, b"", grid=grid, exceptions=streams, rotated=rotated)
    payload = choice.payload
    return Outcome(
        lambda: body.build() + payload(), decoded, block.shape[2], errors, choice.effort + OVERHEAD
    )


def flatten(block: Block, method: Method) -> Outcome:
    """The fewest bytes that a block can have: one value, with the exceptions that must be kept."""
    _, low, high = block.finite
    piece = block.workpiece(math.frexp(max(-low, high))[1])
    if piece is None or block.survey.span == 0:
        return encode_exactly(block, method.coder)
    step = spacing.rounded_down((piece.extremes[1] - piece.extremes[0]) / 32, 1)
    step = max(step, 1) if block.is_whole else step
    grid = piece.grid(step, np.array([round(float(piece.x.mean()) / step) * step]))
    runs = Runs.of(np.zeros(block.shape, np.int64))
    payload = coders.encode(method.coder, runs, block.shape)
    flat = finish(block, piece, grid, Choice(method.coder, Levels(*runs), lambda: payload, 0))
    return flat if block.size > 64 else min(encode_exactly(block, method.coder), flat, key=lambda o: o.size)


def _within_reason(setting: Setting, largest: float, block: Block) -> Setting:
    """A setting is made for the whole signal, and may be far too coarse or too fine for one block of it."""
    finest = -1074 if block.target.is_float else -2
    step = max(finest, min(setting.step, math.log2(largest) + 2))
    bound = setting.bound if setting.bound == math.inf else min(setting.bound, 4 * largest)
    return replace(setting, step=step, bound=bound)


def _pose(block: Block, piece: Workpiece, setting: Setting, method: Method) -> tuple[Problem, Grid]:
    reach = spacing.reach(piece, setting.bound, block.is_whole) if setting.bound < math.inf else math.inf
    step = spacing.step_size(piece, setting, block.is_whole, reach)
    origins = spacing.origins(piece, setting, step, block.is_whole, from_start=not setting.plane)
    grid, x = piece.grid(step, origins), piece.x
    if setting.rotated:
        turned = piece.remember("rotated", lambda: rotation.rotate(piece.x.reshape(block.shape)))
        x, origins = turned.reshape(-1), rotation.rotate(origins.reshape(1, -1, 1)).reshape(-1)
    tolerance = step * 2.0 ** max(-20, min(setting.tolerance - log2(piece.unit) - math.log2(step), 40))
    rounded = block.is_whole and not setting.rotated
    return Problem(piece, x, block.shape, step, origins, rounded, tolerance, reach, setting, method), grid
