"""plane.md, "Bits"."""

from collections.abc import Sequence

from .notation import bits, lim, stir_all
from .ranges import RangeDecoder


def chances() -> dict[int, int]:
    chance, a = {}, 1 << 31
    for i in range(1421):
        chance[-i] = max(1, (a << 16) // (a + (1 << 31)))
        chance[i] = 65536 - chance[-i]
        a = a * 65026 >> 16
    return chance


CHANCE = chances()


def key(t: int, *values: int) -> int:
    """The page's `hash`. Its `mix` is `stir`."""
    return stir_all(t << 27, *values)


class Bits(RangeDecoder):
    def __init__(self, payload: bytes, area: int) -> None:
        super().__init__(payload)
        self.graphic = self.plain(1)
        self.B = min(bits(area) + 6, 20 if self.graphic else 18)
        self.slots: dict[int, tuple[int, int, int]] = {}

    def decide(self, keys: Sequence[int], priors: Sequence[int]) -> int:
        found = []
        for k, prior in zip(keys, priors, strict=False):
            slot, tag = k % (1 << 32) >> (32 - self.B), k % 65536 | 1
            m, v, held = self.slots.get(slot, (0, 0, 0))
            found.append((slot, tag, m, v) if held == tag else (slot, tag, 0, prior))
        p = CHANCE[lim(sum(m for _, _, m, _ in found) >> 9, 1420)]
        b = self.bit(p)
        c = p * (65536 - p) >> 18
        d = (1 << 28) // ((1 << 14) + (sum(v for _, _, _, v in found) * c >> 14))
        push, shrink = (b * 65536 - p) * d >> 15, c * d * 10 >> 16
        for slot, tag, m, v in found:
            mean = lim(m + ((v * push + 4096) >> 13), 1 << 20)
            self.slots[slot] = mean, v - ((v * v >> 14) * shrink >> 16), tag
        return b

    def number(self, kind: int) -> int:
        n = 0
        while n < 32 and self.decide([key(3, 64 * kind + n)], [32000]):
            n += 1
        if n == 0:
            return 0
        size = (1 << (n - 1)) + self.plain(n - 1)
        return -size if self.plain(1) else size

    def flag(self) -> bool:
        return self.number(1) != 0
