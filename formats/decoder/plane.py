"""plane.md: "A channel" and "Fine levels"."""

from itertools import accumulate, groupby
from operator import mul

from .notation import bits, clamp, lim, quot, require
from .plane_bits import Bits
from .plane_samples import Plane

Picture = list[list[int]]

# Each feature is a sum of `pair` over these (dy, dx, m).
FEATURES = (
    [(0, 1, 1)],
    [(1, 0, 1)],
    [(1, 1, 1), (1, -1, 1)],
    [(0, 2, 1)],
    [(2, 0, 1)],
    [(1, 2, 1), (1, -2, 1)],
    [(2, 1, 1), (2, -1, 1)],
    [(3, 0, 1)],
    [(0, 1, 3)],
    [(1, 0, 3)],
    [(1, 1, 3), (1, -1, 3)],
    [(0, 2, 3), (2, 0, 3)],
)
OTHER_CHANNEL = [(0, 1, 2), (1, 0, 2)]


def read_plane(payload: bytes, rows: int, channels: int, width: int) -> list[int]:
    """Give the fine levels in the order (row, channel, sample)."""
    coder = Bits(payload, rows * width)
    planes: list[Plane] = []
    headings = []
    for _ in range(channels):
        channel = Channel(coder, rows * width, channels)
        plane = Plane(coder, rows, width, planes)
        if channel.top:
            plane.read(-channel.start, channel.above)
        headings.append(channel)
        planes.append(plane)
    pictures = [[plane.row(y) for y in range(rows)] for plane in planes]
    return [f for y in range(rows) for c in range(channels) for f in headings[c].fine_row(pictures, c, y)]


class Channel:
    """All that precedes a channel's samples."""

    def __init__(self, coder: Bits, area: int, channels: int) -> None:
        self.start, self.above, self.level, self.shrink = (coder.number(0) for _ in range(4))
        self.top = self.start + self.above
        require(self.start >= 0, "a plane's start is negative")
        require(self.above >= 0, "a plane's above is negative")
        require(self.top <= 1 << 25, "a plane's top is too large")
        require(0 <= self.shrink < 256, "a plane's shrink is out of range")
        self.rise = self.read_ladder(coder, area) if coder.flag() else []
        self.weights: dict[int, list[int]] = {}
        if coder.flag():
            for segment_class in range(6):
                if coder.flag():
                    self.weights[segment_class] = [coder.number(3) for _ in range(11 + channels)]

    def read_ladder(self, coder: Bits, area: int) -> list[int]:
        shift = 8 - coder.number(0)
        require(0 <= shift <= 8, "a ladder's shift is out of range")
        require(self.top < area, "a ladder is longer than its plane")
        rise = list(accumulate(coder.number(2) << shift for _ in range(self.top + 1)))
        require(max(map(abs, rise)) <= 1 << 34, "a ladder rises too far")
        return rise

    def fine_row(self, pictures: list[Picture], c: int, y: int) -> list[int]:
        features = [(pictures[c], pairs) for pairs in FEATURES]
        features += [(picture, OTHER_CHANNEL) for other, picture in enumerate(pictures) if other != c]
        row: list[int] = []
        for v, segment in groupby(pictures[c][y]):
            n = len(list(segment))
            shift = 0
            if weights := self.weights.get(min(bits(n - 1), 5)):
                segment_places = range(len(row), len(row) + n)
                sums = [
                    sum(pair(picture, y, x, *offset) for x in segment_places for offset in pairs)
                    for picture, pairs in features
                ]
                shift = (16 + sum(map(mul, weights, (quot(64 * total, n) for total in sums)))) >> 5
            rise = self.rise[self.start + v] if self.rise else 0
            row += [(256 * (self.level + v) + rise + shift) * (256 - self.shrink) >> 8] * n
        return row


def pair(picture: Picture, y: int, x: int, dy: int, dx: int, m: int) -> int:
    def sample(y: int, x: int) -> int:
        return picture[clamp(y, 0, len(picture) - 1)][clamp(x, 0, len(picture[0]) - 1)]

    return lim(sample(y + dy, x + dx) - picture[y][x], m) + lim(sample(y - dy, x - dx) - picture[y][x], m)
