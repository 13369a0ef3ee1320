"""What all plots share. Matplotlib is optional, and is used without pyplot, which could open windows."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcodec._core.errors import PcodecError
from pcodec._report.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
WIDTH = 10.0  # inches
LONGEST_NAME = 90
LARGEST_SHOWN = 1e306  # Matplotlib adds margins, which must not overflow

_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # names are text, whatever dollar signs they hold
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "axes.formatter.limits": (-4, 8),
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "savefig.dpi": 130,
}


def require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise PcodecError(
            'plots need Matplotlib: run pip install ".[plot]" in the source folder, '
            "or install piecewise-codec[plot]"
        ) from None


def format_of(name: str) -> str:
    """From the extension. A name without one, such as -, gets PNG."""
    if (format := Path(name).suffix.lower()[1:] or "png") not in FORMATS:
        raise ValueError(f"cannot draw .{format} files: choose from .{', .'.join(FORMATS)}")
    return format


@contextmanager
def drawing(title: Sequence[str], height: float, output: io.BytesIO, format: str) -> Iterator["Figure"]:
    """A figure to fill, which is then saved. The user's own Matplotlib settings play no part."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((WIDTH, height), layout="constrained")
        if title:
            figure.suptitle("\n".join(map(caption, title)))
        yield figure
        figure.savefig(output, format=format)


def caption(name: str) -> str:
    name = printable(name)
    return name if len(name) <= LONGEST_NAME else name[: LONGEST_NAME - 3] + "..."
