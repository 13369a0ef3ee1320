"""A picture, its reconstruction, its segments and its error."""

import io
from collections.abc import Sequence

import numpy as np

from pcodec._core.segments import Floats, bits
from pcodec._report.drawing import LARGEST_SHOWN, WIDTH, drawing
from pcodec._report.pixels import difference, pixels, shrinkage
from pcodec._report.view import View

PANEL_PIXELS = 500  # a little under what a panel has, so that none of the error map's is dropped


def picture_plot(title: Sequence[str], view: View, format: str) -> bytes:
    height, width = view.original.shape[:2]
    shape, output = min(max(height / width, 0.25), 1.3), io.BytesIO()
    place = {"extent": (-0.5, width - 0.5, height - 0.5, -0.5)}
    with drawing(title, 1.5 + 0.82 * WIDTH * shape, output, format) as sheet:
        (original, decoded), (starts, error) = sheet.subplots(2, 2, sharex=True, sharey=True)
        original.imshow(pixels(view, view.original), **place)
        decoded.imshow(pixels(view, view.decoded), **place)
        starts.imshow(_starts(view), cmap="gray_r", vmin=0, vmax=1, **place)
        errors = _worst_errors(view)
        sizes = np.abs(errors)
        limit = float(np.quantile(sizes, 0.995) or sizes.max() or 1)  # a few outliers would wash out the rest
        shown = error.imshow(errors, cmap="RdBu_r", vmin=-limit, vmax=limit, interpolation="nearest", **place)
        sheet.colorbar(shown, cax=error.inset_axes((1.03, 0.04, 0.04, 0.92)), extend="both")
        names = ("original", "decoded", "where segments start", "decoded - original")
        for axes, name in zip((original, decoded, starts, error), names, strict=True):
            axes.set(title=name, aspect="equal" if shape == height / width else "auto")
            axes.spines[:].set_visible(True)
    return output.getvalue()


def _starts(view: View) -> Floats:
    """The share of the channels in which a new segment starts."""
    axis, step = view.description.axis or 0, shrinkage(view)
    levels = np.atleast_3d(bits(view.decoded))
    changes = np.diff(levels, axis=axis, prepend=levels.take([0], axis)) != 0
    return np.asarray(changes[::step, ::step].mean(axis=2))


def _worst_errors(view: View) -> Floats:
    """The error furthest from zero among the pixels and channels that share a place in the plot."""
    errors = np.nan_to_num(np.atleast_3d(difference(view.original, view.decoded)), copy=False)
    step = shrinkage(view, PANEL_PIXELS)
    down, across = (np.arange(0, size, step) for size in errors.shape[:2])
    low, high = (
        pick.reduceat(pick.reduceat(pick.reduce(errors, axis=2), down), across, axis=1)
        for pick in (np.minimum, np.maximum)
    )
    return np.where(high > -low, high, low).clip(-LARGEST_SHOWN, LARGEST_SHOWN)
