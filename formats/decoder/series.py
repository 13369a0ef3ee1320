"""series.md: "A segment", and how its difference, length and fraction are read."""

from collections.abc import Callable
from functools import partial
from operator import sub

from .notation import lim, stir, stir_all, wrap
from .ranges import RangeDecoder
from .series_mixer import Mixer, squash
from .series_state import EXACT, M, State


def read_series(payload: bytes, lanes: int, width: int) -> list[tuple[int, int]]:
    """Give each sample's level and fraction."""
    coder = RangeDecoder(payload)
    s = State(coder, width)
    mixer = Mixer(coder, s.B)
    samples = []
    for _ in range(lanes):
        s.start_lane()
        while s.position < width:
            s.start_segment()
            N, n, fraction = read_segment(s, mixer)
            samples += [(N, fraction)] * n
            s.take_length(n, fraction)
    return samples


def read_segment(s: State, mixer: Mixer) -> tuple[int, int, int]:
    predicted = wrap(s.L + s.matched_difference, 64), s.matched_length, s.fraction[s.match] if s.match else 0
    if s.streak == 24 and 0 < s.matched_length <= s.width - s.position:
        if mixer.coder.bit(s.echo_chance):
            s.echo_chance += (65566 - s.echo_chance) >> 5
            s.take_level(predicted[0])
            return predicted
        s.echo_chance -= s.echo_chance >> 5
    N = read_level(s, mixer)
    if s.position:
        s.adapt_forecast(N)
    s.take_level(N)
    n = read_length(s, mixer)
    segment = N, n, read_fraction(s, mixer, D) if (D := s.fraction_bits(n)) else 0
    s.streak = min(s.streak + 1, 24) if segment == predicted else 0
    return segment


class Size:
    """The reading of one size."""

    def __init__(self, s: State, mixer: Mixer, tree: int, tail: Callable[[int], list[int]]) -> None:
        self.s, self.mixer, self.tree, self.tail = s, mixer, tree, tail
        self.lower, self.upper = tail(0), [0] * 4

    def exceeds(self, z: int, node: int, group: int, tilt: int) -> int:
        key = (2 * z + (self.tree & 1)) % (1 << 32)
        if z >= 64:
            key = stir(key, z >> 31)
        tail = self.tail(z)
        ones, zeros = list(map(sub, tail, self.upper)), list(map(sub, self.lower, tail))
        y = self.mixer.decide(node, group + 5 * self.mixer.kind, key, tilt, ones, zeros)
        if y:
            self.lower = tail
        else:
            self.upper = tail
        return y

    def size_class(self, most: int) -> int:
        c = 0
        while 1 << c < most and self.exceeds(1 << c, 64 * self.tree + 4 * min(c, 15), min(c, 2), 0):
            c += 1
        return c

    def within(self, c: int, most: int) -> int:
        s, mixer = self.s, self.mixer
        low, node, refused = 1 << c >> 1, 64 * self.tree + 4 * min(c, 15) + 1, 0
        for depth in range(c - 1):
            h = c - 2 - depth
            if c > 24 and depth == 8:
                return low + 1 + mixer.coder.plain(h + 1)
            if mixer.kind == 1 and s.style != EXACT and depth < 4 and h > 0:
                r = ((s.position + low) | ((2 << h) - 1)) + 1 - s.position
                if (
                    r != refused
                    and r <= most
                    and mixer.decide(198 + 4 * min(h - 1, 7) + depth, 14, 3 + 2 * depth)
                ):
                    return r
                refused = r
            z = low + (1 << h)
            tilt = 354 >> h if low < refused <= z + (1 << h) else 0
            if z >= most:
                y = 0
            elif tilt == 354:
                y = int(refused == z)
            else:
                y = self.exceeds(z, node, 3 if depth < 2 else 4, -tilt if refused > z else tilt)
            if y:
                low = z
            node = node + 1 + y if depth == 0 else 195 + mixer.kind
        return low + 1


def recent(entries: list[int], x: int) -> int:
    return sum(512 // (8 + i) for i, entry in enumerate(entries) if entry > x)


def faith(t: int) -> int:
    return 4 + 2 * t * t // (272 - t)


def difference_tail(s: State, sign: int, z: int) -> list[int]:
    edge = min(16 * (z * (1 + s.trellis) - s.odd) + 8 * (1 + s.trellis), 16 * M) if z else 8
    x = (edge - 1) >> 4
    sharpness = (420 << 20) // ((s.near_error + s.far_error) // 2 + 4)
    return [
        faith(s.difference_trust) if s.matched_difference * sign > x else 0,
        recent([level * sign for level in s.levels], x),
        squash(((s.expected * sign - edge) * sharpness) >> 20) - 1,
        sum(x < sign * (level - s.L) % 65536 < 32768 for level in s.level),
    ]


def read_level(s: State, mixer: Mixer) -> int:
    mixer.prepare(0, s.inputs(0), s.contexts(0))
    if s.may_repeat and mixer.decide(192, 11, 1):
        return s.L
    tree = mixer.decide(
        193, 10, 0, 0, difference_tail(s, -s.direction, 0), difference_tail(s, s.direction, 0)
    )
    sign = -s.direction if tree else s.direction
    reading = Size(s, mixer, tree, partial(difference_tail, s, sign))
    size = reading.within(reading.size_class(1 << 63), 1 << 63)
    return wrap(s.L + sign * (size * (1 + s.trellis) - s.odd), 64)


def length_tail(s: State, z: int) -> list[int]:
    return [
        faith(s.length_trust) if s.matched_length > z else 0,
        recent(s.lengths, z),
        256 if s.beside_length > z else 0,
        256 if s.lengths[1] > z else 0,
    ]


def read_length(s: State, mixer: Mixer) -> int:
    mixer.prepare(1, s.inputs(1), s.contexts(1))
    reading = Size(s, mixer, 2, partial(length_tail, s))
    rest = s.width - s.position
    c = reading.size_class(rest)
    if 1 << c < rest:
        return reading.within(c, rest)
    if rest == (1 << c >> 1) + 1 or mixer.decide(194, 12, 1):
        return rest
    return reading.within(c, rest - 1)


def read_fraction(s: State, mixer: Mixer, D: int) -> int:
    mixer.kind = 2
    mixer.contexts = [
        stir(4, s.L),
        stir_all(4, s.L, s.difference),
        stir_all(5, D, lim(s.difference, 2)),
        stir(6, D),
    ]
    path = 1
    for _ in range(D):
        path = 2 * path + mixer.decide(197, 13, path)
    return ((path << (8 - D)) % 256 - 128) * (1 + s.trellis)
