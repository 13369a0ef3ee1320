"""The functions that HDF5 calls: one as a dataset is made, and one for each chunk."""

import _thread
import atexit
import ctypes
import threading
import warnings
from contextlib import suppress
from functools import cache, lru_cache
from math import prod
from typing import Any

import h5py
import numpy as np

from pcodec._api.chunks import decode_chunk, encode_chunk
from pcodec._api.hdf5 import parameters
from pcodec._api.hdf5.library import ffi, hdf5, replace_buffer
from pcodec._core.dtypes import check_dtype
from pcodec._core.errors import PcodecError, PcodecWarning

IDENTIFIER = 0xB757  # the magic of a .pwc file, which lies in HDF5's private range, from 32,768 up
INTERRUPT_DELAY = 0.05  # seconds; enough for a callback to return

_LEARNT = ("dtype", "shape", "fill_value")
_unpacked = lru_cache(64)(parameters.unpack)


def _options(values: dict[str, Any]) -> dict[str, Any]:
    """Those of `encode`."""
    options = {name: value for name, value in values.items() if name not in _LEARNT}
    if "fill_value" in values:
        options["fill"] = (*options.get("fill", ()), values["fill_value"])
    return options


def _failed(kind: type[BaseException], error: BaseException, traceback: object) -> None:
    """No exception crosses HDF5, nor any message. The callback fails, and a warning gives the reason."""
    if isinstance(error, KeyboardInterrupt):
        threading.Timer(INTERRUPT_DELAY, _thread.interrupt_main).start()
        return
    with suppress(PcodecWarning):  # where warnings are errors, h5py's has to do
        warnings.warn(f"the pcodec filter failed: {str(error) or kind.__name__}", PcodecWarning, stacklevel=1)


def _set_local(properties: int, datatype: int, space: int) -> int:
    """Add the dataset's dtype, chunk shape and fill value to the options, and check that these suit them."""
    creation = h5py.h5p.PropDCID(hdf5.H5Pcopy(properties))
    code, flags, words, _ = creation.get_filter(0)
    if code != IDENTIFIER:
        raise PcodecError("it needs the samples as they are, so leave out shuffle and scaleoffset")
    values = {name: value for name, value in parameters.unpack(words).items() if name not in _LEARNT}
    dtype = _dtype(h5py.h5t.typewrap(hdf5.H5Tcopy(datatype)), values.get("lossless", False))
    values |= {"dtype": dtype.str, "shape": creation.get_chunk()}
    if creation.fill_value_defined() == h5py.h5d.FILL_VALUE_USER_DEFINED and dtype.kind != "b":
        creation.get_fill_value(fill := np.zeros(1, dtype))
        if fill[0] != 0 and np.isfinite(fill[0]) and fill.item() not in values.get("fill", ()):
            values["fill_value"] = fill.item()
    encode_chunk(np.zeros([1] * len(values["shape"]), dtype.str), 1, **_options(values))
    words = parameters.pack(values)
    return int(hdf5.H5Pmodify_filter(properties, IDENTIFIER, flags, len(words), words))


def _dtype(datatype: Any, lossless: bool) -> np.dtype[Any]:
    dtype: np.dtype[Any] = datatype.dtype
    check_dtype(dtype)
    if h5py.check_enum_dtype(dtype) and not lossless:
        raise PcodecError("the values of an enumeration are names, so they need lossless=True")
    is_named = datatype.get_class() == h5py.h5t.ENUM
    if datatype.get_size() != dtype.itemsize or not (is_named or datatype == h5py.h5t.py_create(dtype)):
        raise PcodecError(f"the dataset's type is not stored as NumPy's {dtype} is")
    return dtype


def _filter(flags: int, count: int, words: Any, size: int, capacity: Any, buffer: Any) -> int:
    """The size of the result, or 0 for failure."""
    values = _unpacked(tuple(words[index] for index in range(count)))
    shape, dtype, content = values["shape"], np.dtype(values["dtype"]), ffi.buffer(buffer[0], size)[:]
    if flags & h5py.h5z.FLAG_REVERSE:
        samples = np.ascontiguousarray(decode_chunk(content, shape, dtype, threads=None))
        return replace_buffer(buffer, capacity, samples.reshape(prod(shape)).view(np.uint8))
    try:
        blob = encode_chunk(np.frombuffer(content, dtype).reshape(shape), None, **_options(values))
    except Exception as error:
        if flags & h5py.h5z.FLAG_OPTIONAL:  # as h5py makes it: HDF5 goes on without the filter
            raise PcodecError(f"{error}; the chunk is stored as it is") from error
        raise
    return replace_buffer(buffer, capacity, blob)


def _flush() -> None:
    """HDF5 writes cached chunks as a file closes, which for one left open is after Python has gone."""
    for opened in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE | h5py.h5f.OBJ_DATASET):
        with suppress(OSError, RuntimeError, ValueError):
            h5py.h5f.flush(opened)


@cache
def register() -> None:
    parts = {
        "name": ffi.new("char[]", b"pcodec (piecewise-codec); to read it, import pcodec.hdf5"),
        "set_local": ffi.callback("set_local_t", _set_local, error=-1, onerror=_failed),
        "filter": ffi.callback("filter_t", _filter, error=0, onerror=_failed),
    }
    header = {"version": h5py.h5z.CLASS_T_VERS, "id": IDENTIFIER, "encoder_present": 1, "decoder_present": 1}
    definition = ffi.new("H5Z_class2_t *", header | parts)
    ctypes.pythonapi.Py_IncRef(
        ctypes.py_object(parts)
    )  # HDF5 points to them for as long as the process lives
    h5py.h5z.register_filter(int(ffi.cast("uintptr_t", definition)))
    atexit.register(_flush)
