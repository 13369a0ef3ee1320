"""A Zarr 3 serializer, registered as "piecewise". It stores each chunk as a .pwc file."""

import asyncio
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from pcodec._api.chunks import decode_chunk, encode_chunk
from pcodec._core.arguments import as_index, checked_axis
from pcodec._core.dtypes import check_dtype
from pcodec._core.fills import Fill, Value, checked_fills, plain_fills
from pcodec._core.signal import Samples
from pcodec._encoder.finding import conventional_fills
from pcodec._encoder.target import DEFAULT_EFFORT, Method, Target

try:
    from zarr.abc.codec import ArrayBytesCodec
    from zarr.core.array_spec import ArraySpec
    from zarr.core.buffer import Buffer, NDBuffer
    from zarr.core.common import JSON, parse_named_configuration
except ImportError as error:
    raise ImportError("pcodec.zarr needs Zarr 3.1 or later: install piecewise-codec[zarr]") from error

__all__ = ["PiecewiseCodec"]

_NAME = "piecewise"
_TARGETS = ("segments", "mse", "snr", "psnr", "max_error", "max_bytes", "lossless", "faithful")


@dataclass(frozen=True, kw_only=True)
class PiecewiseCodec(ArrayBytesCodec):
    """Pass it to `zarr.create_array` as `serializer`, with `compressors=None`.

    The arguments are those of `pcodec.encode`. The target holds for each chunk alone. The array's fill
    value is kept exactly and counts in no error; for 0 that holds in a chunk that ends in zeros and has no
    others. Writing to part of a chunk compresses the rest of it again, so errors can add up.
    """

    segments: int | None = None
    mse: float | None = None
    snr: float | None = None
    psnr: float | None = None
    max_error: float | None = None
    max_bytes: int | None = None
    lossless: bool = False
    faithful: bool = True
    fill: Fill = None
    mode: str = "optimal"
    effort: int = DEFAULT_EFFORT
    axis: int | None = None
    seed: int = 0

    is_fixed_size = False

    def __post_init__(self) -> None:
        """Check the options, and turn them into the plain numbers that JSON takes."""
        target = Target.checked(**{name: getattr(self, name) for name in _TARGETS})
        method = Method.checked(self.mode, self.seed, 1, self.effort)
        options = {name: getattr(target, name) for name in _TARGETS}
        options |= {"seed": method.seed, "effort": method.effort, "fill": plain_fills(self.fill) or None}
        if self.axis is not None:
            options["axis"] = as_index("axis", self.axis)
        for name, value in options.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, data: dict[str, JSON]) -> Self:
        options: Any = parse_named_configuration(data, _NAME, require_configuration=False)[1]
        return cls(**options or {})

    def to_dict(self) -> dict[str, JSON]:
        defaults = {"lossless": False, "faithful": True, "effort": DEFAULT_EFFORT}
        given = {
            name: list(value) if name == "fill" else value
            for name, value in asdict(self).items()
            if value not in (None, defaults.get(name))
        }
        return {"name": _NAME, "configuration": given}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        """Refuse an unsuitable array as it is made. Unlike `validate`, this is also called inside shards."""
        dtype = array_spec.dtype.to_native_dtype()
        check_dtype(dtype)
        checked_axis(array_spec.shape, self.axis)
        checked_fills(self.fill, dtype)
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a chunk depends on its samples")

    def _encode_sync(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        samples = np.asarray(chunk_data.as_numpy_array(), chunk_spec.dtype.to_native_dtype())
        options: dict[str, Any] = asdict(self) | {"fill": self._fills(samples, chunk_spec.fill_value)}
        return chunk_spec.prototype.buffer.from_bytes(encode_chunk(samples, 1, **options))

    def _fills(self, samples: Samples, declared: Any) -> tuple[Value, ...]:
        """xarray keeps its `_FillValue` in the array's attributes, which a codec cannot see. So unless `fill`
        is given, the conventional values are kept apart from the readings, however near they lie."""
        if self.lossless:
            return ()
        fills = plain_fills(self.fill) + (
            plain_fills(declared) if declared and samples.dtype.kind != "b" else ()
        )
        return fills + conventional_fills(samples) if self.faithful and self.fill is None else fills

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        samples = decode_chunk(chunk_data.to_bytes(), chunk_spec.shape, chunk_spec.dtype.to_native_dtype(), 1)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(samples)

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)
