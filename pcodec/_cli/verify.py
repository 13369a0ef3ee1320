"""`pcodec verify`."""

import os
import warnings
from dataclasses import replace
from typing import Any

import click

from pcodec import _media
from pcodec._api.files import SUFFIX
from pcodec._cli import options
from pcodec._cli.batch import Result, are_several, for_each
from pcodec._cli.originals import open_encoded, open_pair
from pcodec._container.container import Stretch
from pcodec._core.errors import PcodecWarning
from pcodec._core.signal import Signal
from pcodec._decoder.signal import Decoder
from pcodec._encoder.target import Target
from pcodec._media.medium import ReadOptions
from pcodec._media.table.inputs import TableSignal
from pcodec._media.table.outputs import stored_of
from pcodec._media.table.stored.decoder import TableDecoder
from pcodec._media.table.stored.selection import Selection
from pcodec._report.comparison import Comparison, compare
from pcodec._report.guarantee import breaches
from pcodec._report.promise import target_in_words
from pcodec._report.series_check import other_columns, series_breaches
from pcodec._report.wording import counted, errors_in_words


@click.command()
@options.sources
@click.option(
    "--against",
    metavar="ORIGINAL",
    help="Measure the error against this file. With several inputs, the folder of the originals.",
)
@options.target
@options.threads
@options.limits
@options.reading
def verify(sources: tuple[str, ...], against: str | None, **given: Any) -> int:
    """Check a .pwc file, and measure its error.

    Every checksum is checked and every block decoded. With --against, the exit status is 1 unless the target
    holds: the one given, or else the guarantee that the file was written with. Give the same image and table
    options that encode had. IN may be several files.
    """
    wanted = options.taken(given, Target)
    faithful = wanted.pop("faithful", True)
    target = Target.checked(**wanted) if wanted else None
    if against is None and (wanted or ReadOptions(**options.taken(given, ReadOptions)) != ReadOptions()):
        raise ValueError("a target, or an option for reading the original, needs --against ORIGINAL")
    several = are_several(sources)
    if several and against is not None and not os.path.isdir(against):
        raise ValueError(f"with several inputs --against names a folder, and {against} is not one")

    def work(source: str, threads: int) -> Result:
        own = given | {"threads": threads}
        if against is None:
            return _check_alone(source, own)
        original = _original_in(against, source) if several else against
        return _check_against(original, source, target, faithful, own)

    return for_each("verifying", sources, work, given["threads"])


def _original_in(folder: str, source: str) -> str:
    name, suffix = os.path.splitext(os.path.basename(source))
    return os.path.join(folder, name if suffix.lower() == SUFFIX else name + suffix)


def _check_alone(source: str, given: dict[str, Any]) -> Result:
    with open_encoded(source, given) as decoder:
        _check_metadata(decoder)
        is_grouped = isinstance(decoder, TableDecoder)
        for _ in Selection(stored_of(decoder), decoder.threads) if is_grouped else decoder.chunks():
            pass
    return Result(shown=[_intact(decoder)])


def _check_against(
    original: str, source: str, target: Target | None, faithful: bool, given: dict[str, Any]
) -> Result:
    with open_pair(original, source, given) as (signal, decoder):
        _check_metadata(decoder)
        if target:
            found, faults = _check(
                signal, decoder, list(decoder.container.stretches()), target, decoder.container.size
            )
            held = ["the target holds"]
        else:
            found, faults, held = _check_records(signal, decoder, faithful)
        if decoder.description.kind == signal.description.kind and _differ_otherwise(signal, decoder):
            message = (
                "what is kept beside the samples (tags, text or time columns) differs from the original's"
            )
            warnings.warn(message, PcodecWarning, stacklevel=1)
    lines = [_intact(decoder), *_errors(found)]
    return Result(shown=lines, fault="; ".join(faults)) if faults else Result(shown=lines + held)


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
        target, bounds = (Target(**record.keywords), dict(record.column_errors)) if record else (None, {})
        size = 0 if container.header.streamed else container.size  # the limit was on an addition
        prefix = (
            "" if is_whole else f"entries {extent.start // per_entry:,} to {extent.stop // per_entry:,}: "
        )
        found, broken = _check(signal, decoder, [stretch], target, size, bounds, faithful=checked)
        faults += [prefix + fault for fault in broken]
        if record:
            held.append(f"{prefix}the recorded target holds: {target_in_words(record.keywords, checked)}")
    return found if is_whole else compare(signal, decoder), faults, held


def _check(
    signal: Signal,
    decoder: Decoder,
    stretches: list[Stretch],
    target: Target | None,
    size: int,
    bounds: dict[int, float] | None = None,
    *,
    faithful: bool = False,
) -> tuple[Comparison, list[str]]:
    """What was measured, and the promises that are broken. A table's hold for each series."""
    if not (target and isinstance(decoder, TableDecoder) and isinstance(signal, TableSignal)):
        found = compare(
            signal, decoder, stretches, count_segments=bool(target and target.segments), faithful=faithful
        )
        return found, breaches(found, target, signal.peak, size, bounds)
    found = compare(signal, decoder, stretches)
    faults = breaches(found, replace(target, segments=None), None, size, bounds)
    if not (faults or target.lossless):
        faults = series_breaches(signal.plan, decoder, stretches, target, bounds or {}, faithful=faithful)
    return found, faults


def _differ_otherwise(signal: Signal, decoder: Decoder) -> bool:
    if not isinstance(signal, TableSignal):
        return decoder.description.metadata != signal.description.metadata
    ours, theirs = stored_of(decoder), signal.plan
    return (ours.schema.head, other_columns(ours)) != (theirs.schema.head, other_columns(theirs))


def _check_metadata(decoder: Decoder) -> None:
    """The facts of a table of version 1 come from the start of its metadata; only cropping reads the rest."""
    description = decoder.description
    _media.facts(description, decoder.container.limits)
    if description.kind == "table":
        _media.medium("table").crop(description, 0, min(description.shape[0], 1))


def _intact(decoder: Decoder) -> str:
    return f"intact: {counted(decoder.container.size, 'byte')} in {counted(decoder.tiling.count, 'block')}"


def _errors(found: Comparison) -> list[str]:
    return [
        (f"column {column.name}: " if column.name else "")
        + errors_in_words(each.mse, each.snr, each.max_error, each.total_error)
        for column, each in found.columns
    ]
