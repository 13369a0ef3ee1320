"""`pcodec plot`."""

from typing import Any

import click

from pcodec._cli import options
from pcodec._cli.originals import open_pair
from pcodec._cli.outputs import reserving, title_of
from pcodec._cli.progress import working
from pcodec._cli.terminal import say
from pcodec._core.work import stage
from pcodec._report.comparison import compare
from pcodec._report.drawing import format_of, require_matplotlib
from pcodec._report.picture_plot import picture_plot
from pcodec._report.series_plot import series_plot
from pcodec._report.view import View
from pcodec._report.wording import counted, errors_in_words


@click.command()
@click.argument("original")
@click.argument("encoded")
@click.option("-o", "--output", required=True, metavar="F.png", help="The plot, as .png, .svg or .pdf.")
@click.option(
    "--range", "part", type=options.span, default=":", metavar="A:B", help="Only samples A to B of a series."
)
@click.option(
    "--channel",
    "channels",
    multiple=True,
    metavar="C",
    help="A channel or numeric column, by name or by number from 1. Repeat for more. Default: four.",
)
@options.row
@options.threads
@options.force
@options.limits
@options.reading
def plot(
    original: str,
    encoded: str,
    output: str,
    part: slice,
    channels: tuple[str, ...],
    row: int | None,
    **given: Any,
) -> None:
    """Draw an original, its segments and the error.

    Give the same image and table options that encode had. This needs Matplotlib, from the plot extra.
    """
    format, lanes, remarks = format_of(output), [], []
    require_matplotlib()
    with (
        working("drawing"),
        reserving({output: False}, [original, encoded], given["force"]) as write,
        open_pair(original, encoded, given) as (signal, decoder),
    ):
        with stage(0, 0.3):
            found = compare(signal, decoder)
        with stage(0.3, 0.6):
            view = View.of(signal, decoder)
        if view.description.shape != decoder.description.shape:
            remarks.append("drew the first page of the stack")
        view = view if row is None else view.row(row)
        errors = errors_in_words(found.mse, found.snr, found.max_error, found.total_error)
        title = [title_of(original, row), f"whole file: {counted(decoder.container.size, 'byte')}, {errors}"]
        if view.is_picture and not channels and part == slice(None):
            write(output, picture_plot(title, view, format))
        elif view.description.kind == "image":
            raise ValueError("--range and --channel are for a series: pick a row of the image with --row")
        else:
            lanes = view.lanes(channels)
            write(output, series_plot(title, view, lanes, part, format))
    for remark in remarks:
        say(remark)
    if not channels and 0 < len(lanes) < view.lane_count:
        say(f"drew the first {len(lanes)} of {view.lane_count:,} channels: --channel picks others")
