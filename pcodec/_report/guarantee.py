"""Whether what was measured meets a target."""

from collections.abc import Iterator
from fractions import Fraction

from pcodec._encoder.target import Target
from pcodec._report.comparison import Comparison
from pcodec._report.errors import Errors, decibels
from pcodec._report.wording import counted


def breaches(found: Comparison, target: Target | None, peak: float | None, size: int) -> list[str]:
    """One phrase for each promise that is broken. NaN and infinities must be in place whatever the target."""
    faults = []
    if target and target.max_bytes and size > target.max_bytes:
        faults.append(f"the file has {size:,} bytes, over {target.max_bytes:,}")
    for (column, errors), segments in zip(found.columns, found.most_segments, strict=True):
        own = Target(max_error=column.max_error) if column.max_error is not None else target or Target()
        prefix = f"column {column.name}: " if column.name else ""
        faults += [
            prefix + fault
            for fault in _broken(errors, Target(lossless=True) if column.exact else own, peak, segments)
        ]
    return faults


def _broken(errors: Errors, target: Target, peak: float | None, segments: int) -> Iterator[str]:
    if errors.misplaced:
        yield f"NaN or infinity is out of place in {counted(errors.misplaced, 'sample')}"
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
