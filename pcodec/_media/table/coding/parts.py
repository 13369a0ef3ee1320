"""From a group's vectors to their parts, and from those to frames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pcodec._container.header import DTYPES
from pcodec._container.layout import BODY_LIMIT
from pcodec._core.errors import PcodecError
from pcodec._core.segments import Flags, Integers
from pcodec._core.signal import Samples
from pcodec._media.table.coding.exact import (
    EXCERPT,
    MARGIN,
    as_integers,
    exact_body,
    exact_piece,
    listing_of,
    plainest,
)
from pcodec._media.table.model import Vector
from pcodec._media.table.series import Series
from pcodec._media.table.stored import layout, packing
from pcodec._media.table.stored.layout import BLOB, CODES, EXCEPTION, NULL, STRUCTURE, Form, Piece
from pcodec._media.table.stored.spelling import pattern_fields, style_fields
from pcodec._media.table.text.stamps import LONGEST_TEXT, Pattern
from pcodec._media.table.text.writing import printed

STRETCH_BYTES = 5
SMALL_PART = 200  # bytes; where parts are smaller than this, their fields are worth packing


class Part(NamedTuple):
    fields: dict[str, Any]
    pooled: Integers | None = None
    """The values of its one piece, which is coded with those of the other columns."""

    def pooling(self, values: Integers | None, rows: int) -> "Part":
        return (
            self if values is None else self._replace(pooled=np.pad(values, (0, rows - len(values)), "edge"))
        )

    @property
    def size(self) -> int:
        """Roughly."""
        pieces = self.fields["pieces"]
        bodies = [piece.listing.body if piece.listing else piece.body or b"" for piece in pieces]
        return (
            sum(map(len, bodies))
            + STRETCH_BYTES * sum(len(piece.stretches or ()) for piece in pieces)
            + len(self.fields["texts"] or b"")
        )


class PartMaker(NamedTuple):
    series: Series
    delimiter: str
    quick: bool
    pools: bool = False

    def exactly(self, vector: Vector) -> Part:
        if vector.blob is not None:
            return self.part(Vector(vector.values, blob=vector.blob), [], None, is_sorted=False)
        values = vector.values
        is_sorted = self._is_plainer_sorted(vector)
        order = self.series.order if is_sorted else slice(None)
        kept = np.ones(len(values), bool) if vector.nulls is None else ~vector.nulls
        if values.dtype.kind == "f":  # without these, the rest may lie on a grid
            kept &= np.isfinite(values) & ((values != 0) | ~np.signbit(values))
        values = values[order][kept[order]]
        found = as_integers(values) if self.pools and len(values) and vector.texts is None else None
        if found and not isinstance(vector.spelling, Pattern) and found[0].min() < found[0].max():
            part = self.part(vector, [Piece(len(values), Form.POOLED, found[1])], kept, is_sorted=is_sorted)
            return part.pooling(found[0], len(kept))
        return self.part(
            vector, [exact_piece(values, self.quick)] if len(values) else [], kept, is_sorted=is_sorted
        )

    def part(
        self,
        vector: Vector,
        pieces: list[Piece],
        kept: Flags | None,
        *,
        is_sorted: bool,
        changed: Flags | None = None,
    ) -> Part:
        """`kept` marks the rows that the pieces hold, and `changed` those whose spelling may change."""
        code = (
            BLOB if vector.blob is not None else CODES if vector.texts is not None else _code(vector.values)
        )
        flags = {"dtype": code, "spelling": layout.PLAIN, "sorted": is_sorted, "marked": False}
        fields: dict[str, Any] = {
            "flags": flags,
            "pieces": pieces,
            "texts": None,
            "patched": None,
            "rest": b"",
        }
        if kept is not None and not kept.all():
            order = self.series.order if is_sorted else slice(None)
            marks = np.where(
                kept, 0, EXCEPTION if vector.nulls is None else np.where(vector.nulls, NULL, EXCEPTION)
            )
            exceptions = vector.values[order][(marks := marks[order].astype(np.int64)) == EXCEPTION]
            flags["marked"], fields["marks"] = True, listing_of(marks, self.quick)
            fields["exceptions"] = exact_body(exceptions, self.quick) if len(exceptions) else b""
        if code >= CODES:
            listed = vector.texts.as_list() if vector.texts is not None else vector.blob or b""
            fields["texts"] = self._packed(listed)
        if isinstance(vector.spelling, Pattern):
            choices = listing_of(
                np.zeros(0, np.int64) if vector.choices is None else vector.choices, self.quick
            )
            flags["spelling"], fields["pattern"] = (
                layout.STAMPED,
                pattern_fields(vector.spelling) | {"choices": choices},
            )
        elif vector.spelling:
            flags["spelling"], fields["style"] = layout.STYLED, style_fields(vector.spelling)
        return Part(fields | self._patches(vector, changed) if vector.spelling else fields)

    def _patches(self, vector: Vector, changed: Flags | None) -> dict[str, object]:
        cells, missing = vector.cells, ""
        if cells is None:
            raise ValueError("a spelled column lacks its cells")
        if vector.nulls is not None and vector.nulls.any():
            codes, texts = cells[vector.nulls].factorised()
            missing = texts.text(int(np.bincount(codes).argmax()))
            missing = missing if len(missing.encode()) <= LONGEST_TEXT else ""
        rows = np.arange(len(cells)) if changed is None else np.flatnonzero(~changed)
        if changed is not None:
            nulls = None if vector.nulls is None else vector.nulls[rows]
            vector, cells = replace(vector, values=vector.values[rows], nulls=nulls), cells[rows]
        odd = (
            printed(replace(vector, missing=missing), self.delimiter).differ(cells) if len(rows) else rows > 0
        )
        fields: dict[str, object] = {"missing": missing.encode(), "patched": int(odd.sum())}
        if odd.any():
            fields |= {
                "patch_rows": listing_of(rows[odd], self.quick),
                "patches": self._packed(cells[odd].as_list()),
            }
        return fields

    def _packed(self, data: bytes) -> bytes:
        if len(data) > packing.MOST_BYTES:
            raise PcodecError(f"a few rows of a column hold over {packing.MOST_BYTES:,} bytes")
        return packing.pack(data, quick=self.quick) if len(data) > SMALL_PART // 8 else packing.stored(data)

    def _is_plainer_sorted(self, vector: Vector) -> bool:
        if self.series.numbers is None:
            return False
        start = max(len(vector.values) - EXCERPT, 0) // 2
        ways = [vector.values[order][start : start + EXCERPT] for order in (self.series.order, slice(None))]
        if vector.values.dtype.kind == "f":
            return True
        costs = [plainest(values.astype(np.int64))[0] for values in ways]
        return costs[0] < MARGIN * costs[1]


def _code(values: Samples) -> int:
    return DTYPES.index(values.dtype.str[1:])


def frames_of(parts: Sequence[Part | None], count: int, quick: bool) -> list[bytes]:
    """`parts` are those before the columns, and then the columns'."""
    bundles: list[list[Part | None]] = [list(parts[:STRUCTURE]), *([] for _ in range(count - 1))]
    for at, part in enumerate(parts[STRUCTURE:]):
        bundles[layout.frame_of(at, len(parts) - STRUCTURE, count)].append(part)
    return [_frame(bundle, quick) for bundle in bundles]


def _frame(parts: list[Part | None], quick: bool) -> bytes:
    lanes: list[Integers] = []
    built = []
    for place, part in enumerate(parts):
        fields = part.fields if part else None
        if part and part.pooled is not None:
            fields = part.fields | {"pieces": [part.fields["pieces"][0]._replace(skipped=place - len(lanes))]}
            lanes.append(part.pooled)
        built.append(layout.PART.build(fields) if fields else b"")
    pool = exact_body(np.stack(lanes), quick, len(lanes)) if lanes else None
    data = layout.FRAME.build(
        {"lanes": len(lanes), "pool": pool, "parts": built, "rest": b""}, parts=len(built)
    )
    items = len(built) + sum(
        len(piece.stretches or [0]) for part in parts if part for piece in part.fields["pieces"]
    )
    is_worth_packing = items > 2 * STRUCTURE and len(data) - len(pool or b"") < SMALL_PART * items
    body = packing.pack(data, quick=quick) if is_worth_packing else packing.stored(data)
    if len(body) > BODY_LIMIT:
        raise PcodecError(f"a few rows of the table take over {BODY_LIMIT:,} bytes, even compressed")
    return body
