"""tabled.md."""

from collections import defaultdict

from .notation import bits, require, wrap
from .ranges import RangeDecoder


class Table:
    def __init__(self) -> None:
        self.below = [2048 * i for i in range(16)]
        self.uses = 0


class Symbols(RangeDecoder):
    def __init__(self, payload: bytes) -> None:
        super().__init__(payload)
        self.tables: dict[tuple[object, ...], Table] = defaultdict(Table)

    def few(self, n: int) -> int:
        unit = self.range >> n
        v = min(self.code // unit, (1 << n) - 1)
        self.narrow(unit * v, unit)
        return v

    def many(self, n: int) -> int:
        v = 0
        for left in range(n, 0, -12):
            v = v << min(left, 12) | self.few(min(left, 12))
        return v

    def symbol(self, *name: object) -> int:
        table = self.tables[name]
        below = table.below
        unit = self.range >> 15
        point = min(self.code // unit, 32767)
        s = max(i for i in range(16) if below[i] <= point)
        self.narrow(unit * below[s], (unit * below[s + 1] if s < 15 else self.range) - unit * below[s])
        rate = min(bits(table.uses + 3), 7)
        table.uses += 1
        for i in range(16):
            below[i] += ((i + 32752 if i > s else i) - below[i]) >> rate
        return s

    def wide(self, tables: str, c: int) -> int:
        for i in range(4):
            s = self.symbol(tables, i)
            c += s
            if s < 15:
                break
        return c

    def extras(self, m: int, n: int) -> tuple[int, int]:
        if m + n <= 12:
            return divmod(self.few(m + n), 1 << n)
        return self.many(m), self.many(n)


def read_tabled(payload: bytes, lanes: int, width: int) -> list[tuple[int, int]]:
    """Give each sample's level and fraction."""
    symbols = Symbols(payload)
    samples: list[tuple[int, int]] = []
    level = last = usual = turned = span = 0
    while len(samples) < lanes * width:
        rest = width - len(samples) % width
        s = symbols.symbol("differences", 2 * usual + turned, min(span, 2))
        usual, turned = min(s >> 1, 3), int(s & 1 or s == 14)
        a = s >> 1 if s < 14 else 0
        ell = symbols.symbol("lengths", 2 * min(usual, 1) + turned, span)
        span = min((ell + 1) >> 1, 3)
        b = ell if ell < 15 else 0
        if a == 6:
            a = symbols.wide("wide_differences", a)
        if b == 14:
            b = symbols.wide("wide_lengths", b)
        require(a <= 63, "a tabled step is too wide")
        require(b <= 22, "a tabled length is too wide")

        x, y = symbols.extras(max(a - 1, 0), max(b - 1, 0))
        size = (1 << a >> 1) + 1 + x
        length = rest if ell == 15 else (1 << b >> 1) + 1 + y
        require(length <= rest, "a tabled run overruns its lane")

        if s == 15:
            difference = 0
        elif s == 14:
            difference = -last
        elif (last < 0) != turned:
            difference = -size
        else:
            difference = size
        level, last = wrap(level + difference, 64), wrap(difference, 64)
        samples += [(level, 0)] * length
    return samples
