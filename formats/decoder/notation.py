"""The notation that the pages share, and the refusal of a file."""

import zlib


class Refused(Exception):
    """The file breaks a rule of the specification, or exceeds this decoder's limit."""


def require(rule: object, breach: str) -> None:
    if not rule:
        raise Refused(breach)


def bits(x: int) -> int:
    return x.bit_length()


def clamp(x: int, low: int, high: int) -> int:
    return low if x < low else high if x > high else x


def lim(x: int, m: int) -> int:
    return -m if x < -m else m if x > m else x


def quot(a: int, b: int) -> int:
    return a // b if a >= 0 else -(-a // b)


def wrap(x: int, size: int) -> int:
    half = 1 << (size - 1)
    return (x + half) % (2 * half) - half


def unzigzag(z: int) -> int:
    return -(z + 1) // 2 if z & 1 else z // 2


def stir(k: int, v: int) -> int:
    h = (k + v + 1) * 0x9E3779B1 & 0xFFFFFFFF
    return h ^ (h >> 15)


def stir_all(k: int, *values: int) -> int:
    for v in values:
        k = stir(k, v)
    return k


class Reader:
    """Reads fields one after another."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def left(self) -> int:
        return len(self.data) - self.at

    def take(self, count: int) -> bytes:
        require(count <= self.left(), "a field is cut short")
        self.at += count
        return self.data[self.at - count : self.at]

    def rest(self) -> bytes:
        return self.take(self.left())

    def u8(self) -> int:
        return self.take(1)[0]

    def u32(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def flags(self, *widths: int) -> list[int]:
        byte, fields = self.u8(), []
        for width in widths:
            byte, field = divmod(byte, 1 << width)
            fields.append(field)
        return fields

    def num(self, n: int) -> int:
        value, shift, more = 0, 0, 1
        while more:
            require(shift < n, "a number has too many bytes")
            group, more = self.flags(7, 1)
            value |= group << shift
            shift += 7
        require(value < 1 << n, "a number is too large")
        return value

    def size(self) -> int:
        return self.num(62)

    def number(self) -> int:
        return self.num(32)

    def sized(self) -> bytes:
        return self.take(self.size())

    def crc_holds(self, start: int, seed: int) -> bool:
        """Read a checksum of all that lies between `start` and here."""
        return zlib.crc32(self.data[start : self.at], seed) == self.u32()
