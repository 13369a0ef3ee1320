"""rows.md."""

from .notation import bits, require, unzigzag, wrap
from .tabled import Symbols

LONG = 4096


def low(x: int) -> int:
    return x % (1 << 32)


class Lane:
    """Its values so far, and `before` to the left of them."""

    def __init__(self, before: int, values: list[int]) -> None:
        self.before, self.values = before, values
        self.misses: dict[int, int] = {}

    def __getitem__(self, x: int) -> int:
        return self.before if x < 0 else self.values[min(x, len(self.values) - 1)]


class Rows(Symbols):
    def __init__(self, payload: bytes, rows: int, channels: int, width: int) -> None:
        super().__init__(payload)
        self.channels, self.width, self.is_long = channels, width, width >= LONG
        measures, self.base = self.few(1), wrap(self.many(32), 32)
        sets = rows * channels if self.is_long else channels
        self.sets = [[self.few(12) - 2048 for _ in range(10)] for _ in range(sets if measures else 0)]
        self.lanes: list[Lane] = []
        self.recent = 0

    def large(self) -> int:
        n = self.symbol("escapes")
        if n == 15:
            n = min(15 + self.few(5), 32)
        return (1 << n >> 1) + self.many(max(n - 1, 0))

    def read_lane(self) -> None:
        i, c, b = len(self.lanes), self.channels, 1 if self.channels > 1 else 3
        N, M, P, Q = (self.lanes[i - up] if up <= i else Lane(0, [0]) for up in (c, 2 * c, b, b + c))
        V = Lane(N[0], [])
        self.recent = edge = 0
        while (x := len(V.values)) < self.width:
            broken = False
            if self.recent < 16 and V[x - 1] == N[x - 1] == N[x] == N[x + 1]:
                edge = max(edge, x + 1)
                while edge < self.width and N[edge + 1] == N[x]:
                    edge += 1
                most = edge - x
                count = self.stretch(most, M[x] == V[x - 1])
                require(0 <= count <= most, "a stretch is out of range")
                V.values += [V[x - 1]] * count
                x, self.recent = x + count, 0
                if count == most:
                    continue
                broken = True
            if self.sets:
                V.values.append(self.measure(self.sets[i % len(self.sets)], x, broken, V, N, M, P, Q))
            else:
                V.values.append(self.label(x, broken, V, N, M))
        self.lanes.append(V)

    def stretch(self, most: int, is_deep: bool) -> int:
        s = self.symbol("stretches", most if most < 6 else min(bits(most) + 3, 15), is_deep)
        if s < 4:
            return most - s
        if s < 15:
            return (1 << (s - 4) >> 1) + self.many(max(s - 5, 0))
        return self.large()

    def label(self, x: int, broken: bool, V: Lane, N: Lane, M: Lane) -> int:
        near = V[x - 1], N[x], N[x + 1], N[x - 1], N[x + 2], V[x - 2], M[x]
        pairs = (0, 1), (0, 3), (1, 2), (1, 3), (0, 2), (0, 5), (1, 6), (2, 4)
        s = self.symbol("choices", *(near[a] == near[b] for a, b in pairs), broken)
        if s < 7:
            return near[s]
        if s > 7:
            return self.large()
        h = self.symbol("highs", V[x - 1] % 64)
        return 16 * h + self.symbol("lows", V[x - 1] % 64, h)

    def measure(self, weights: list[int], x: int, broken: bool, *lanes: Lane) -> int:
        V, N, M, P, Q = lanes
        differences = (
            V[x - 2] - V[x - 1],
            V[x - 3] - V[x - 2],
            N[x - 1] - V[x - 1],
            N[x] - N[x - 1],
            N[x + 1] - N[x],
            N[x - 2] - N[x - 1],
            M[x] - M[x - 1],
            M[x - 1] - N[x - 1],
            P[x] - P[x - 1],
            Q[x] - Q[x - 1],
        )
        change = wrap(128 + sum(k * d for k, d in zip(weights, differences, strict=True)), 32)
        expected, quarter = low(V[x - 1] + (change >> 8)), (change >> 6) % 4

        if self.is_long:
            u = 2 + self.recent
        else:
            u = 2 + (self.recent >> 1) + sum(N.misses.get(at, 0) for at in (x - 1, x, x, x + 1))
        size = bits(u)
        shift, kind = max(size - 6, 0), 2 * min(size - 2, 11) + (u >> (size - 2)) % 2
        detail = 3 if broken else (expected == V[x - 1]) + (expected == N[x])
        s = self.symbol("residuals", kind, quarter in (1, 2), detail)
        folded = low((s << shift) + (self.large() if s == 15 else self.many(shift)))

        V.misses[x] = miss = min(folded, 1 << 24)
        if self.is_long:
            self.recent += miss - ((self.recent + 7) >> 3)
        else:
            self.recent = (self.recent >> 1) + 4 * miss
        return low(expected + unzigzag(folded) if quarter < 2 else expected - unzigzag(folded))


def read_rows(payload: bytes, rows: int, channels: int, width: int) -> list[tuple[int, int]]:
    """Give each sample's level and fraction."""
    reader = Rows(payload, rows, channels, width)
    for _ in range(rows * channels):
        reader.read_lane()
    return [(reader.base + value, 0) for lane in reader.lanes for value in lane.values]
