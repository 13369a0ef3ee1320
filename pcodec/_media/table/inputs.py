"""Opening a table's file, and seeing its numeric columns as a signal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import PurePath
from typing import BinaryIO, cast

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Samples, Signal
from pcodec._core.work import checkpoint
from pcodec._media.medium import ReadOptions
from pcodec._media.streams import PIECE_BYTES, head, scratch
from pcodec._media.table.model import Group
from pcodec._media.table.plan import Input, Plan, plan_of
from pcodec._media.table.schema import widest_group
from pcodec._media.table.stored.metadata import description_of
from pcodec._media.table.text.reading import looks_like_table, open_text

_PACKERS = {"gzip": rb"\x1f\x8b\x08", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "lzma": rb"\xfd7zXZ\0"}
_PACKER_NAMES = {"gzip": "gzip", "bz2": "bzip2", "lzma": "xz"}
_TYPED = re.compile(rb"PAR1[\0-\x1f]|ARROW1\0\0|\xff\xff\xff\xff...\0[\x04-\x40]\0\0\0", re.DOTALL)


@dataclass(frozen=True)
class TableSignal(Signal):
    plan: Plan = field(kw_only=True)


def plan_in(signal: Signal) -> Plan:
    """Of a signal that `signal_of` made."""
    return cast(TableSignal, signal).plan


def _packer(file: BinaryIO) -> str | None:
    start = head(file)
    return next((name for name, magic in _PACKERS.items() if re.match(magic, start)), None)


def recognises(file: BinaryIO) -> bool:
    return bool(_packer(file) or _TYPED.match(head(file))) or looks_like_table(file)


@contextmanager
def open_input(file: BinaryIO, options: ReadOptions) -> Iterator[Input]:
    name = str(getattr(file, "name", ""))
    if _TYPED.match(head(file)):
        from pcodec._media.table.arrow.reading import open_file

        yield open_file(file, options)
    elif packer := _packer(file):
        with (
            _unpacked(file, packer) as text,
            open_text(text, options, PurePath(PurePath(name).stem).suffix) as table,
        ):
            yield table
    else:
        with open_text(file, options, PurePath(name).suffix) as table:
            yield table


@contextmanager
def _unpacked(file: BinaryIO, packer: str) -> Iterator[BinaryIO]:
    """A table is read more than once, so it goes to a temporary file."""
    import lzma
    import zlib

    file.seek(0)
    with scratch() as copy, import_module(packer).open(file, "rb") as stream:
        while True:
            checkpoint()
            try:
                piece = stream.read(PIECE_BYTES)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise PcodecError(
                    f"the {_PACKER_NAMES[packer]} input is damaged or cut short: {error}"
                ) from None
            is_first = not copy.tell()
            copy.write(piece)
            if is_first and not looks_like_table(copy):
                raise PcodecError(
                    f"the input is compressed with {_PACKER_NAMES[packer]} and holds no text table: "
                    "unpack it first"
                )
            if not piece:
                break
            copy.seek(0, 2)
        yield copy


def signal_of(source: Input, options: ReadOptions) -> TableSignal:
    plan = plan_of(source, options.fills)
    description, columns = description_of(plan.schema, plan.rows), tuple(plan.columns.values())
    return TableSignal(description, _Cursor(plan).read, columns=columns, notes=tuple(plan.notes()), plan=plan)


class _Cursor:
    """Goes forwards through the groups, and starts again for a row that it has passed."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._columns = plan, list(plan.columns)
        self._groups: Iterator[Group] | None = None
        self._start, self._samples = 0, np.zeros(0)

    def read(self, start: int, stop: int) -> Samples:
        if self._groups is None or start < self._start:
            self._groups = self._plan.groups(widest_group(self._plan.schema), self._columns)
            self._start, self._samples = 0, np.zeros(0)
        parts = [self._samples[start - self._start : stop - self._start]]
        while self._start + len(self._samples) < stop:
            group = next(self._groups)
            self._start += len(self._samples)
            self._samples = np.column_stack([group.vectors[at].floats() for at in self._columns]).ravel()
            parts.append(self._samples[max(start - self._start, 0) : stop - self._start])
        return np.concatenate(parts)
