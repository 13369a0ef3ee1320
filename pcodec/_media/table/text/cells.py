"""Many short texts without a Python object for each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Flags, Integers
from pcodec._media.table.text import scanning
from pcodec._media.table.text.encoding import END

Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Cells:
    """Stretches of UTF-8, which may overlap and come in any order."""

    data: Bytes
    starts: Integers
    stops: Integers

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        return cls.of_list(b"\xff".join([*(text.encode() for text in texts), b""]))

    @classmethod
    def of_list(cls, listed: bytes) -> Self:
        data = np.frombuffer(listed, np.uint8)
        stops = np.flatnonzero(data == END)
        return cls(data, np.append(0, stops + 1)[:-1], stops)

    @classmethod
    def adjoining(cls, data: Bytes, stops: Integers) -> Self:
        return cls(data, np.append(0, stops)[:-1], stops)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> "Cells":
        return Cells(
            self.data, np.ascontiguousarray(self.starts[rows]), np.ascontiguousarray(self.stops[rows])
        )

    @property
    def parts(self) -> tuple[Bytes, Integers, Integers]:
        return self.data, self.starts, self.stops

    @property
    def sizes(self) -> Integers:
        return self.stops - self.starts

    def text(self, row: int) -> str:
        return self.data[self.starts[row] : self.stops[row]].tobytes().decode()

    def texts(self) -> list[str]:
        return [text.decode() for text in self.as_list().split(b"\xff")[:-1]]

    def as_list(self) -> bytes:
        return side_by_side([self], END, [np.ones(len(self), bool)])

    def factorised(self) -> tuple[Integers, "Cells"]:
        """Each cell's number among the different ones, and those, in the order in which they first come."""
        codes, firsts = scanning.factorise(*self.parts)
        return codes, self[firsts]

    def differ(self, other: "Cells") -> Flags:
        return scanning.differ(*self.parts, *other.parts)

    def replaced(self, rows: Integers, others: "Cells") -> "Cells":
        """`others` has a cell for each of the rows, or one for all."""
        if not len(rows):
            return self
        starts, stops = self.starts.copy(), self.stops.copy()
        starts[rows], stops[rows] = others.starts + len(self.data), others.stops + len(self.data)
        return Cells(np.concatenate([self.data, others.data]), starts, stops)


def side_by_side(columns: Sequence[Cells], separator: int, followed: Sequence[Flags | bool]) -> bytes:
    """Row after row, with the separator after the cells that are `followed`."""
    widths = [cells.sizes + each for cells, each in zip(columns, followed, strict=True)]
    stops = np.cumsum(line := sum(widths[1:], widths[0]))
    out, places = np.full(stops[-1] if len(stops) else 0, separator, np.uint8), stops - line
    for cells, width in zip(columns, widths, strict=True):
        scanning.scatter(*cells.parts, out, places)
        places += width
    return out.tobytes()
