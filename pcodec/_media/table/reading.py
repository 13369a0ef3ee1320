"""From a file to a signal: decode, split, decide on each column, and say what was done."""

import re
from pathlib import PurePath
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError
from pcodec._core.signal import Description, Signal
from pcodec._media.medium import ReadOptions
from pcodec._media.table import limits, metadata
from pcodec._media.table.columns import treat_columns
from pcodec._media.table.delimiter import NAMES, SAMPLE_CHARACTERS, check_delimiter, find_delimiter
from pcodec._media.table.encoding import Decoded, decode, unicode_form
from pcodec._media.table.grid import Grid, cut
from pcodec._media.table.layout import Dialect, Field, Layout, Progressions, label
from pcodec._media.table.marks import decimal_marks
from pcodec._media.table.style import MARKS

_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1e]")
_OTHER_TEXT = re.compile(r'\s*(\{\s*"|\[\s*[\[{]|<\?xml|<!doctype|<html|<svg|%PDF-|P[1-6]\s)', re.I)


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


def read_table(file: BinaryIO, options: ReadOptions) -> Signal:
    """Read a whole table."""
    _check(options)
    wanted = None if options.delimiter is None else check_delimiter(options.delimiter)
    decoded = decode(_contents(file), options.encoding)
    if not decoded.text.strip():
        raise PcodecError("the table is empty")
    delimiter = wanted or find_delimiter(decoded.text, options.decimal)[0]
    grid = cut(decoded.text, delimiter, options)
    width, rows = len(grid.names), len(grid.widths)
    marks, assumed = ([options.decimal] * width, []) if options.decimal else decimal_marks(grid, delimiter)
    treatments = treat_columns(grid, marks, delimiter, options)

    layout = Layout(
        Dialect(decoded.encoding, decoded.bom, delimiter, _own_suffix(file, delimiter)),
        rows,
        grid.names,
        grid.head,
        [treatment.field for treatment in treatments],
        Progressions.of(width - np.array(grid.widths, np.int64)),
        Field.verbatim(grid.tails),
    )
    samples = np.column_stack([np.empty((rows, 0)), *(t.values for t in treatments if t.values is not None)])
    flat = samples.ravel()
    notes = [f"column {label(grid.names, at)}: {t.note}" for at, t in enumerate(treatments)]
    return Signal(
        Description(samples.shape, samples.dtype, axis=0, kind="table", metadata=metadata.pack(layout)),
        lambda start, stop: flat[start:stop],
        columns=tuple(t.column for t in treatments if t.column),
        notes=(*_dialect_notes(decoded, delimiter, grid), *assumed, *notes),
    )


def _check(options: ReadOptions) -> None:
    if options.decimal not in (None, *MARKS):
        raise ValueError(f"--decimal must be . or , and not {options.decimal!r}")
    if options.header_rows is not None and options.header_rows < 0:
        raise ValueError(f"--header-rows must be 0 or more, not {options.header_rows}")


def _contents(file: BinaryIO) -> bytes:
    size = file.seek(0, 2)
    if size > limits.MAX_FILE_BYTES:
        raise PcodecError(
            f"the table has {size:,} bytes, over the limit of {limits.MAX_FILE_BYTES:,}: "
            "split it, or save the numbers as .npy"
        )
    file.seek(0)
    return file.read()


def _own_suffix(file: BinaryIO, delimiter: str) -> str:
    """A file called .csv stays as it is under that name, even if tabs separate its cells."""
    suffix = PurePath(str(getattr(file, "name", ""))).suffix.lower()
    return suffix if suffix in (".csv", ".tsv") else ".tsv" if delimiter == "\t" else ".csv"


def _dialect_notes(decoded: Decoded, delimiter: str, grid: Grid) -> list[str]:
    def some(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'s' * (count != 1)}"

    facts = [some(len(grid.widths), "row")]
    if len(grid.names) > 1:
        facts.append(f"{NAMES.get(delimiter, repr(delimiter))}-separated")
    facts.append(some(grid.head_lines, "header line") if grid.head_lines else "no header")
    if decoded.encoding != "utf-8" and not decoded.guessed:
        facts.append(decoded.encoding)
    notes = ["table: " + ", ".join(facts)]
    if decoded.guessed:
        notes.append(f"not UTF-8: the bytes are kept, and names are shown as {decoded.encoding} (--encoding)")
    if grid.other_lines:
        notes.append(f"kept as text: {some(grid.other_lines, 'line')} of blanks, comments or totals")
    if grid.long_rows:
        notes.append(f"kept as text: the cells beyond the last column in {some(grid.long_rows, 'row')}")
    return notes
