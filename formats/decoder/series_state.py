"""series.md: "Options", "State", the bookkeeping of "A segment", and "The network and the contexts"."""

from bisect import bisect_right
from operator import mul

from .notation import bits, clamp, lim, quot, stir, stir_all, wrap
from .ranges import RangeDecoder
from .series_mixer import log

M = 1 << 24
EXACT, WEIGHED, BOUNDED = -128, 0, 128


def gap(a: int, b: int) -> int:
    return lim(wrap(a - b, 64), M)


def compand(x: int) -> int:
    size = log(abs(x) + 16, 6) - 256
    return -size if x < 0 else size


def push(entries: list[int], *values: int) -> None:
    entries[:] = [*values, *entries][: len(entries)]


class State:
    def __init__(self, coder: RangeDecoder, width: int) -> None:
        self.B = 12 + 2 * coder.plain(2)
        if coder.plain(1):
            self.style, self.trellis, self.fraction_from = WEIGHED, coder.plain(1), coder.plain(4)
        else:
            self.style, self.trellis, self.fraction_from = BOUNDED if coder.plain(1) else EXACT, 0, 0
        self.width = width
        self.level: list[int] = []
        self.length: list[int] = []
        self.fraction: list[int] = []
        self.start: list[int] = []
        self.streak, self.echo_chance = 0, 60000
        self.lane = range(0)  # the segments of the lane before
        self.matches: dict[int, int] = {}
        self.match = self.digest = self.difference_trust = self.length_trust = 0
        self.filter, self.match_weight, self.neighbour_weight = [0] * 32, 0, 0
        self.lengths, self.differences, self.spans = [0] * 16, [0] * 7, [0] * 6
        self.near_activity = self.far_activity = self.near_error = self.far_error = 0
        self.mean_span = self.roundness = 0

    @property
    def count(self) -> int:
        return len(self.level)

    @property
    def odd(self) -> int:
        return self.trellis & (self.state ^ self.L)

    def start_lane(self) -> None:
        self.lane = range(self.lane.stop, self.count)
        self.taps, self.levels = [0] * 32, [0] * 16
        self.position = self.difference = self.near_mean = self.far_mean = self.forecast = self.state = 0
        self.direction, self.may_repeat = 1, True
        self.L = self.beside = self.level[self.lane.start] if self.lane else 0

    def start_segment(self) -> None:
        self.slow = min(bits(self.count + 1), 5)
        self.matched_difference = self.matched_length = self.beside_difference = self.beside_length = 0
        if self.match:
            self.matched_difference = gap(self.level[self.match], self.level[self.match - 1])
            self.matched_length = self.length[self.match]
        if self.lane:
            self.neighbour = bisect_right(self.start, self.position, self.lane.start, self.lane.stop) - 1
            self.beside_difference = gap(self.level[self.neighbour], self.beside)
            self.beside_length = self.start[self.neighbour] + self.length[self.neighbour] - self.position
        hint = self.match_weight * self.matched_difference + self.neighbour_weight * self.beside_difference
        self.expected = lim(self.forecast + (hint >> 12), 16 * M)

    def adapt_forecast(self, N: int) -> None:
        miss = 16 * gap(N, self.L) - self.expected
        energy = (
            8
            + sum(x * x for x in (*self.taps, self.matched_difference, self.beside_difference))
            + (miss**2 >> 8)
        )
        s = (bits(energy) + 1) // 2
        gain = quot(miss * (24 + (192 >> min(self.count >> 8, 8))), energy >> s)
        for i, tap in enumerate(self.taps):
            self.filter[i] = lim(self.filter[i] + ((((tap << 12) >> s) * gain + 2048) >> 12), 1 << 20)
        self.match_weight = lim(self.match_weight + ((gain * self.matched_difference) >> s), 1 << 20)
        pace = 48 + (512 >> min((self.count - self.lane.stop) >> 5, 10))
        spread = 8 + self.beside_difference**2 + (miss**2 >> 8) + (energy >> 5)
        change = quot(miss * self.beside_difference * pace, spread)
        self.neighbour_weight = lim(self.neighbour_weight + change, 1 << 20)

    def find_forecast(self) -> None:
        self.forecast = lim(sum(map(mul, self.filter, self.taps)) >> 12, 16 * M)

    def take_level(self, N: int) -> None:
        difference = self.difference = gap(N, self.L) if self.position else 0
        size, miss = compand(16 * difference), abs(16 * difference - self.expected)
        push(self.levels, 0)
        self.levels = [lim(level - difference, M) for level in self.levels]
        push(self.taps, gap(difference, (self.neighbour_weight * self.beside_difference + 32768) >> 16))
        push(self.differences, size)
        self.near_mean = lim(self.near_mean - 16 * difference, 16 * M)
        self.far_mean = lim(self.far_mean - 16 * difference, 16 * M)
        self.near_activity += (16 * abs(size) - self.near_activity) >> min(self.slow, 2)
        self.far_activity += (16 * abs(size) - self.far_activity) >> self.slow
        self.near_error += (miss - self.near_error) >> min(self.slow, 2)
        self.far_error += (miss - self.far_error) >> self.slow
        if self.match:
            self.difference_trust += (
                255 * (difference == self.matched_difference) - self.difference_trust
            ) >> 2
        if self.lane:
            self.beside = self.level[self.neighbour]
        if difference:
            self.direction = lim(difference, 1)
        self.L = N
        self.state = (self.state >> 1) ^ ((self.state & 1) << 1) ^ ((N >> 1) & 1)
        self.find_forecast()

    def fraction_bits(self, n: int) -> int:
        return clamp((bits(n) - self.fraction_from + 1) >> 1, 0, 7) if self.fraction_from else 0

    def take_length(self, n: int, fraction: int) -> None:
        c, span = bits(n - 1), compand(16 * (n - 1))
        self.digest = ((self.digest << 8) + stir(c, self.difference)) % (1 << 32)
        slot = stir(self.digest, 0) >> (32 - self.B)
        if n > 1:
            push(self.taps, *[0] * min(n - 1, 32))
            self.find_forecast()
        push(self.lengths, n)
        push(self.spans, span)
        self.mean_span += (16 * span - self.mean_span) >> min(self.slow, 4)
        self.near_mean -= self.near_mean >> 2
        self.far_mean -= self.far_mean >> self.slow
        self.follow_match(n, slot)
        self.start.append(self.position)
        self.position += n
        if c > 2:
            zeros = bits(self.position & -self.position) - 1
            self.roundness += (64 * min(zeros, c - 1, 6) - self.roundness) >> 2
        self.may_repeat = self.fraction_bits(n) > 0
        self.level.append(self.L)
        self.length.append(n)
        self.fraction.append(fraction)
        self.matches[slot] = self.count

    def follow_match(self, n: int, slot: int) -> None:
        followed = self.match and self.difference == self.matched_difference
        if self.match:
            self.length_trust += (255 * (n == self.matched_length) - self.length_trust) >> 2
            self.match += 1
        if slot in self.matches and not followed and self.difference_trust < 200:
            self.match = self.matches[slot]
        if self.match >= self.count:
            self.match = 0

    def inputs(self, kind: int) -> list[int]:
        d = self.direction
        if kind == 0:
            matched, beside, ahead = self.matched_difference * d, self.beside_difference * d, self.expected
        else:
            matched, beside, ahead = self.matched_length, self.beside_length, self.forecast
        return [
            *(difference * d for difference in self.differences),
            *self.spans,
            *(compand(16 * x) for x in (matched, beside)),
            *(compand(16 * level) * d for level in self.levels[1:4]),
            *(compand(x) * d for x in (self.near_mean, self.far_mean, ahead)),
            *(x >> 4 for x in (self.near_activity, self.far_activity, self.mean_span)),
            *(compand(x) for x in (self.near_error, self.far_error)),
            self.difference_trust,
            self.length_trust,
            256 // (self.count + 1) + 256 * (self.position == 0),
            64 * d,
            self.style,
            32 * self.fraction_from,
            compand(16 * (self.width - self.position)) >> (self.count >> 2),
            128 * self.trellis,
            128 * self.odd,
            self.roundness,
        ]

    def contexts(self, kind: int) -> list[int]:
        d, differences, spans = self.direction, self.differences, self.spans
        first = stir_all(kind, self.L, 0 if kind else d + 4 * self.odd)
        second = stir_all(first, self.difference, spans[0] >> 6)
        third = stir_all(second, self.levels[1], self.levels[2], spans[1] >> 6)
        recent = (differences[0] * d) >> 5, spans[0] >> 5, (differences[1] * d) >> 5, spans[1] >> 6
        return [first, second, third, stir_all(kind + 2 + 8 * self.odd, *recent)]
