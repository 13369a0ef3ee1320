"""Error against bytes."""

import io
import math
from collections.abc import Sequence
from itertools import cycle, groupby
from typing import TYPE_CHECKING, Any

from pcodec._report.drawing import drawing
from pcodec._report.trial import CurvePoint
from pcodec._report.wording import figure
from pcodec._segmenters import MODES

if TYPE_CHECKING:
    from matplotlib.axis import Axis

# Each marker is smaller than the one before, so that none hides another.
_LOOKS = dict(
    zip(MODES, cycle([("#e69f00", "s", 10), ("#009e73", "D", 8), ("#0072b2", "o", 5)]), strict=False)
)


def curve_plot(title: Sequence[str], points: list[CurvePoint], format: str, *, by_snr: bool = False) -> bytes:
    """The MSE, or `by_snr` what means the same in all of a table's columns. Both are logarithmic, so a point
    without error is marked on the edge."""

    def height(point: CurvePoint) -> float | None:
        is_shown = math.isfinite(point.snr) if by_snr else 0 < point.mse < math.inf
        return (point.snr if by_snr else point.mse) if is_shown else None

    output = io.BytesIO()
    with drawing(title, 5.5, output, format) as sheet:
        axes = sheet.subplots()
        axes.set(xscale="log", xlabel="bytes", yscale="linear" if by_snr else "log")
        axes.set_ylabel("SNR of the worst series (dB)" if by_snr else "mean squared error")
        for mode, group in groupby(points, lambda point: point.mode):
            own, (colour, marker, size) = list(group), _LOOKS[mode]
            look: dict[str, Any] = {"color": colour, "marker": marker, "markersize": size}
            shown = [point for point in own if height(point) is not None]
            axes.plot([p.bytes for p in shown], [height(p) or 0 for p in shown], **look, label=mode)
            if exact := [point.bytes for point in own if not point.max_error]:
                edge: dict[str, Any] = {
                    "transform": axes.get_xaxis_transform(),
                    "clip_on": False,
                    "label": f"{mode}, exact",
                }
                axes.plot(exact, [int(by_snr)], markerfacecolor="white", zorder=3, **look | edge)
        sizes = [point.bytes for point in points]
        axes.set_xlim(min(sizes) / 1.15, max(sizes) * 1.15)
        if all(height(point) is None for point in points):
            axes.set_ylim(0.1, 10)
            axes.tick_params(which="both", left=False, labelleft=False)
        _plain_numbers(axes.xaxis)
        if not by_snr:
            _plain_numbers(axes.yaxis)
        axes.grid()
        axes.legend(loc="lower right" if by_snr else "upper right")
    return output.getvalue()


def _plain_numbers(axis: "Axis") -> None:
    from matplotlib.ticker import LogLocator, NullFormatter

    low, high = map(float, axis.get_view_interval())
    axis.set_major_locator(
        LogLocator(subs=(1,) if high > 3000 * low else (1, 2, 5) if high > 5 * low else "all")
    )
    axis.set_major_formatter(lambda value, _: figure(value))
    axis.set_minor_formatter(NullFormatter())
