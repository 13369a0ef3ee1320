"""`pcodec encode`."""

from typing import Any

import click

from pcodec._api.files import SUFFIX, encode_file
from pcodec._cli import options
from pcodec._cli.batch import Result, are_several, for_each
from pcodec._cli.destinations import Destinations
from pcodec._cli.failures import about
from pcodec._cli.terminal import output_for, source_of
from pcodec._encoder.summary import Quality
from pcodec._encoder.target import Method, Target
from pcodec._report.wording import counted, errors_in_words, figure
from pcodec._segmenters import MODES


@click.command()
@options.sources
@click.option(
    "-o",
    "--output",
    metavar="OUT",
    help="Default: IN.pwc, or standard output if IN is -. With several inputs, a folder.",
)
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    default="optimal",
    help="Default: optimal, which makes the smallest files. fast is Dar-Bruckstein, best the swarm.",
)
@options.target
@options.effort
@options.seed
@options.threads
@options.force
@click.option("--append", is_flag=True, help="Add an array or the rows of a table to OUT, or make it.")
@options.reading
def encode(
    sources: tuple[str, ...], output: str | None, force: bool, threads: int | None, **keywords: Any
) -> int:
    """Compress a .npy array, a recording, a picture or a table.

    Give one target; with none, --snr 30, but a table is stored exactly. --max-error may stand beside --snr,
    --psnr or --mse. Errors are in the samples' own units, and in a table they hold for each series of each
    column. - is standard input or output. IN may be several files.
    """
    destinations = None
    if are_several(sources):
        if keywords["append"]:
            raise ValueError("--append takes one input, since with several -o names a folder")
        # A bad option is bad usage, and not a fault of each file.
        Target.checked(**options.taken(keywords, Target))
        Method.checked(keywords["mode"], keywords["seed"], threads, keywords["effort"])
        destinations = Destinations(sources, output, lambda source: source + SUFFIX)

    def work(source: str, threads: int) -> Result:
        with about(source):
            place = source_of(source)
            destination = destinations.of(source) if destinations else output_for(source, output)
            summary = encode_file(place, destination, overwrite=force, threads=threads, **keywords)
        columns = (
            f"column {name}: {_in_words(quality)}" for name, quality in summary.columns if quality.max_error
        )
        sizes = f"{summary.bytes_in:,} -> {summary.bytes_out:,} bytes, ratio {figure(summary.ratio)}"
        return Result([*summary.notes, *columns, f"{sizes}, {_in_words(summary)}"])

    return for_each("encoding", sources, work, threads)


def _in_words(quality: Quality) -> str:
    errors = errors_in_words(quality.mse, quality.snr, quality.max_error, quality.total_error)
    return f"{counted(quality.segments, 'segment')}, {errors}"
