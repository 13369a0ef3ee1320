"""A text file as a table."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.segments import Flags, Integers
from pcodec._core.work import checkpoint
from pcodec._media.medium import ReadOptions
from pcodec._media.table import roles
from pcodec._media.table.model import Group, Vector
from pcodec._media.table.schema import MOST_BYTES, Dialect, Field, Schema
from pcodec._media.table.text import scanning
from pcodec._media.table.text.cells import Cells
from pcodec._media.table.text.columns import Typing, examples_of, find_typing, read_vector, strays
from pcodec._media.table.text.delimiter import NAMES, SAMPLE_CHARACTERS, check_delimiter, find_delimiter
from pcodec._media.table.text.encoding import Decoded, as_utf8, unicode_form
from pcodec._media.table.text.marks import decimal_marks
from pcodec._media.table.text.outline import Bounds, outline_of, read_bytes, top_text
from pcodec._media.table.text.patterns import could_swap
from pcodec._media.table.text.stamps import Pattern
from pcodec._media.table.text.style import MARKS, Style
from pcodec._media.table.text.syntax import unquote
from pcodec._media.table.wishes import Wishes

SAMPLE_BYTES = 1 << 20  # half from the top, and half from all over the rest
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1e]")
_OTHER_TEXT = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|<\?xml|<!doctype|<html|<svg|%PDF-|P[1-6]\s)', re.I)


class Known(NamedTuple):
    """What a stored table says of its columns, to which a text is fitted."""

    kinds: dict[int, str]
    patterns: dict[int, Pattern]
    delimiter: str | None = None
    bounds: Bounds | None = None


class _Split(NamedTuple):
    columns: list[Cells]
    tails: Cells
    counts: Integers


def looks_like_table(file: BinaryIO) -> bool:
    """Whether the file starts as text that has columns or numbers, and is not JSON, markup or the like."""
    file.seek(0)
    data = file.read(SAMPLE_CHARACTERS)
    file.seek(0)
    text = data.decode(unicode_form(data), "replace").removeprefix("\ufeff")
    # A logger that loses power leaves runs of zero bytes, which count once.
    controls = len(_CONTROL.findall(re.sub("\0{8,}", "\0", text)))
    if controls > 1 + len(text) // 200 or _OTHER_TEXT.match(text):
        return False
    fit = find_delimiter(text, None)[1]
    return fit.values > 0 or ((fit.splits or _is_preamble(text, len(data))) and not controls)


def _is_preamble(text: str, size: int) -> bool:
    """Whether comments fill the whole sample, so that the rows cannot be seen."""
    return size == SAMPLE_CHARACTERS and all(line[:1] in ("", "#") for line in text.splitlines())


@contextmanager
def open_text(
    file: BinaryIO, options: ReadOptions, suffix: str, known: Known | None = None
) -> Iterator["TextTable"]:
    if options.decimal not in (None, *MARKS):
        raise ValueError(f"--decimal must be . or , and not {options.decimal!r}")
    if options.header_rows is not None and options.header_rows < 0:
        raise ValueError(f"--header-rows must be 0 or more, not {options.header_rows}")
    with as_utf8(file, options.encoding) as decoded:
        yield TextTable(decoded, options, suffix.lower(), known)


class TextTable:
    """The rows are found at once, and the columns' types are taken from a sample of them."""

    def __init__(self, decoded: Decoded, options: ReadOptions, suffix: str, known: Known | None) -> None:
        self._decoded, wanted = (
            decoded,
            None if options.delimiter is None else check_delimiter(options.delimiter),
        )
        text = top_text(decoded.file, decoded.start, options.header_rows or 0)
        if not text.strip() and not known:
            raise PcodecError("the table is empty")
        if known and known.delimiter:
            options, wanted = replace(options, delimiter=known.delimiter), known.delimiter
        self._delimiter = delimiter = wanted or find_delimiter(text, options.decimal)[0]
        self.outline = outline = outline_of(
            decoded.file, decoded.start, text, delimiter, options, known.bounds if known else None
        )
        self.rows, self.size = outline.firsts[-1], outline.offsets[-1] + len(outline.footer) - decoded.start
        if suffix not in (".csv", ".tsv"):  # a file called .csv stays so, even if tabs separate its cells
            suffix = ".tsv" if delimiter == "\t" else ".csv"

        self._dialect = Dialect(decoded.encoding, decoded.bom, delimiter, suffix)
        self._sampled = self._sample_stripes()
        self._split_sample = split = self._split(self._sampled)
        self._examples = [examples_of(cells) for cells in split.columns]
        self.mark, self._assumed = options.decimal, list[str]()
        self._marks = [options.decimal or "."] * len(split.columns)
        if not options.decimal:
            self._marks, self._assumed = decimal_marks(
                split.columns, self._examples, delimiter, self._line_of
            )
        self.wishes = Wishes.of(outline.names, options)
        self.fit(known)

    def fit(self, known: Known | None) -> None:
        """Type the columns."""
        split, names = self._split_sample, self.outline.names
        self._typings = [self._typing(at, cells, known) for at, cells in enumerate(split.columns)]
        fields = tuple(
            Field(
                name,
                kind,
                unit="s" if isinstance(spelling, Pattern) and spelling.meaning == "moment" else None,
            )
            for name, (kind, spelling, _) in zip(names, self._typings, strict=True)
        )
        self.schema = Schema(fields, self._dialect, self.outline.head)
        self.sample = self._group(split, range(len(fields)), is_first=True)

    def check_encodable(self, encoding: str) -> None:
        """Refuse rows that a file in this encoding could not give back."""
        if encoding.startswith("utf") or encoding == self._dialect.encoding:
            return
        for stripe in range(len(self.outline.offsets) - 1):
            try:
                (self._read(range(stripe, stripe + 1)) + self.outline.footer).decode().encode(encoding)
            except UnicodeEncodeError as error:
                raise ValueError(
                    f"the file is in {encoding}, which has no {error.object[error.start]!r}"
                ) from None

    def utf8(self) -> bytes:
        return read_bytes(self._decoded.file, self._decoded.start, self._decoded.start + self.size)

    def groups(self, size: int, columns: Sequence[int] | None = None) -> Iterator[Group]:
        offsets, firsts, start = self.outline.offsets, self.outline.firsts, 0
        if 0 < self.rows == self.sample.rows <= size:
            yield self.sample
            return
        for stop in range(1, len(offsets)):
            is_last = stop + 1 == len(offsets)
            if (
                is_last
                or firsts[stop + 1] - firsts[start] > size
                or offsets[stop] - offsets[start] > MOST_BYTES
            ):
                checkpoint()
                wanted = range(len(self._typings)) if columns is None else columns
                yield self._group(self._split([range(start, stop)]), wanted, is_first=not start)
                start = stop

    def notes(self) -> list[str]:
        def some(count: int, noun: str) -> str:
            return f"{count:,} {noun}{'s' * (count != 1)}"

        decoded, lines = self._decoded, self.outline.head_lines
        facts = [some(self.rows, "row")]
        if len(self._typings) > 1:
            facts.append(f"{NAMES.get(self._delimiter, repr(self._delimiter))}-separated")
        facts.append(f"{some(lines, 'header line') if lines else 'no header'} (--header-rows)")
        if decoded.encoding != "utf-8" and not decoded.guessed:
            facts.append(decoded.encoding)
        notes = ["table: " + ", ".join(facts)]
        if decoded.guessed:
            notes.append(
                f"not UTF-8: the bytes are kept, and names are shown as {decoded.encoding} (--encoding)"
            )
        tails = self.sample.tails.texts.texts() if self.sample.tails and self.sample.tails.texts else []
        if any(len(tail.splitlines()) > 1 for tail in tails) or self.outline.footer:
            notes.append("kept as text: lines of blanks, comments or totals")
        if long_rows := int(np.count_nonzero(self._split_sample.counts > len(self._typings))):
            notes.append(
                f"kept as text: the cells beyond the last column in {self._about}{some(long_rows, 'row')}"
            )
        return notes + self._assumed

    def remarks(self, column: int) -> list[str]:
        """What there is to say of a column's cells."""
        vector, typing = self.sample.vectors[column], self._typings[column]
        remarks = [typing.remark] if typing.remark else []
        if (
            isinstance(vector.spelling, Pattern)
            and vector.cells
            and could_swap(vector.spelling, vector.cells)
        ):
            remarks.append(
                "day and month could also be the other way round, which matters only to typed output"
            )
        if typing.remark or vector.nulls is None or vector.cells is None:
            return remarks
        words = np.flatnonzero(strays(vector.cells, vector.nulls))
        remarks += [f"{self._about}{count:,} missing" for count in [vector.nulls.sum() - len(words)] if count]
        if len(words):
            example = f"{unquote(vector.cells.text(words[0]))[:30]!r} on line {self._line_of(words[0])}"
            remarks.append(f"{self._about}{len(words):,} kept as text (first {example})")
        return remarks

    @property
    def _about(self) -> str:
        return "" if self.sample.rows == self.rows else "at least "

    def _typing(self, at: int, cells: Cells, known: Known | None) -> Typing:
        kind = known.kinds.get(at) if known else None
        if kind == "text":
            return Typing("text", remark="text, kept exactly")
        found = find_typing(
            cells,
            self._examples[at],
            self._marks[at],
            self._delimiter,
            forced=at in self.wishes.lossy or kind == "number" or self._is_date_part(at),
            is_timely=kind == "time" or roles.is_timely(self.outline.names[at]),
            earlier=known.patterns.get(at) if known else None,
        )
        if kind == "number" and found.kind != kind:  # such as a day on which the sensor was offline
            return Typing(kind, Style(mark=self._marks[at]))
        return found

    def _is_date_part(self, at: int) -> bool:
        """Such as a month, whose leading zero does not make it a code."""
        is_short = all(len(text := unquote(cell)) <= 2 and text.isdigit() for cell in self._examples[at])
        return is_short and roles.is_date_part(self.outline.names[at])

    def _sample_stripes(self) -> list[range]:
        offsets = np.array(self.outline.offsets)
        count, size = len(offsets) - 1, int(offsets[-1] - offsets[0])
        if size <= SAMPLE_BYTES:
            return [range(count)]
        top = min(max(int(offsets.searchsorted(offsets[0] + SAMPLE_BYTES // 2)), 1), count)
        rest = np.unique(np.linspace(top, count - 1, max(top, 2) if top < count else 0).astype(int))
        return [range(top), *(range(at, at + 1) for at in map(int, rest))]

    def _read(self, stripes: range) -> bytes:
        start, stop = self.outline.offsets[stripes.start], self.outline.offsets[stripes.stop]
        if len(data := read_bytes(self._decoded.file, start, stop)) < stop - start:
            raise PcodecError("the input became shorter while it was being read")
        return data

    def _find_rows(self, text: bytes) -> Integers:
        data, width = np.frombuffer(text, np.uint8), len(self.outline.names)
        return scanning.find_rows(data, ord(self._delimiter), width, False)

    def _split(self, stretches: list[range]) -> _Split:
        texts, firsts = [self._read(stripes) for stripes in stretches], self.outline.firsts
        places = np.cumsum([0, *map(len, texts)])
        starts = np.concatenate([self._find_rows(text) + at for text, at in zip(texts, places, strict=False)])
        if len(starts) != sum(firsts[stripes.stop] - firsts[stripes.start] for stripes in stretches):
            raise PcodecError("the input changed while it was being read")
        footer = self.outline.footer if stretches[-1].stop + 1 == len(firsts) else b""
        data = np.frombuffer(b"".join([*texts, footer]), np.uint8)
        stops, counts = scanning.split_rows(
            data[: places[-1]], starts, ord(self._delimiter), len(self.outline.names)
        )
        begins = [starts, *np.minimum(stops[:-1] + 1, stops[1:])]
        columns = [Cells(data, *ends) for ends in zip(begins, stops, strict=True)]
        return _Split(columns, Cells(data, stops[-1], np.append(starts, len(data))[1:]), counts)

    def _group(self, split: _Split, columns: Sequence[int], *, is_first: bool) -> Group:
        width, rows = len(self._typings), len(split.counts)
        vectors = {at: self._vector(at, split.columns[at]) for at in dict.fromkeys([0, *columns])}
        absent = np.maximum(width - split.counts, 0)
        doubtful = self._doubtful(vectors[0], split.counts)
        if is_first and rows and not self.outline.is_named:
            doubtful[0] = True  # it may describe the file
        tails = Vector.of_cells(split.tails)
        return Group(
            rows, vectors, tails, absent if absent.any() else None, doubtful if doubtful.any() else None
        )

    def _vector(self, at: int, cells: Cells) -> Vector:
        typing = self._typings[at]
        if typing.kind == "empty":
            typing = find_typing(cells, examples_of(cells), self._marks[at], self._delimiter)
        return read_vector(cells, typing)

    def _doubtful(self, first: Vector, counts: Integers) -> Flags:
        """Rows of another length than most, and those that start with a word where the others do not."""
        found: Flags = counts != (np.bincount(counts).argmax() if len(counts) else 0)
        if first.nulls is not None and first.cells is not None:
            found |= strays(first.cells, first.nulls)
        if first.texts is not None and (first.texts.sizes == 0).any():
            filled = first.texts.sizes[first.values] > 0
            found |= filled & (10 * filled.sum() < len(filled))
        return found

    def _line_of(self, row: int) -> int:
        """Where an editor shows a row of the sample."""
        firsts, stripes = self.outline.firsts, self._sampled[0]
        for stripes in self._sampled:
            if row < (count := firsts[stripes.stop] - firsts[stripes.start]):
                break
            row -= count
        stop = self.outline.offsets[stripes.start] + int(self._find_rows(self._read(stripes))[row])
        lines, last = 1, b""
        for start in range(self._decoded.start, stop, SAMPLE_BYTES):
            piece = read_bytes(self._decoded.file, start, min(start + SAMPLE_BYTES, stop))
            lines += piece.count(b"\n") + piece.count(b"\r") - (last + piece).count(b"\r\n")
            last = piece[-1:]
        return lines
