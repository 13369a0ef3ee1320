"""A file that takes additions. Nothing that an index lists is written again, and an index is written only
when what it lists is on the disk, so a crash at any byte leaves the last finished addition readable."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import islice
from math import prod
from typing import BinaryIO

from pcodec._container.container import Container
from pcodec._container.header import Header
from pcodec._container.index import Span
from pcodec._container.limits import Limits
from pcodec._container.reading import Indexed, open_container
from pcodec._container.terms import Terms
from pcodec._container.tiling import BLOCK, BLOCK_LIMIT, Tiling, box, even, growing_side, with_side
from pcodec._container.writing import FrameWriter, compact
from pcodec._core.errors import PcodecError
from pcodec._core.files import Draft, Place, is_ordinary_path, synchronise, write_all, writing
from pcodec._core.locks import open_locked, publish_locked
from pcodec._core.signal import Description

_TRUSTED = Limits(1 << 63, 1 << 63)  # no samples are decoded


class GrowingFile:
    """`start` an addition, give its blocks to `frames`, and `commit` it. `close` drops the rest."""

    file: BinaryIO
    frames: FrameWriter

    def __init__(self, place: Place, overwrite: bool, blank: Description | None = None) -> None:
        """With `blank`, an empty signal to stand in a file that is new, what is there is added to."""
        self._place, self._stack = place, ExitStack()
        self._draft: Draft | None = None
        self._replaced: BinaryIO | None = None
        self.old: Container | None = None
        """What the file holds, until the first addition starts."""
        self._committed: int | None = None
        """The size to go back to, once the file has its name."""
        self.description: Description | None = None
        """Of what the file held when it was opened, unless that leaves the form of the samples open."""
        self.is_started, self.is_growing = False, blank is not None
        with ExitStack() as stack:
            if blank:
                self._open(stack, blank)
            elif is_ordinary_path(place):
                self._draft = stack.enter_context(Draft(place, overwrite, buffering=0))
                self.file = self._draft.file
            else:
                self.file = stack.enter_context(writing(place, overwrite))
            self._stack = stack.pop_all()

    def _open(self, stack: ExitStack, blank: Description) -> None:
        if not is_ordinary_path(self._place):
            raise ValueError("appending needs the path of an ordinary file")
        empty = compact(replace(blank, kind="array"), Terms(), b"")
        self.file = stack.enter_context(open_locked(self._place, empty))
        self.old = old = open_container(
            self.file if os.fstat(self.file.fileno()).st_size else empty, _TRUSTED
        )
        kind = old.description.kind
        if blank.kind == "table" and (kind == "table" or (kind, old.description.shape) == ("array", (0,))):
            return
        if kind != blank.kind or old.header.group or not old.description.shape:
            what = f"{kind} data" if old.description.shape else "a single number"
            raise PcodecError(f"the file holds {what}, so {blank.kind} data cannot be appended")
        own = old.description.mask.dtype if old.description.mask else old.description.dtype
        if own.name != blank.dtype.name:
            raise ValueError(f"the file holds {own.name} samples, so {blank.dtype.name} cannot be appended")
        if old.description.shape != (0,) or old.description.mask:
            self.description = old.description

    def check_entry(self, shape: tuple[int, ...]) -> None:
        if self.description and shape[1:] != self.description.shape[1:]:
            raise ValueError(
                f"samples of shape {shape} cannot follow entries of shape {self.description.shape[1:]}"
            )

    @property
    def size(self) -> int:
        return self.old.size if self.old else self.frames.size

    def tiling_for(self, description: Description, *, whole_blocks: bool = False) -> Tiling:
        """How an addition that has samples is to be cut."""
        header = self.frames.header if self.is_started else self._header(description)
        whole, largest, side = box(description), header.tiling.block, header.side
        most = largest[side] if whole_blocks else min(largest[side], BLOCK * largest[side] // prod(largest))
        return Tiling(whole, with_side(largest, side, even(whole[side], most)))

    def _header(self, description: Description) -> Header:
        old = self.old
        if isinstance(old, Indexed) and old.last.growing:
            return old.header
        tiling = old.tiling if old and old.tiling.count else _first_tiling(description)
        return _growing_header(self.description or description, tiling)

    def start(self, description: Description) -> None:
        """Get `frames` ready for an addition."""
        if not self.is_started:
            self.start_with(self._header(description))

    def start_with(self, header: Header, spans: Iterable[Span | None] | None = ()) -> None:
        """The header and the spans of the bands are for a file that has to be written again. If the spans are
        None, what it holds is left out."""
        old = self.old if spans is not None else None
        if isinstance(old, Indexed) and old.last.growing:
            self.frames = FrameWriter.continuing(self.write, old)
            self._committed = self.frames.size
            self.file.truncate(self.file.seek(self.frames.size))
        else:
            if self.old and is_ordinary_path(self._place):
                self._replaced = self.file
                self._draft = self._stack.enter_context(Draft(self._place, True, buffering=0))
                self.file = self._draft.file
            self.frames = FrameWriter(self.write, header)
            if old and old.tiling.count:
                self._copy(old, list(spans or ()))
        self.old, self.is_started = None, True

    def _copy(self, old: Container, spans: list[Span | None]) -> None:
        """A file that was not written to grow gets new frames around the same bodies."""
        numbers = iter(range(old.tiling.count))
        for bands, terms in old.parts:
            for number in islice(numbers, bands * self.frames.header.per_band):
                span = spans[number // old.header.per_band] if spans else None
                self.frames.add(old.body(number), len(old.tiling.tile(number)[old.header.side]), span)
            self.frames.settle(terms)

    def commit(self, *, last: bool = False) -> None:
        """Make what has been written part of the file. Unless it is the first commit and the last, the file
        stays one that grows, and is on the disk when this returns."""
        self.is_growing = self.is_growing or (self.is_started and not last)
        if self.is_started and not self.frames.is_listed:
            if self._committed is not None or (self.is_growing and not self._draft):
                synchronise(self.file)
            self.frames.write_index(growing=self.is_growing)
            if self.is_growing:
                synchronise(self.file)
            if self._committed is not None:
                self._committed = self.frames.size
                self._check_not_deleted()
        if self._draft and (self.is_started or last):
            self._publish(self._draft)

    def _publish(self, draft: Draft) -> None:
        self._draft = None
        if not (self.is_growing and self.is_started and is_ordinary_path(self._place)):
            draft.publish()
            return
        self.file = self._stack.enter_context(publish_locked(draft, self._place, self._replaced))
        self._committed = self.file.seek(self.frames.size)

    def write(self, data: bytes) -> None:
        write_all(self.file, data)

    def _check_not_deleted(self) -> None:
        if not os.fstat(self.file.fileno()).st_nlink:
            raise PcodecError("the file was deleted or replaced while it was being written")

    def close(self) -> None:
        with self._stack:
            if self._committed is not None:
                with suppress(OSError):
                    self.file.truncate(self._committed)
                self._committed = None


def _first_tiling(description: Description) -> Tiling:
    whole = box(description)
    return Tiling.choose(whole) if description.axis else Tiling(whole, (1, 1, even(whole[2], BLOCK_LIMIT)))


def _growing_header(description: Description, tiling: Tiling) -> Header:
    """Its block is as long along the growing side as the format allows."""
    side = growing_side(description)
    rows, width, channels = map(min, tiling.block, tiling.whole)
    block = with_side((rows, width, channels), side, 1)
    if side or block[1:] == tiling.whole[1:]:
        block = with_side(block, side, BLOCK_LIMIT // prod(block))
    return Header(replace(description, shape=(0, *description.shape[1:])), block, streamed=True)
