"""plane.md, "Samples"."""

from collections import defaultdict
from typing import NamedTuple

from .notation import bits
from .plane_bits import Bits, key
from .plane_busy import BusySample, Memory


class Column(NamedTuple):
    distance: int = 0
    streak: int = 0
    error: int = 0
    calm: int = 0


class Plane:
    """One channel's samples, and the place that reading them has reached."""

    def __init__(self, coder: Bits, rows: int, width: int, earlier: list["Plane"]) -> None:
        self.coder, self.rows, self.width, self.c = coder, rows, width, len(earlier)
        self.S = width + 8
        self.A = [0] * ((rows + 5) * self.S)
        self.Q, self.P = [self.A.copy(), self.A.copy(), *(plane.A for plane in earlier)][-2:]
        self.columns: dict[int, Column] = defaultdict(Column)
        self.x = self.place = self.due = 0

    def a(self, i: int) -> int:
        return self.A[self.place + i]

    def p(self, i: int) -> int:
        return self.P[self.place + i]

    def q(self, i: int) -> int:
        return self.Q[self.place + i]

    def col(self, i: int) -> Column:
        return self.columns[self.x + i]

    def row(self, y: int) -> list[int]:
        return self.A[(y + 4) * self.S + 4 : (y + 5) * self.S - 4]

    def put(self, v: int, *record: int) -> None:
        self.A[self.place] = v
        self.columns[self.x] = Column(*record)
        self.x += 1
        self.place += 1

    def read(self, low: int, high: int) -> None:
        memory = Memory(low, high)
        for y in range(self.rows):
            self.x, self.place = 0, (y + 4) * self.S + 4
            while self.x < self.width:
                self.read_stretch(min(16, self.width - self.x), memory)
            self.A[self.place : self.place + 8] = [self.a(-1)] * 4 + [self.a(-self.width)] * 4

    def flat(self, i: int) -> bool:
        a, S = self.a, self.S
        around = -2, i - S - 1, i - S, i - S + 1, i - S + 2, i - 2 * S
        return all(a(j) == a(-1) for j in around) and all(
            f(i) == f(i - 1) == f(i - S) for f in (self.p, self.q)
        )

    def repeat(self, kind: int, detail: int) -> int:
        return self.coder.decide([key(2, 4 * kind + self.c, self.a(-1)), key(1, kind, detail)], [32000] * 2)

    def read_stretch(self, count: int, memory: Memory) -> None:
        L, W = self.col(-1), self.a(-1)
        self.due = 0
        m = min(self.col(i).calm for i in range(16))
        if (
            count == 16
            and min(L.calm, m) >= 2
            and all(self.flat(i) and (L.distance < 16 or self.a(i - L.distance) == W) for i in range(16))
        ):
            if self.repeat(2, bits(m) + 8 * bits(L.calm)):
                for _ in range(16):
                    self.put(W, L.distance, L.streak, 0, min(self.col(0).calm + 1, 31))
                return
            self.due = 1
        for _ in range(count):
            self.read_sample(memory)

    def read_sample(self, memory: Memory) -> None:
        L, W = self.col(-1), self.a(-1)
        refused = set()
        if self.flat(0):
            calm = min(L.calm, self.col(0).calm, self.col(1).calm, 30) + 1
            doubt = 1 + bits(L.streak) if L.distance > 0 and self.a(-L.distance) != W else 0
            detail = doubt or 16 * (bits(self.col(0).calm) + 8 * bits(L.calm))
            if self.repeat(self.due, 8 * detail + bits(calm)):
                self.put(W, L.distance, L.streak >> 2 if doubt else L.streak, 0, calm)
                return
            refused.add(W)
        BusySample(self, memory, refused).read()
        self.due = 0
