"""The range decoder under all the coders: tabled.md, "Symbols", and plane.md, "Bits"."""

from itertools import chain, repeat


class RangeDecoder:
    def __init__(self, payload: bytes) -> None:
        self.bytes = chain(payload[4:], repeat(0))
        self.range = (1 << 32) - 1
        self.code = int.from_bytes(payload[:4].ljust(4, b"\0"), "big")

    def narrow(self, start: int, width: int) -> None:
        self.code -= start
        self.range = width
        while self.range < 1 << 24:
            self.range <<= 8
            self.code = (self.code << 8) % (1 << 32) + next(self.bytes)

    def bit(self, p: int) -> int:
        split = self.range * p >> 16
        if self.code < split:
            self.narrow(0, split)
            return 1
        self.narrow(split, self.range - split)
        return 0

    def plain(self, n: int) -> int:
        return sum(self.bit(32768) << i for i in reversed(range(n)))
