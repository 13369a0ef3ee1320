"""The types of samples. Until the end, the decoder holds each sample as its ordinal."""

import struct
import sys
from typing import NamedTuple

from .notation import wrap

FLOATS = {16: ("<e", 65504.0), 32: ("<f", 2.0**128 - 2.0**104), 64: ("<d", sys.float_info.max)}


class Dtype(NamedTuple):
    name: str
    family: str  # b, i, u or f
    bits: int

    @property
    def size(self) -> int:
        return (self.bits + 7) // 8

    def limits(self, depth: int) -> tuple[int, int]:
        count = 1 << (depth or self.bits)
        return (0, count - 1) if self.family in "bu" else (-count // 2, count // 2 - 1)

    def low_bits(self, number: int) -> int:
        return number % (1 << self.bits) if self.family in "bu" else wrap(number, self.bits)

    def mirror(self, number: int) -> int:
        """Turn a sample's bits into its ordinal, or back."""
        return number ^ ((1 << (self.bits - 1)) - 1) if self.family == "f" and number < 0 else number

    def from_bytes(self, data: bytes) -> int:
        return self.mirror(self.low_bits(int.from_bytes(data, "little")))

    def to_bytes(self, ordinal: int) -> bytes:
        return self.mirror(ordinal).to_bytes(self.size, "little", signed=self.family in "if")

    def from_float(self, v: float) -> int:
        layout, largest = FLOATS[self.bits]
        return self.from_bytes(struct.pack(layout, min(max(v, -largest), largest)))


DTYPES = (
    Dtype("bool", "b", 1),
    *(Dtype(f"{name}{n}", name[0], n) for n in (8, 16, 32, 64) for name in ("int", "uint")),
    *(Dtype(f"float{n}", "f", n) for n in FLOATS),
)
