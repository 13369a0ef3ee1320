"""An HDF5 filter for h5py, which stores each chunk as a .pwc file. Importing this module registers it."""

from numbers import Integral, Real
from typing import Any

from pcodec._core.arguments import as_index
from pcodec._core.fills import Fill, listed

try:
    import h5py
except ImportError as error:
    raise ImportError("pcodec.hdf5 needs h5py 3.11 or later: install piecewise-codec[hdf5]") from error

from pcodec._api.hdf5 import parameters
from pcodec._api.hdf5.filter import IDENTIFIER, register

__all__ = ["Piecewise"]


class Piecewise(h5py.filters.FilterRefBase):  # type: ignore[misc]
    """Pass it to `create_dataset`, as `**Piecewise(...)` or as `compression=Piecewise(...)`.

    The arguments are those of `pcodec.encode`. The dataset's own fill value, unless it is 0, joins `fill`.
    The target holds for each chunk alone, with what pads it. Writing to part of a chunk that is already in
    the file compresses the rest of it again, so errors can add up.
    """

    filter_id = IDENTIFIER
    filter_name = "pcodec"

    def __init__(
        self,
        *,
        segments: int | None = None,
        mse: float | None = None,
        snr: float | None = None,
        psnr: float | None = None,
        max_error: float | None = None,
        max_bytes: int | None = None,
        lossless: bool = False,
        faithful: bool = True,
        fill: Fill = None,
        mode: str = "optimal",
        effort: int = 2,
        axis: int | None = None,
        seed: int = 0,
    ) -> None:
        from pcodec._encoder.target import Method, Target

        goal = dict(segments=segments, mse=mse, snr=snr, psnr=psnr, max_error=max_error, max_bytes=max_bytes)  # noqa: C408
        target = Target.checked(**goal, lossless=lossless, faithful=faithful)
        method = Method.checked(mode, seed, 1, effort)
        options: dict[str, Any] = {name: getattr(target, name) for name in goal if goal[name] is not None}
        options |= _unusual(target, Target(), "lossless", "faithful")
        options |= _unusual(method, Method(), "mode", "effort", "seed")
        if axis is not None:
            options["axis"] = as_index("axis", axis)
        if fill is not None:
            options["fill"] = tuple(map(_plain, listed(fill)))
        self.filter_options = parameters.pack(options)

    def __repr__(self) -> str:
        options = parameters.unpack(self.filter_options)
        return f"Piecewise({', '.join(f'{name}={value!r}' for name, value in options.items())})"


def _unusual(given: object, usual: object, *names: str) -> dict[str, Any]:
    return {name: getattr(given, name) for name in names if getattr(given, name) != getattr(usual, name)}


def _plain(fill: object) -> int | float:
    if not isinstance(fill, Real):
        raise TypeError(f"fill must be a number or several, not {fill!r}")
    return int(fill) if isinstance(fill, Integral) else float(fill)


register()
