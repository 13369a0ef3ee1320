"""`pcodec encode`."""

from typing import Any

import click

from pcodec._api.files import encode_file
from pcodec._cli import options
from pcodec._cli.failures import about
from pcodec._cli.progress import working
from pcodec._cli.terminal import output_for, say, source_of
from pcodec._encoder.summary import Quality
from pcodec._report.wording import counted, errors_in_words, figure
from pcodec._segmenters import MODES


@click.command()
@click.argument("source", metavar="IN")
@click.option("-o", "--output", metavar="OUT", help="Default: IN.pwc, or standard output if IN is -.")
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
@click.option("--append", is_flag=True, help="Arrays: add to OUT along the first axis, or make it.")
@options.reading
def encode(source: str, output: str | None, force: bool, **keywords: Any) -> None:
    """Compress a .npy array, a recording, a picture or a table.

    Give one target; with none, --snr 30. --max-error may stand beside --snr, --psnr or --mse. Errors are in
    the samples' own units, and in a table they hold for each column. - is standard input or output.
    """
    with about(source), working("encoding"):
        summary = encode_file(source_of(source), output_for(source, output), overwrite=force, **keywords)
    say(*summary.notes, *(f"column {name}: {_in_words(quality)}" for name, quality in summary.columns))
    sizes = f"{summary.bytes_in:,} -> {summary.bytes_out:,} bytes, ratio {figure(summary.ratio)}"
    say(f"{sizes}, {_in_words(summary)}")


def _in_words(quality: Quality) -> str:
    errors = errors_in_words(quality.mse, quality.snr, quality.max_error)
    return f"{counted(quality.segments, 'segment')}, {errors}"
