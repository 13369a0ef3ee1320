"""`pcodec decode`."""

import os
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import click

from pcodec import _media
from pcodec._api.files import SUFFIX, Loss, decode_file
from pcodec._cli import options
from pcodec._cli.failures import about
from pcodec._cli.progress import working
from pcodec._cli.terminal import output_for, say, source_of
from pcodec._container.container import Container, Framed
from pcodec._container.limits import Limits
from pcodec._container.salvage import salvage_container
from pcodec._core.errors import FormatError
from pcodec._core.files import reading


@click.command()
@click.argument("source", metavar="IN")
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Its extension picks the format. Default: IN without .pwc, or standard output if IN is -.",
)
@click.option(
    "--format", metavar="EXT", help="A format such as wav, png, csv or npy, whatever OUT is called."
)
@click.option(
    "--range",
    "part",
    type=options.span,
    default=":",
    metavar="A:B",
    help="Only frames, rows or entries A to B, as in a Python slice: an end may be missing or negative.",
)
@click.option(
    "--salvage", is_flag=True, help="Recover the intact blocks of a damaged file, and list the rest."
)
@options.threads
@options.force
@options.limits
def decode(
    source: str,
    output: str | None,
    format: str | None,
    part: slice,
    salvage: bool,
    threads: int | None,
    force: bool,
    **given: Any,
) -> None:
    """Restore a .pwc file.

    With no -o, a lossy source such as JPEG or MP3 comes back as PNG or WAV, so that the guarantee holds. - is
    standard input or output.
    """
    place, limits = source_of(source), options.limits_of(given)
    restore = partial(
        decode_file,
        destination=output_for(source, output),
        format=format,
        start=part.start,
        stop=part.stop,
        salvage=salvage,
        threads=threads,
        limits=limits,
        overwrite=force,
    )
    with about(source), working("decoding"):
        if salvage:
            with reading(place) as file:
                container, remarks = _survey_damage(file, limits)
                result = restore(place if place is source and os.path.isfile(source) else file)
            remarks += [_loss_in_words(loss, container) for loss in result.lost]
        else:
            result, remarks = restore(place), []
    say(*(remarks or ["no samples were lost"] * salvage))
    if output is None and result.path and result.path != Path(source.removesuffix(SUFFIX)):
        say(f"wrote {result.path}")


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
    elif len(loss.channels) < channels:
        parts.append(f"channels {loss.channels.start}:{loss.channels.stop}")
    filling = "NaN" if container.description.dtype.kind == "f" else "0"
    return f"lost: {', '.join(parts)} (filled with {filling})"
