"""What a setting asks of the segmenter and the quantiser, for one block."""

import math
from collections.abc import Hashable

import numpy as np

from pcodec._coders.guidance import Guide
from pcodec._core import rotation
from pcodec._core.lazy import lazy
from pcodec._core.segments import Floats, Integers
from pcodec._encoder import tuned
from pcodec._encoder.lossy import spacing
from pcodec._encoder.lossy.scaled import Scaled
from pcodec._encoder.lossy.setting import Setting
from pcodec._encoder.lossy.strands import STRETCH, Promise
from pcodec._encoder.target import Method

CORRIDOR = 0.46 * STRETCH  # to either side, so that the whole swing stays within what a stretch may be off
FREE = math.inf


class Problem:
    """The quantisers know one step. So a strand with a finer one is magnified here, by its gain."""

    def __init__(self, scaled: Scaled, setting: Setting, method: Method) -> None:
        self.scaled, self.method, self.shape = scaled, method, scaled.shape
        self.is_faithful = setting.promise == Promise.EVERYTHING
        self.pins: Integers | None = scaled.strands.pins if self.is_faithful else None
        self.reach = spacing.reach(scaled, setting.bound)
        self._lay_out(setting)
        if self.setting.rotated and any(gain != 1 for gain in self.gains):
            self._lay_out(setting._replace(rotated=False))
        if self.setting.rotated and method.is_quick:
            self.pins = None  # they are not zeros of the rotated channels; any that miss become exceptions
        self.price = min(max(self.setting.price, (self.step * 2.0**-20) ** 2), (self.step * 2.0**40) ** 2)
        self.key: Hashable = (self.setting.rotated, self.gains)
        """What x depends on."""
        self.x = scaled.x
        if self.setting.rotated:
            self.x = scaled.remember(
                "rotated", lambda: rotation.rotate(scaled.x.reshape(self.shape)).reshape(-1)
            )
        elif any(gain != 1 for gain in self.gains):
            self.x = (
                scaled.x.reshape(-1, len(self.gains), self.shape[2]) * np.array(self.gains)[:, None]
            ).ravel()

    def _lay_out(self, setting: Setting) -> None:
        """Leaves out what the setting asks for and this block cannot have."""
        is_whole, strands = self.scaled.block.is_whole, self.scaled.strands.count
        if setting.rotated:
            fits = self.shape[1] in rotation.CHANNELS and strands % self.shape[1] == 0
            setting = setting._replace(rotated=fits and (self.pins is None or setting.plane))
        if setting.trellis and is_whole and not setting.rotated and setting.step < tuned.FINEST_WHOLE_TRELLIS:
            setting = setting._replace(trellis=False)
        self.setting, self.step = setting, spacing.common_step(self.scaled, setting, self.reach)
        self.spacings = spacing.spacings(self.scaled, setting, self.step)
        self.gains = tuple([self.step / own.step for own in self.spacings])

    @property
    def is_forced(self) -> bool:
        """The grid is so wide that the bound leaves each sample one level, and a search nothing to choose."""
        return self.setting.only_bound and self.step > 1.98 * self.reach

    @lazy
    def leeway(self) -> float:
        """The least among the strands whose drift has to be watched all along: those that are never below
        zero, and those that a move of the grid cannot put right, or has failed to."""
        strands, watches_all = self.scaled.strands, self.setting.faults > 0 or self.reach < math.inf
        found = (
            zip(strands.leeways, self.gains, strands.are_positive, strict=True) if self.is_faithful else ()
        )
        return min(
            [own * gain for own, gain, positive in found if own and (positive or watches_all)], default=FREE
        )

    @property
    def grain(self) -> int:
        """A power of two of samples within which, off by the usual error, no total drifts by its leeway.
        Longer pieces are cut, so that the quantiser can always turn back in time."""
        error = max(self.reach if self.setting.only_bound else 0, self.step / 2)
        return 1 << int(math.log2(min(max(self.leeway / error, 1), 2 * self.shape[2])))

    def refine(self, octaves: int) -> None:
        """A finer step for a block of one strand."""
        self._lay_out(self.setting._replace(step=self.setting.step / 2**octaves))

    def guide(self, pieces: int, plan: Floats | None, elasticity: float) -> Guide:
        """`pieces` is about how many places for a cut the block has."""
        strands, rows = self.scaled.strands, []
        signed_corridor = tuned.SIGNED_CORRIDOR if self.setting.faults else FREE
        for k, (own, gain) in enumerate(zip(self.spacings, self.gains, strict=True)):
            leeway = strands.leeways[k] * gain if self.is_faithful and strands.leeways[k] else FREE
            corridor = CORRIDOR if strands.are_positive[k] else signed_corridor
            origin, low, high, mass = own.origin, own.low, own.high, strands.masses[k]
            rows.append((origin * gain, low * gain, high * gain, leeway, corridor, mass * gain, 0))
        table = self._turned(np.array(rows)) if self.setting.rotated else np.array(rows)
        return Guide(
            self.shape[2],
            self.step,
            math.inf if self.setting.only_bound else self.price,
            self.scaled.block.is_whole and not self.setting.rotated,
            table,
            tuned.GRIP**self.setting.faults * (tuned.LEAST_FIRMNESS + tuned.FIRMNESS * pieces / len(rows)),
            plan,
            elasticity,
        )

    def _turned(self, table: Floats) -> Floats:
        """Rotated channels have no limits. Each gets a leeway so small that no true channel passes its
        own."""
        channels = self.shape[1]
        turned = np.zeros_like(table)
        turned[:, 0] = rotation.rotate(table[:, :1].reshape(-1, channels, 1)).ravel()
        turned[:, 1:5] = -FREE, FREE, table[:, 3].min() / math.sqrt(min(channels, 3)), table[:, 4].min()
        lanes = self.x.reshape(-1, len(table), self.shape[2])
        turned[:, 5] = self.scaled.remember("rotated masses", lambda: np.abs(lanes).sum((0, 2)))
        return turned
