"""A series, its segments and its error."""

import io
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pcodec._core.segments import Floats, Integers, Segments
from pcodec._core.signal import Samples
from pcodec._report.drawing import LARGEST_SHOWN, caption, drawing
from pcodec._report.pixels import difference
from pcodec._report.view import Lane, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BINS = 1000  # about one for each pixel across
DETAIL_SEGMENTS = 40
DETAIL_SAMPLES = 60  # at least
ORIGINAL, DECODED, ERROR, DETAIL = "#a8a8a8", "#0072b2", "#d55e00", "#fbeea0"


def series_plot(title: Sequence[str], view: View, lanes: list[Lane], part: slice, format: str) -> bytes:
    """Where the segments are too many to tell apart, a stretch of them is shown enlarged as well."""
    span = range(len(lanes[0].original))[part]
    if not span:
        raise ValueError(f"the range is empty: the signal has {len(lanes[0].original)} entries")
    rate = view.facts.get("sample_rate", 1)
    unit = {"audio": "seconds", "table": "row"}.get(view.description.kind, "sample")
    output = io.BytesIO()
    with drawing(title, 1.4 + (3.4 if len(lanes) == 1 else 2.5) * len(lanes), output, format) as sheet:
        grid = sheet.add_gridspec(
            2 * len(lanes), 2, width_ratios=[2.4, 1], height_ratios=[2.6, 1] * len(lanes)
        )

        def panels(k: int, columns: slice, shown: range, name: str) -> "tuple[Axes, Axes]":
            above, below = (sheet.add_subplot(grid[row, columns]) for row in (2 * k, 2 * k + 1))
            _draw(above, below, lanes[k], shown, rate)
            above.set_title(caption(name))
            below.set_xlabel(unit * (k == len(lanes) - 1))
            return above, below

        for k, lane in enumerate(lanes):
            detail = _detail(lane, span)
            above, below = panels(k, slice(1 if detail else 2), span, lane.name)
            below.set_ylabel("error")
            if detail:
                above.axvspan(detail.start / rate, detail.stop / rate, color=DETAIL, linewidth=3, zorder=0)
                panels(k, slice(1, 2), detail, "the marked stretch")[1].locator_params(axis="x", nbins=3)
        sheet.legend(*above.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return output.getvalue()


def _detail(lane: Lane, span: range) -> range | None:
    """A few dozen segments of typical length, or None if they can all be seen as it is."""
    ends = Segments.of(np.ascontiguousarray(lane.decoded[span.start : span.stop])).ends
    if len(span) <= BINS // 2 or len(ends) <= 2 * DETAIL_SEGMENTS:
        return None
    widths = ends[DETAIL_SEGMENTS:] - ends[:-DETAIL_SEGMENTS]
    first = int(np.argsort(widths, kind="stable")[len(widths) // 2])
    return span[int(ends[first]) :][: max(int(widths[first]), DETAIL_SAMPLES)]


def _draw(above: "Axes", below: "Axes", lane: Lane, span: range, rate: int) -> None:
    original, decoded = lane.original[span.start : span.stop], lane.decoded[span.start : span.stop]
    error = difference(original, decoded)
    if lane.gaps is not None:
        gaps = lane.gaps[span.start : span.stop]
        original, decoded, error = (
            np.where(gaps, math.nan, _finite(each)) for each in (original, decoded, error)
        )
    if len(span) > 2 * BINS:
        _band(above, original, span, rate, color=ORIGINAL, label="original", linewidth=1.2)
        _band(above, decoded, span, rate, color=DECODED, label="decoded", linewidth=0.8, alpha=0.75)
        _band(below, error, span, rate, color=ERROR, linewidth=0.6)
    else:
        places, edges = np.array(span) / rate, (np.arange(span.start, span.stop + 1) - 0.5) / rate
        style = ".-" if len(span) <= 2 * DETAIL_SAMPLES else "-"
        above.plot(
            places, _finite(original), style, color=ORIGINAL, linewidth=1.2, markersize=4, label="original"
        )
        steps = np.repeat(edges, 2)[1:-1], np.repeat(_finite(decoded), 2)
        above.plot(*steps, color=DECODED, linewidth=1.1, label="decoded")
        below.plot(places, _finite(error), color=ERROR, linewidth=0.7)
    above.sharex(below)
    below.set_xlim((span.start - 0.5) / rate, (span.stop - 0.5) / rate)
    above.tick_params(labelbottom=False)
    below.axhline(0, color="black", linewidth=0.4)


def _band(axes: "Axes", samples: Samples, span: range, rate: int, **look: Any) -> None:
    starts, low, high = envelope(samples, BINS)
    edges = np.repeat(np.append(starts, len(samples)) + span.start - 0.5, 2)[1:-1] / rate
    axes.fill_between(edges, np.repeat(low, 2), np.repeat(high, 2), **look)


def envelope(samples: Samples, bins: int) -> tuple[Integers, Floats, Floats]:
    """Where each bin starts, and its least and greatest finite sample, so that no spike is lost."""
    starts, values = np.arange(bins) * len(samples) // bins, _finite(samples)
    return starts, np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)


def _finite(samples: Samples) -> Floats:
    """Infinities become gaps, like NaN."""
    values = samples.astype(np.float64)
    values[np.isinf(values)] = math.nan
    return values.clip(-LARGEST_SHOWN, LARGEST_SHOWN, out=values)
