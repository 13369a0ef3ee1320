"""The changes to a setting that may make a file smaller, with the most promising first."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from pcodec._coders.levels import plane_shape
from pcodec._core import rotation
from pcodec._core.segments import Shape
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.target import Method
from pcodec._segmenters import MODES

RIVALS = 64
GOLDEN = (math.sqrt(5) - 1) / 2


class Move(NamedTuple):
    apply: Callable[[Setting], Setting]
    opposite: Callable[[Setting], Setting] | None = None
    """A move that has one is made again for as long as it helps. If it does not at first, this is."""
    is_needed: bool = False
    """It may matter so much that it is tried whatever the effort allows."""
    favour: float = 1.0
    """What its size is multiplied by before it is compared."""


def _stepped(setting: Setting, octaves: float, widest: float) -> Setting:
    return setting._replace(step=min(setting.step * 2**octaves, widest))


def _denser(setting: Setting, octaves: float) -> Setting:
    return setting._replace(density=setting.density + octaves)


def rival(setting: Setting, k: int, widest: float) -> Setting:
    """The k-th of some settings nearby. With few segments, much depends on where the grid happens to fall."""
    setting = _stepped(setting, (k * GOLDEN % 1 - 0.5) * (0.3, 0.8, 1.6)[k % 3], widest)
    phase = k * math.sqrt(2) % 1 if k % 2 else setting.phase
    return setting._replace(phase=phase, fraction=setting.fraction + (k % 4 - 1 if k % 5 == 4 else 0))


def _with_trellis(setting: Setting) -> Setting:
    if setting.plane or setting.bound < math.inf:
        return setting
    return setting._replace(trellis=not setting.trellis)


def moves(
    setting: Setting, shape: Shape, widest: float, method: Method, is_dense: bool, is_sample: bool
) -> Iterator[Move]:
    """`widest` is the largest step that the bound allows."""
    rows, channels, _ = plane_shape(shape)
    if channels in rotation.CHANNELS and setting.bound == math.inf:
        yield Move(
            lambda s: s._replace(rotated=not s.rotated), is_needed=True, favour=1.1 if setting.rotated else 1
        )
    if rows > 1 and not method.is_quick:
        # The plane coder learns slowly, so it does better on a whole picture than on strips of it.
        favour = 0.85 if is_sample else 1
        favour = 1 / favour if setting.plane else favour
        yield Move(lambda s: s._replace(plane=not s.plane, trellis=False), is_needed=True, favour=favour)
    if is_dense and (method.is_quick or setting.only_bound):
        return
    stride = 1.0 if setting.only_bound else 0.6
    is_dear = setting.only_bound and is_sample
    yield Move(
        partial(_stepped, octaves=stride, widest=widest),
        partial(_stepped, octaves=-stride, widest=widest),
        is_dear,
    )
    if not MODES[method.mode].free_cuts:
        yield Move(partial(_denser, octaves=-2), partial(_denser, octaves=2))
    if not method.is_quick:
        yield Move(_with_trellis)
    for k in range(1, RIVALS if not is_sample else 1):
        yield Move(partial(rival, k=k, widest=widest))
