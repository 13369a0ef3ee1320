"""README.md, "The body of a block"."""

from math import prod

from .folding import MARK, read_fold, unfold
from .grid import Grid, read_listed_grid, read_short_grid, rotate, with_divisor
from .header import Header
from .notation import Reader, require
from .plane import read_plane
from .rows import read_rows
from .series import read_series
from .tabled import read_tabled

RAW, TABLED, SERIES, PLANE, ROWS = range(5)

Shape = tuple[int, int, int]  # rows, channels, width


def read_body(data: bytes, shape: Shape, header: Header, role: str = "block") -> list[int]:
    """Give the ordinals of the body of a block, a palette or exceptions, in the order of its lanes."""
    require(len(data) <= 1 << 26, "a body is too long")
    if header.version > 1 and role == "block" and data.startswith(MARK):
        period, inner = read_fold(data)
        return unfold(read_body(inner, shape, header), shape[2], period)
    body = Body(data, shape, header, role)
    if body.coder == RAW:
        samples = body.raw_samples()
    else:
        samples = body.exact_samples() if body.exact else body.lossy_samples()
    if body.has_exceptions:
        body.replace_exceptions(samples)
    low, high = header.dtype.limits(header.depth)
    require(low <= min(samples) and max(samples) <= high, "a sample exceeds the depth")
    return samples


def read_coder(reader: Reader) -> int:
    coder = reader.size()
    require(TABLED <= coder <= ROWS, "the coder is unknown")
    return coder


class Body:
    def __init__(self, data: bytes, shape: Shape, header: Header, role: str) -> None:
        self.shape, self.header = shape, header
        reader = Reader(data)
        self.read_flags(reader)
        if role != "block":
            require(self.exact, "an inner body is not exact")
            require(not self.has_exceptions, "an inner body has exceptions")
            require(role != "palette" or not self.has_palette, "a palette has a palette")
        self.grids = with_divisor(reader, self.read_grids(reader), self.has_divisor)
        if self.has_exceptions:
            self.marks, self.exceptions = reader.sized(), reader.sized()
        if self.has_palette:
            self.count, self.palette = reader.size(), reader.sized()
        if self.has_corrections:
            self.corrections = reader.sized()
        self.payload = reader.rest()

    def read_flags(self, reader: Reader) -> None:
        self.coder, self.exact, self.has_exceptions, self.has_divisor, *options = reader.flags(2, *[1] * 6)
        is_extended, self.listed, self.side_coder = not (self.coder or self.exact), 0, min(self.coder, SERIES)
        if self.coder == RAW and (self.exact or self.header.version == 1):
            require(reader.data[0] == 0b100, "a raw body has the wrong flags")
        if is_extended:
            self.coder, form = read_coder(reader), reader.size()
            self.exact, self.listed = form == 1, form if form >= 2 else 0
        if self.exact:
            self.has_grid, self.has_palette, self.has_corrections = options
            self.has_limits = [0, 0]
        else:
            self.has_grid, self.has_palette, self.has_corrections = 1, 0, 0
            self.rotated, *self.has_limits = options
            require(self.header.version > 1 or not any(self.has_limits), "a body has an unknown option")
            require(not self.rotated or 2 <= self.shape[1] <= 4, "these channels cannot be rotated")
        if is_extended and (self.has_exceptions or self.has_corrections):
            self.side_coder = read_coder(reader)
        require(self.has_grid or not self.has_divisor, "a divisor lacks a grid")
        require(self.has_grid or not self.has_corrections, "corrections lack a grid")
        require(not (self.has_grid and self.has_palette), "a palette has a grid beside it")

    def read_grids(self, reader: Reader) -> list[Grid]:
        rows, channels, _ = self.shape
        if not self.listed:
            return read_short_grid(reader, self.header, channels, self.has_limits) if self.has_grid else []
        require(self.listed in (channels, rows * channels), "the grids fit neither channels nor lanes")
        require(not any(self.has_limits), "the flags have limits beside listed grids")
        return [read_listed_grid(reader, self.header) for _ in range(self.listed)]

    def levels(self, payload: bytes, coder: int) -> list[tuple[int, int]]:
        """Give each sample's level and fraction."""
        rows, channels, width = self.shape
        planes = self.shape if channels <= 4 else (rows * channels, 1, width)
        if coder == PLANE:
            return [divmod(fine, 256) for fine in read_plane(payload, *planes)]
        if coder == ROWS:
            return read_rows(payload, *planes)
        return (read_tabled if coder == TABLED else read_series)(payload, rows * channels, width)

    def side_levels(self, payload: bytes) -> list[int]:
        return [level for level, _ in self.levels(payload, self.side_coder)]

    def values(self, t: list[float]) -> list[int]:
        return [self.grids[i // self.shape[2] % len(self.grids)].value(each) for i, each in enumerate(t)]

    def raw_samples(self) -> list[int]:
        size = self.header.dtype.size
        require(len(self.payload) == prod(self.shape) * size, "a raw payload has the wrong length")
        starts = range(0, len(self.payload), size)
        return [self.header.dtype.from_bytes(self.payload[i : i + size]) for i in starts]

    def exact_samples(self) -> list[int]:
        numbers = [level for level, _ in self.levels(self.payload, self.coder)]
        if self.has_palette:
            require(self.count <= len(numbers), "a palette is larger than its block")
            require(min(numbers) >= 0 and max(numbers) < self.count, "a level is not in the palette")
            palette = read_body(self.palette, (1, 1, self.count), self.header, "palette")
            return [palette[level] for level in numbers]
        if self.has_grid:
            numbers = self.values([float(level) for level in numbers])
        if self.has_corrections:
            numbers = [a + b for a, b in zip(numbers, self.side_levels(self.corrections), strict=True)]
        return [self.header.dtype.low_bits(number) for number in numbers]

    def lossy_samples(self) -> list[int]:
        t = [level + fraction / 256 for level, fraction in self.levels(self.payload, self.coder)]
        if self.rotated:
            rotate(t, *self.shape[1:])
        return self.values(t)

    def replace_exceptions(self, samples: list[int]) -> None:
        places = [i for i, mark in enumerate(self.side_levels(self.marks)) if mark]
        require(places, "no exception is marked")
        exceptions = read_body(self.exceptions, (1, 1, len(places)), self.header, "exceptions")
        for place, sample in zip(places, exceptions, strict=True):
            samples[place] = sample
