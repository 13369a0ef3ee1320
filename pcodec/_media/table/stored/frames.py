"""From a frame to the vectors of its columns."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pcodec._container.header import DTYPES
from pcodec._container.limits import Limits
from pcodec._container.tiling import BLOCK_LIMIT
from pcodec._core.lazy import lazy
from pcodec._core.segments import Integers
from pcodec._core.signal import Samples
from pcodec._media.table.model import Patches, Vector
from pcodec._media.table.stored import layout, packing
from pcodec._media.table.stored.layout import BLOB, CODES, EXCEPTION, NULL, STAMPED, VALUE, Piece, require
from pcodec._media.table.stored.metadata import utf8
from pcodec._media.table.stored.pieces import INT64, block_values, listed, piece_values
from pcodec._media.table.stored.spelling import pattern_of, short_text, style_of
from pcodec._media.table.text.cells import Cells

Order = Callable[[], Integers | slice]
"""Gives the rows, series after series."""


class Frame:
    def __init__(self, body: bytes, parts: int, rows: int, limits: Limits) -> None:
        self._fields = layout.FRAME.parse(packing.unpack(body, limits), parts=parts)
        self._rows, self._limits = rows, limits
        require(not self._fields["rest"], "a frame has bytes left over")
        require(self._fields["lanes"] <= min(parts, BLOCK_LIMIT // rows), "a pool has too many lanes")

    @lazy
    def _pool(self) -> Integers:
        lanes = self._fields["lanes"]
        return block_values(self._fields["pool"], self._rows, INT64, lanes).reshape(lanes, -1)

    def outline(self, place: int) -> Vector | None:
        """A part's type and spelling, without its values. None if the part is empty."""
        return self._outline(self._part(place)) if self._fields["parts"][place] else None

    def vector(self, place: int, order: Order) -> Vector | None:
        if not self._fields["parts"][place]:
            return None
        vector, rows = self._outline(part := self._part(place)), self._rows
        if vector.blob is not None:
            return replace(
                vector, values=np.zeros(rows, np.int64), blob=packing.unpack(part["texts"], self._limits)
            )
        values, marks = self._values(part, place, vector.values.dtype)
        if part["flags"].sorted:
            values, marks = _unsorted(values, order()), None if marks is None else _unsorted(marks, order())
        vector = replace(vector, values=values, nulls=None if marks is None else marks == NULL)
        if vector.texts is not None:
            vector = replace(vector, texts=(texts := self._texts(part["texts"])))
            require(((vector.present >= 0) & (vector.present < len(texts))).all(), "a code has no text")
        if part["pattern"]:
            choices = listed(part["pattern"]["choices"], rows)
            require(
                0 <= choices.min() <= choices.max() < len(part["pattern"]["endings"]),
                "a choice has no ending",
            )
            vector = replace(vector, choices=choices)
        return replace(vector, patches=self._patches(part)) if part["patched"] else vector

    def _part(self, place: int) -> Any:
        part = layout.PART.parse(self._fields["parts"][place])
        code, spelling = part["flags"].dtype, part["flags"].spelling
        suitable = ("i8",) if spelling == STAMPED else ("i8", "f8")
        fits = (
            code <= BLOB
            if not spelling
            else spelling <= STAMPED and code < CODES and DTYPES[code] in suitable
        )
        require(fits and not part["rest"], "a column has an unknown type, or bytes left over")
        return part

    def _outline(self, part: Any) -> Vector:
        code = part["flags"].dtype
        return Vector(
            np.zeros(0, DTYPES[code] if code < CODES else INT64),
            nulls=np.ones(0, bool)
            if not part["pieces"] and not part["exceptions"] and code != BLOB
            else None,
            texts=Cells.of([]) if code == CODES else None,
            blob=b"" if code == BLOB else None,
            spelling=style_of(part["style"])
            if part["style"]
            else part["pattern"] and pattern_of(part["pattern"]),
            missing=short_text(part["missing"] or b""),
        )

    def _values(self, part: Any, place: int, dtype: np.dtype[Any]) -> tuple[Samples, Integers | None]:
        marks = None if part["marks"] is None else listed(part["marks"], self._rows)
        require(marks is None or VALUE <= marks.min() <= marks.max() <= EXCEPTION, "a mark is unknown")
        count = self._rows if marks is None else np.count_nonzero(marks == VALUE)
        require(sum(piece.length for piece in part["pieces"]) == count, "the pieces do not fit the rows")
        pieces = [piece_values(piece, dtype, self._lane(piece, place)) for piece in part["pieces"]]
        found = pieces[0] if len(pieces) == 1 else np.concatenate([np.zeros(0, dtype), *pieces])
        if marks is None:
            return found, None
        values = np.zeros(self._rows, dtype)
        values[marks == VALUE] = found
        if (exceptions := marks == EXCEPTION).any():
            values[exceptions] = block_values(part["exceptions"], int(exceptions.sum()), dtype)
        return values, marks

    def _lane(self, piece: Piece, place: int) -> Integers | None:
        if piece.skipped is None:
            return None
        require(0 <= place - piece.skipped < self._fields["lanes"], "a piece has no lane in the pool")
        lane: Integers = self._pool[place - piece.skipped]
        return lane

    def _texts(self, packed: bytes) -> Cells:
        data = packing.unpack(packed, self._limits)
        utf8(data.replace(b"\xff", b"\n"))
        require(data[-1:] in (b"", b"\xff"), "a list of texts is cut short")
        return Cells.of_list(data)

    def _patches(self, part: Any) -> Patches:
        cells = self._texts(part["patches"])
        require(len(cells) == part["patched"] <= self._rows, "the patches do not fit the rows")
        rows = listed(part["patch_rows"], len(cells))
        is_inside = 0 <= rows.min() <= rows.max() < self._rows
        require(is_inside and (np.diff(rows) > 0).all(), "the patches do not fit the rows")
        return Patches(rows, cells)


def _unsorted(values: Samples, order: Integers | slice) -> Samples:
    result = np.empty_like(values)
    result[order] = values
    return result
