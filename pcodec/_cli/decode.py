"""`pcodec decode`."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import click

from pcodec import _media
from pcodec._api.files import SUFFIX, Loss, decode_file, default_path
from pcodec._cli import options
from pcodec._cli.batch import Result, are_several, for_each
from pcodec._cli.destinations import Destinations
from pcodec._cli.failures import about
from pcodec._cli.terminal import output_for, source_of
from pcodec._container.container import Container, Framed
from pcodec._container.limits import Limits
from pcodec._container.reading import open_container
from pcodec._container.salvage import salvage_container
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.files import is_ordinary_path, reading


@click.command()
@options.sources
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Its extension picks the format. Default: IN without .pwc, or standard output if IN is -. "
    "With several inputs, a folder.",
)
@click.option("--format", metavar="EXT", help="A format such as wav, csv or parquet, whatever OUT is called.")
@click.option(
    "--range",
    "part",
    type=options.span,
    default=":",
    metavar="A:B",
    help="Only frames, rows or entries A to B, as in a Python slice: an end may be missing or negative.",
)
@click.option(
    "--columns",
    multiple=True,
    metavar="A,B",
    help="Tables: only these columns, by name or by number from 1. Write a comma in a name as \\,.",
)
@click.option(
    "--between",
    nargs=2,
    metavar="START STOP",
    help="Tables: only rows with START <= time < STOP, in ISO form.",
)
@click.option(
    "--salvage", is_flag=True, help="Recover the intact blocks of a damaged file, and list the rest."
)
@options.threads
@options.force
@options.limits
def decode(
    sources: tuple[str, ...],
    output: str | None,
    format: str | None,
    part: slice,
    columns: tuple[str, ...],
    between: tuple[str, str] | None,
    salvage: bool,
    threads: int | None,
    force: bool,
    **given: Any,
) -> int:
    """Restore a .pwc file.

    With no -o, a lossy source such as JPEG or MP3 comes back as PNG or WAV, so that the guarantee holds. - is
    standard input or output. IN may be several files.
    """
    limits, destinations = options.limits_of(given), None
    names = [name.replace("\\,", ",") for given in columns for name in re.split(r"(?<!\\),", given)]
    if are_several(sources):
        beside = partial(_output_beside, format=format, salvage=salvage, limits=limits)
        destinations = Destinations(sources, output, beside)

    def work(source: str, threads: int) -> Result:
        place = source_of(source)
        restore = partial(
            decode_file,
            destination=destinations.of(source) if destinations else output_for(source, output),
            format=format,
            start=part.start,
            stop=part.stop,
            columns=names or None,
            between=between,
            salvage=salvage,
            threads=threads,
            limits=limits,
            overwrite=force,
        )
        with about(source):
            if salvage:
                with reading(place) as file:
                    container, remarks = _survey_damage(file, limits)
                    result = restore(place if place is source and os.path.isfile(source) else file)
                remarks += [_loss_in_words(loss, container) for loss in result.lost]
                remarks = remarks or ["no samples were lost"]
            else:
                result, remarks = restore(place), []
        is_renamed = output is None and result.path and result.path != Path(source.removesuffix(SUFFIX))
        if destinations or is_renamed:
            remarks.append(f"wrote {result.path}")
        return Result(remarks)

    return for_each("decoding", sources, work, threads)


def _output_beside(source: str, format: str | None, salvage: bool, limits: Limits) -> str:
    """The name that `decode_file` would choose, which depends on what the file holds."""
    if not is_ordinary_path(source):
        raise PcodecError("each of several inputs must be an ordinary file, not a folder or a pipe")
    with reading(source) as file:
        description = (salvage_container if salvage else open_container)(file, limits).description
    _media.facts(description, limits)
    return str(default_path(Path(source), description, format and "." + format.lstrip(".")))


def _survey_damage(file: BinaryIO, limits: Limits) -> tuple[Container, list[str]]:
    """Refuse a file that would give only filling. A streamed file without its index has no known end."""
    container = salvage_container(file, limits)
    file.seek(0)
    if not isinstance(container, Framed):
        return container, []
    intact, remarks, length = container.places, [], container.description.shape[:1]
    try:
        container.read_index()
    except FormatError:
        if container.header.streamed:
            remarks.append(f"lost: the index, and any samples from {length[0]} on")
    if not intact and (container.tiling.count or remarks):
        raise FormatError("nothing can be salvaged, since no block is intact")
    file.seek(0)
    return container, remarks


def _loss_in_words(loss: Loss, container: Container) -> str:
    kind, (rows, _, channels) = container.description.kind, container.tiling.whole
    along = {"audio": "frames", "image": "columns", "table": "rows"}.get(kind, "samples")
    parts = [f"rows {loss.rows.start}:{loss.rows.stop}"] * (rows > 1) + [f"{along} {loss.start}:{loss.stop}"]
    if kind == "table":
        names: Any = _media.medium(kind).facts(container.description)["numeric_columns"]
        parts += [f"column {names[channel]}" for channel in loss.channels]
        if not loss.channels:
            return f"lost: {parts[0]}, times, text or line ends (left empty)"
    elif len(loss.channels) < channels:
        parts.append(f"channels {loss.channels.start}:{loss.channels.stop}")
    filling = "NaN" if container.description.dtype.kind == "f" else "0"
    return f"lost: {', '.join(parts)} (filled with {filling})"
