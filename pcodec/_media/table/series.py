"""Long format: the series that share a table's columns."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pcodec._core.segments import Integers
from pcodec._core.signal import Samples
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.text.syntax import unquote

Key = tuple[str, ...]


class Series(NamedTuple):
    """Those of one group."""

    numbers: Integers | None
    """Of each row's series. None if there is just one."""
    order: Integers | slice
    """The rows, series after series."""
    edges: list[int]
    keys: list[Key]

    @classmethod
    def of(cls, group: Group, columns: Sequence[int]) -> "Series":
        vectors = [group.vectors[at] for at in columns]
        numbers = numbered(vectors, group.rows)
        if not numbers.any():
            return cls(None, slice(None), [0, group.rows], [tuple(_name(vector, 0) for vector in vectors)])
        order, edges = order_of(numbers), np.append(0, np.cumsum(np.bincount(numbers)))
        keys = [tuple(_name(vector, row) for vector in vectors) for row in order[edges[:-1]].tolist()]
        return cls(numbers, order, edges.tolist(), keys)

    def stretches(self) -> Iterator[tuple[Key, slice]]:
        return zip(self.keys, (slice(*ends) for ends in pairwise(self.edges)), strict=True)


def order_of(numbers: Integers) -> Integers:
    is_small = 0 <= numbers.min() <= numbers.max() < 1 << 16  # then NumPy sorts by radix
    return np.argsort(numbers.astype(np.uint16) if is_small else numbers, kind="stable")


def _name(vector: Vector, row: int) -> str:
    if vector.nulls is not None and vector.nulls[row]:
        return "" if vector.cells is None else unquote(vector.cells.text(row))
    if vector.texts is not None:
        return unquote(vector.texts.text(vector.values[row]))
    return str(vector.values[row].item()).removesuffix(".0")


def numbered(vectors: Sequence[Vector], rows: int) -> Integers:
    """From 0, without gaps."""
    numbers = np.zeros(rows, np.int64)
    for vector in vectors:
        if vector.cells is not None and vector.nulls is not None:
            codes = vector.cells.factorised()[0]
        else:
            codes = vector.values if vector.texts is not None else _ranks(vector.values)
            codes = codes if vector.nulls is None else np.where(vector.nulls, 0, codes + 1)
        numbers = _ranks(numbers * (int(codes.max(initial=0)) + 1) + codes)
    return numbers


def _ranks(values: Samples) -> Integers:
    if values.dtype.kind == "i" and len(values) and 0 <= values.min() <= values.max() < 4 * len(values):
        return (np.cumsum(np.bincount(values) > 0) - 1)[values]
    return np.unique(values, return_inverse=True)[1].astype(np.int64)
