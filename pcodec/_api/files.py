"""Files of any supported kind to .pwc files and back."""

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from pcodec import _media
from pcodec._api.decoding import decoder_for
from pcodec._container.limits import Limits, check
from pcodec._container.reading import open_container
from pcodec._container.salvage import salvage_container
from pcodec._container.tiling import Tile
from pcodec._core.files import Place, reading, refuse_to_replace, write_all, writing
from pcodec._core.fills import Fill, checked_fills, with_fills
from pcodec._core.signal import Description, Signal
from pcodec._core.work import thread_count
from pcodec._decoder.signal import Decoder
from pcodec._media.medium import Chunks, ReadOptions

if TYPE_CHECKING:
    from pcodec._container.writing import Sink
    from pcodec._encoder.summary import Summary
    from pcodec._encoder.target import Method, Target
    from pcodec._media.table.moments import Bound

SUFFIX = ".pwc"
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz")


class Loss(NamedTuple):
    """Samples that a salvage could not recover, and filled with NaN or 0."""

    start: int
    stop: int
    """Along the axis of the segments."""
    rows: range
    """Among the axes before that one, flattened."""
    channels: range
    """Among those after it. Empty for a table's times, text or line ends."""


@dataclass(frozen=True)
class Decoded:
    path: Path | None
    """Where the output went, unless that was a file object."""
    lost: tuple[Loss, ...] = ()


@contextmanager
def read_signal(source: Place, options: ReadOptions) -> Iterator[tuple[Signal, int]]:
    """The signal in a file, and the file's size."""
    with reading(source) as file:
        size = file.seek(0, io.SEEK_END)
        with _media.read(file, options) as signal:
            options.check_used(signal.description.kind)
            yield with_fills(signal, checked_fills(options.fills, signal.description.dtype)), size


def encode_input(
    signal: Signal, target: "Target", method: "Method", sink: "Sink", *, stated: bool = True
) -> "Summary":
    """Unless `stated`, a small array leaves out its target."""
    if signal.description.kind == "table":
        from pcodec._media.table.coding.job import encode_table
        from pcodec._media.table.inputs import plan_in

        return encode_table(plan_in(signal), target, method, sink)
    from pcodec._encoder.job import encode_signal

    return encode_signal(signal, target, method, sink, stated=stated)


def encode_file(
    source: Place,
    destination: Place | None = None,
    *,
    mode: str = "optimal",
    effort: int = 2,
    seed: int = 0,
    threads: int | None = None,
    overwrite: bool = True,
    append: bool = False,
    fill: Fill | Mapping[str, Fill] = None,
    axis: int | None = None,
    frame: int | None = None,
    exact_columns: Sequence[str] = (),
    lossy_columns: Sequence[str] = (),
    column_errors: Mapping[str, float] | None = None,
    by: Sequence[str] | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    header_rows: int | None = None,
    **target: Any,
) -> "Summary":
    """Compress a .npy array, a recording, a picture or a table. Its kind is found from its content.

    Args:
        source: A path or a binary file.
        destination: A path or a binary file; by default the source's path with .pwc added.
        overwrite: Whether a file that exists may be replaced.
        append: Add an array along the first axis, or a table's rows, to the destination, or make it.
        fill: A value that means "no reading", or several. For a table, also a mapping from columns to those.
        axis: For arrays, the axis that segments run along.
        frame: For a picture with several frames or pages, which one, from 0.
        exact_columns: For tables, columns to keep exact, by name or by number from 1.
        lossy_columns: Columns to compress although they look like times, codes or coordinates.
        column_errors: A `max_error` for a column, in place of the target.
        by: The columns that tell series apart in long format. By default they are found; `[]` turns that off.
        encoding, delimiter, decimal, header_rows: How to read a table, where guessing would not do.
        **target: One of `encode`'s targets. `faithful`, `mode`, `effort`, `seed` and `threads` are as there.

    Returns:
        The sizes, and the error that was reached.

    Raises:
        PcodecError: The input cannot be read.
    """
    from pcodec._encoder.target import Method, Target

    goal, method = Target.checked(**target), Method.checked(mode, seed, threads, effort)
    options = ReadOptions(
        axis,
        frame,
        exact_columns,
        lossy_columns,
        column_errors or {},
        encoding,
        delimiter,
        decimal,
        header_rows,
        fill,
        by,
    )
    destination = _path_of(source) + SUFFIX if destination is None else destination
    with read_signal(source, options) as (signal, size):
        refuse_to_replace(destination, source, overwrite or append)
        if append:
            from pcodec._api.appending import append_signal

            return replace(append_signal(signal, destination, goal, method), bytes_in=size)
        with writing(destination, overwrite) as file:
            return replace(encode_input(signal, goal, method, partial(write_all, file)), bytes_in=size)


def decode_file(
    source: Place,
    destination: Place | None = None,
    *,
    format: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    columns: Sequence[str] | None = None,
    between: "tuple[Bound, Bound] | None" = None,
    salvage: bool = False,
    threads: int | None = None,
    limits: Limits | None = None,
    overwrite: bool = True,
) -> Decoded:
    """Restore a .pwc file as an array, a recording, a picture or a table.

    Args:
        source: A path or a binary file.
        destination: A path, whose extension picks the format, or a binary file. By default it is the source's
            path without .pwc, with the extension changed if that format could not hold the samples exactly.
        format: An extension such as "wav", to use whatever the destination is called.
        start, stop: Only this part, as in a slice: frames of audio, rows of a picture or a table, entries
            along the axis of an array.
        columns, between: Only these columns and times of a table, as in `decode_table`.
        salvage: Fill damaged blocks with NaN or 0 and list them in the result, instead of raising.
        overwrite: Whether a file that exists may be replaced.

    Raises:
        FormatError: The file is damaged, cut short, too new or over the `limits`.
        PcodecError: The format asked for cannot hold the samples.
    """
    lost: set[Tile] = set()
    with reading(source) as file:
        container = (salvage_container if salvage else open_container)(file, limits)
        _media.facts(container.description, container.limits)
        decoder = decoder_for(container, thread_count(threads), lost.add if salvage else None)
        description, wanted = decoder.description, slice(start, stop)
        suffix = format and "." + format.lstrip(".")
        if destination is None:
            destination = default_path(Path(_path_of(source)), description, suffix)
        path = Path(destination) if isinstance(destination, str | os.PathLike) else None
        suffix = suffix or (path and path.suffix) or _media.default_suffix(description, "")
        refuse_to_replace(destination, source, overwrite)
        write = _table_writer(decoder, suffix.lower(), wanted, columns, between)
        if write is None:
            description, chunks = _part(decoder, wanted)
            write = partial(_media.write, suffix=suffix, description=description, chunks=chunks)
        with writing(destination, overwrite) as output:
            write(output)
    return Decoded(path, _joined(lost))


def _table_writer(
    decoder: Decoder, suffix: str, wanted: slice, columns: Sequence[str] | None, between: object
) -> Callable[[BinaryIO], None] | None:
    """None if the samples and the metadata are all that the output needs."""
    description, is_selection = decoder.description, columns is not None or between is not None
    if description.kind != "table":
        if is_selection:
            option = "between" if columns is None else "columns"
            raise ValueError(f"{option} is for a table, and the file holds {description.kind} data")
        return None
    from pcodec._media.table import SUFFIXES, TYPED_SUFFIXES, outputs
    from pcodec._media.table.stored.selection import Selection

    if not is_selection and suffix not in (SUFFIXES if decoder.container.header.group else TYPED_SUFFIXES):
        return None
    rows, limits = _span(description, 0, wanted) if wanted != slice(None) else None, decoder.container.limits
    selection = Selection(outputs.stored_of(decoder), decoder.threads, columns, between, rows)
    check(
        limits,
        "decoded_bytes",
        8 * min(selection.most_rows, len(rows or range(1 << 62))) * len(selection.columns),
    )
    if suffix in SUFFIXES:
        return partial(outputs.write_selection, suffix=suffix, selection=selection, limits=limits)
    description, samples = outputs.samples_of(selection, description)
    return partial(_media.write, suffix=suffix, description=description, chunks=lambda: [samples])


def _path_of(source: Place) -> str:
    if not isinstance(source, str | os.PathLike):
        raise ValueError("a destination is needed when the source is not a path")
    return os.fspath(source)


def default_path(source: Path, description: Description, suffix: str | None) -> Path:
    path = source.with_suffix("") if source.suffix.lower() == SUFFIX else source
    if description.kind == "table" and path.suffix.lower() in _PACKED_SUFFIXES:
        path = path.with_suffix("")
    suffix = suffix or _media.default_suffix(description, path.suffix)
    if path.suffix == suffix:
        return path if path != source else path.with_name(path.name + suffix)
    return path.with_suffix(suffix) if _media.is_known(path.suffix) else path.with_name(path.name + suffix)


def _part(decoder: Decoder, wanted: slice) -> tuple[Description, Chunks]:
    description = decoder.description
    if wanted == slice(None):
        decoder.check_size(prod(description.shape))
        return description, decoder.chunks
    if not description.shape:
        raise ValueError("a signal of no dimensions has no range")
    axis = (description.axis or 0) if description.kind == "array" else 0
    span = _span(description, axis, wanted)
    if description.kind == "array":
        cropped = replace(
            description, shape=(*description.shape[:axis], len(span), *description.shape[axis + 1 :])
        )
    else:
        cropped = _media.medium(description.kind).crop(description, span.start, span.stop)
    decoder.check_size(prod(cropped.shape))
    if axis == description.axis:
        return cropped, partial(decoder.chunks, samples=span)
    each = prod(description.shape[1 : description.axis])
    return cropped, partial(decoder.chunks, rows=range(span.start * each, span.stop * each))


def _span(description: Description, axis: int, wanted: slice) -> range:
    if not (span := range(description.shape[axis])[wanted]):
        raise ValueError(f"the range is empty: the signal has {description.shape[axis]} entries")
    return span


def _joined(tiles: set[Tile]) -> tuple[Loss, ...]:
    losses: list[Loss] = []
    for rows, samples, channels in sorted(
        tiles, key=lambda t: (t.rows.start, len(t.channels), t.channels.start, t.samples.start)
    ):
        start = samples.start
        if losses and losses[-1][1:] == (start, rows, channels):
            start = losses.pop().start
        losses.append(Loss(start, samples.stop, rows, channels))
    return tuple(losses)
