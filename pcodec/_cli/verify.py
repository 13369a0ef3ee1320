"""`pcodec verify`."""

import warnings
from typing import Any

import click

from pcodec import _media
from pcodec._cli import options
from pcodec._cli.originals import open_encoded, open_pair
from pcodec._cli.progress import working
from pcodec._cli.terminal import show
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Signal
from pcodec._decoder.signal import Decoder
from pcodec._encoder.target import Target
from pcodec._media.medium import ReadOptions
from pcodec._report.comparison import Comparison, compare
from pcodec._report.guarantee import breaches
from pcodec._report.promise import target_in_words
from pcodec._report.wording import counted, errors_in_words, percent


@click.command()
@click.argument("source", metavar="IN")
@click.option("--against", metavar="ORIGINAL", help="Measure the error against this file.")
@options.target
@options.threads
@options.limits
@options.reading
def verify(source: str, against: str | None, **given: Any) -> None:
    """Check a .pwc file, and measure its error.

    Every checksum is checked and every block decoded. With --against, the exit status is 1 unless the target
    holds: the one given, or else the guarantee that the file was written with. Give the same image and table
    options that encode had.
    """
    wanted = options.taken(given, Target)
    faithful = wanted.pop("faithful", True)
    target = Target.checked(**wanted) if wanted else None
    if against is None:
        if wanted or ReadOptions(**options.taken(given, ReadOptions)) != ReadOptions():
            raise ValueError("a target, or an option for reading the original, needs --against ORIGINAL")
        with working("verifying"), open_encoded(source, given) as decoder:
            _check_metadata(decoder)
            for _ in decoder.chunks():
                pass
        show([_intact(decoder)])
        return
    with working("verifying"), open_pair(against, source, given) as (signal, decoder):
        _check_metadata(decoder)
        if target:
            found = compare(signal, decoder, count_segments="segments" in wanted)
            faults, held = breaches(found, target, signal.peak, decoder.container.size), ["the target holds"]
        else:
            found, faults, held = _check_records(signal, decoder, faithful)
        ours, theirs = decoder.description, signal.description
        if ours.kind == theirs.kind and ours.metadata != theirs.metadata:
            message = (
                "what is kept beside the samples (tags, text or time columns) differs from the original's"
            )
            warnings.warn(message, PcodecWarning, stacklevel=1)
    show([_intact(decoder), *_errors(found)])
    if faults:
        raise PcodecError("; ".join(faults))
    show(held)


def _check_records(
    signal: Signal, decoder: Decoder, faithful: bool
) -> tuple[Comparison, list[str], list[str]]:
    """What was measured, the promises that are broken, and lines on those that were checked."""
    container, faults, held = decoder.container, [], []
    stretches, per_entry = list(container.stretches()), container.header.per_entry or 1
    is_whole = len(stretches) == 1
    for stretch in stretches:
        record, extent = stretch.terms.record, stretch.extent
        checked = bool(record and record.faithful and faithful)
        counts = bool(record and record.measure == "segments")
        found = compare(signal, decoder, [stretch], count_segments=counts, faithful=checked)
        target, bounds = (Target(**record.keywords), dict(record.column_errors)) if record else (None, {})
        size = 0 if container.header.streamed else container.size  # the limit was on an addition
        prefix = (
            "" if is_whole else f"entries {extent.start // per_entry:,} to {extent.stop // per_entry:,}: "
        )
        faults += [prefix + fault for fault in breaches(found, target, signal.peak, size, bounds)]
        if record:
            held.append(f"{prefix}the recorded target holds: {target_in_words(record.keywords, checked)}")
    return found if is_whole else compare(signal, decoder), faults, held


def _check_metadata(decoder: Decoder) -> None:
    """A table's facts come from the start of its metadata; only cropping reads the rest."""
    description = decoder.description
    _media.facts(description, decoder.container.limits)
    if description.kind == "table":
        _media.medium("table").crop(description, 0, min(description.shape[0], 1))


def _intact(decoder: Decoder) -> str:
    return f"intact: {counted(decoder.container.size, 'byte')} in {counted(decoder.tiling.count, 'block')}"


def _errors(found: Comparison) -> list[str]:
    return [
        (f"column {column.name}: " if column.name else "")
        + errors_in_words(each.mse, each.snr, each.max_error)
        + f", total off by {percent(each.total_error)}"
        for column, each in found.columns
    ]
