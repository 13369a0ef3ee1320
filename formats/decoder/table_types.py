"""table.md, "Types"."""

import struct
from itertools import accumulate, pairwise

from .notation import Reader, require, unzigzag, wrap
from .packed import utf8


class Fields(Reader):
    """Reads the summary or the details of a table of `rows` rows."""

    def __init__(self, data: bytes, rows: int) -> None:
        super().__init__(data)
        self.rows = rows
        self.integers_read = 0

    def up_to(self, most: int) -> int:
        value = self.u8()
        require(value <= most, "a table's byte exceeds its range")
        return value

    def one_to_eight(self) -> int:
        value = self.up_to(8)
        require(value, "a table's count is 0")
        return value

    def f64(self) -> float:
        return float(*struct.unpack("<d", self.take(8)))

    def text(self) -> str:
        size = self.number()
        require(size <= 1 << 24, "a text is too long")
        return utf8(self.take(size))

    def short(self) -> str:
        return utf8(self.take(self.up_to(64)))

    def integers(self) -> list[int]:
        n, s = self.number(), self.one_to_eight()
        self.integers_read += n
        require(self.integers_read <= 1 << 25, "a table has too many integers")
        planes = self.take(n * s)
        return [unzigzag(int.from_bytes(planes[i::n], "little")) for i in range(n)]

    def runs(self) -> list[int]:
        steps, lengths = self.integers(), self.integers()
        require(len(steps) == len(lengths), "runs have unequal lists")
        require(all(length > 0 for length in lengths), "a run's length is not positive")
        require(sum(lengths) == self.rows, "runs do not add up to the rows")
        repeated = (step for step, length in zip(steps, lengths, strict=True) for _ in range(length))
        return [wrap(total, 64) for total in accumulate(repeated)]

    def patches(self) -> dict[int, str]:
        rows = list(accumulate(self.integers()))
        *texts, after = self.take(self.number()).split(b"\xff")
        require(len(texts) == len(rows) and not after, "patches and gaps do not pair up")
        require(all(len(text) <= 1 << 24 for text in texts), "a patch is too long")
        require(
            all(a < b for a, b in pairwise([-1, *rows, self.rows])), "patched rows are out of order or range"
        )
        return dict(zip(rows, map(utf8, texts), strict=True))
