"""plane.md, "A busy sample"."""

from operator import mul
from typing import TYPE_CHECKING

from .notation import bits, clamp, lim, quot, stir, stir_all
from .plane_bits import key

if TYPE_CHECKING:
    from .plane_samples import Plane

PRIORS = (8192, 12288, 12288, 8192, 12288, 12288, 12288, 8192)


class Memory:
    """A plane's bounds, and what its busy samples have taught."""

    def __init__(self, low: int, high: int) -> None:
        self.low, self.high = low, high
        self.w = [0] * 20
        self.by_six: dict[int, int] = {}
        self.by_twelve: dict[int, int] = {}
        self.usuals: dict[int, list[int]] = {}


def signs(*differences: int) -> int:
    return sum(3**i * lim(x, 1) for i, x in enumerate(differences))


class BusySample:
    def __init__(self, plane: "Plane", memory: Memory, refused: set[int]) -> None:
        self.plane, self.memory, self.refused = plane, memory, refused
        self.graphic = plane.coder.graphic
        self.R = 1 << 30 if self.graphic else 3
        self.W, self.N = plane.a(-1), plane.a(-plane.S)
        self.spread = sum(k * plane.col(i).error for i, k in enumerate((1, 3, 3, 2, 1), -2)) // 10
        self.D = self.T = self.M = 0
        self.estimate()
        if self.graphic:
            self.find_match()

    def estimate(self) -> None:
        a, p, q, S, c = self.plane.a, self.plane.p, self.plane.q, self.plane.S, self.plane.c
        W, N, NW, NE, R, spread = self.W, self.N, a(-S - 1), a(-S + 1), self.R, self.spread
        u = self.u = [N - W, 2 * NW - W - N, 2 * NE - W - N, a(-2) - W, a(-2 * S) - N, a(-S - 2) - NW]
        u += a(-S + 2) - NE, a(-2 * S - 1) - NW, a(-2 * S + 1) - NE, a(-3) - a(-2)
        for f in (p, q):
            u += 2 * f(0) - f(-1) - f(-S), f(-S) - f(-1), f(-S - 1) - f(0), f(-S + 1) - f(0)
            u.append(f(1) + f(S) - 2 * f(0))
        guess = 128 * (W + N) + (sum(map(mul, self.memory.w, u)) >> 8)
        self.E = clamp(guess, 256 * self.memory.low, 256 * self.memory.high)
        others = lim(p(0) - p(-1), 2) + 5 * lim(p(0) - p(-S), 2)
        others += 25 * signs(q(0) - q(-1), q(0) - q(-S), p(1) - p(0), p(S) - p(0))
        self.K = [
            key(0, spread if spread < 4 else 2 * bits(spread) - 2 + (spread >> (bits(spread) - 2)) % 2),
            key(9, signs(u[3], u[4], u[6], u[5], u[8], NW - W, NE - N)),
            key(4, lim(N - W, R), lim(NW - W, R), lim(NE - W, R)),
            key(6, c + 4 * others) if c else key(8, W, N),
        ]

    def find_match(self) -> None:
        plane, memory, W = self.plane, self.memory, self.W
        a, S, place = plane.a, plane.S, plane.place
        K4, K5 = stir_all(self.K[2], a(-2) - W, a(-2 * S) - W), key(10, plane.c, plane.p(0), plane.q(0))
        near = stir(K4 ^ K5, W)
        far = stir_all(near, *map(a, (-S + 2, -S - 2, -2 * S + 1, -2 * S - 1, -3, -3 * S)))
        offers = [(plane.col(i).distance, plane.col(i).streak) for i in (-1, 0, 1)]
        for table, spot in ((memory.by_twelve, far >> 16), (memory.by_six, near >> 16)):
            offers.append((place - table.get(spot, 0), 0))
            table[spot] = place
        U, D, T = 63, 0, 0
        for d, t in offers:
            if d != D and 0 < d <= place - 4 * S - 4:
                n = self.unlikeness(d)
                if n < U or (n == U and t > T):
                    U, D, T = n, d, t
        self.U, self.D, self.T, self.M = U, D, T, a(-D) if D else W
        self.usual = memory.usuals.setdefault((K5 if plane.c else self.K[3]) >> 17, [0, 0])
        K7 = key(14, bits(U) + 8 * lim(W - a(-1 - D), 2) + 40 * lim(self.N - a(-S - D), 2))
        self.K += K4, K5, key(12, bits(U) + 8 * bits(T)), K7

    def unlikeness(self, d: int) -> int:
        a, p, S = self.plane.a, self.plane.p, self.plane.S
        beside = sum(a(i) != a(i - d) for i in range(-4, 0))
        above = sum(a(j - k * S) != a(j - k * S - d) for j in range(-3, 5) for k in range(1, 5))
        return 4 * (p(0) != p(-d)) + 2 * beside + above

    def ask(self, n: int, v: int) -> int:
        V0 = lim((256 * v - self.E) * ((1 << 22) // (self.spread + 4)) >> 24, 24)
        V1 = 8 * lim(v - self.W, 3) + lim(v - self.N, 3)
        V2, V6 = lim(v - self.W, self.R), lim(v - self.M, 2)
        V = V0, V1, V2, V1 if self.plane.c else v, V2, v, V6, 64 * V6 + V1
        keys = [K + (64 * V[j] + n) * 0x2C1B3C6D for j, K in enumerate(self.K)]
        return self.plane.coder.decide(keys, PRIORS)

    def candidates(self) -> list[tuple[int, int, bool]]:
        if not self.graphic:
            return [(self.W, 0, self.spread < 48), (self.N, 1, self.spread < 48)]
        value, repeats = self.usual
        return [
            (value, 4, self.plane.c > 0 and repeats == 3),
            (self.M, 2, self.U < 2 and self.T > 1),
            (self.W, 0, True),
            (self.N, 1, True),
            (self.M, 3, self.U < 24),
            (value, 4, repeats > 0),
        ]

    def read(self) -> None:
        for v, n, condition in self.candidates():
            if condition and v not in self.refused:
                if self.ask(n, v):
                    break
                self.refused.add(v)
        else:
            v = self.search()
        self.learn(v)

    def at(self, up: int, k: int) -> int:
        """The page's `higher(k)` or `lower(k)`."""
        sign, first = (1, (self.E >> 8) + 1) if up else (-1, self.E >> 8)
        for skipped in sorted(sign * (v - first) for v in self.refused):
            k += 0 <= skipped <= k
        return first + sign * k

    def search(self) -> int:
        low, high = self.memory.low, self.memory.high
        if self.at(1, 0) > high:
            up = 0
        elif self.at(0, 0) < low:
            up = 1
        else:
            up = self.ask(5, self.E >> 8)
        z = order = max(0, bits(self.spread) - 5)
        k = g = 0
        while z < 26 and self.ask(6 + 16 * (order > 0) + 2 * min(g, 7) + up, self.at(up, k + (1 << z) - 1)):
            k += 1 << z
            g += 1
            if g > 2:
                z += 1
        for i in (z - 1, z - 2):
            if i >= 0 and self.ask(40 + 2 * min(i, 3) + up, self.at(up, k + (1 << i) - 1)):
                k += 1 << i
        return clamp(self.at(up, k + self.plane.coder.plain(max(z - 2, 0))), low, high)

    def learn(self, v: int) -> None:
        miss, w, streak = 256 * v - self.E, self.memory.w, self.T
        gain = quot(miss * 786432, 64 + sum(x * x for x in self.u))
        for i, x in enumerate(self.u):
            w[i] = lim(w[i] + ((gain * x + 32768) >> 16), 1 << 18)
        if self.graphic:
            if v != self.M:
                streak >>= 2
            elif v not in (self.W, self.N):
                streak = min(streak + 1, 255)
            value, repeats = self.usual
            self.usual[:] = v, min(repeats + 1, 3) if v == value else 0
        self.plane.put(v, self.D, streak, abs(miss) >> 4, 0)
