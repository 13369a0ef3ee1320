"""Whether what was measured meets a target."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from pcodec._encoder.target import Target
from pcodec._report.comparison import Comparison
from pcodec._report.errors import Errors, decibels
from pcodec._report.wording import counted


def breaches(
    found: Comparison,
    target: Target | None,
    peak: float | None,
    size: int,
    column_errors: Mapping[int, float] | None = None,
) -> list[str]:
    """One phrase for each promise that is broken. NaN, infinities and fill values must be in place whatever
    the target. Faithfulness is checked if it was measured."""
    faults = []
    if target and target.max_bytes and size > target.max_bytes:
        faults.append(f"the file has {size:,} bytes, over {target.max_bytes:,}")
    for k, ((column, errors), segments) in enumerate(zip(found.columns, found.most_segments, strict=True)):
        bound = (column_errors or {}).get(k) if column.max_error is None else column.max_error
        own = Target(max_error=bound) if bound is not None else target or Target()
        broken = list(_broken(errors, Target(lossless=True) if column.exact else own, peak, segments))
        if found.faithfulness:
            channels = slice(k, None, len(found.columns))
            broken += found.faithfulness.breaches(channels, range_only=bool(own.segments or own.max_bytes))
        faults += [(f"column {column.name}: " if column.name else "") + fault for fault in broken]
    return faults


def _broken(errors: Errors, target: Target, peak: float | None, segments: int) -> Iterator[str]:
    if errors.misplaced:
        yield f"NaN or infinity is out of place in {counted(errors.misplaced, 'sample')}"
    if errors.misplaced_fills:
        yield f"a fill value is out of place in {counted(errors.misplaced_fills, 'sample')}"
    if target.lossless and errors.changed:
        yield f"{counted(errors.changed, 'sample')} did not come back bit for bit"
    if target.max_error is not None and errors.largest > target.max_error:
        yield f"the largest error is {errors.max_error}, over {target.max_error}"
    if target.mse is not None and errors.sse > Fraction(target.mse) * errors.count:
        yield f"the MSE is {errors.mse}, over {target.mse}"
    if target.snr is not None and errors.snr < target.snr:
        yield f"the SNR is {errors.snr} dB, under {target.snr}"
    psnr = decibels((errors.span if peak is None else Fraction(peak)) ** 2 * errors.count, errors.sse)
    if target.psnr is not None and psnr < target.psnr:
        yield f"the PSNR is {psnr} dB, under {target.psnr}"
    if target.segments is not None and segments > target.segments:
        yield f"a channel or row has {segments:,} segments, over {target.segments:,}"
