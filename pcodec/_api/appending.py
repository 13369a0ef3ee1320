"""Adding an array or a table to a file, in the form that the file has."""

from contextlib import closing
from dataclasses import replace
from math import prod

import numpy as np

from pcodec._container.growing import GrowingFile
from pcodec._core.arguments import checked_axis
from pcodec._core.errors import PcodecError
from pcodec._core.files import Place
from pcodec._core.fills import is_fill, unmasked
from pcodec._core.signal import Description, Samples, Signal
from pcodec._encoder.job import encode_addition, encode_signal
from pcodec._encoder.summary import Summary
from pcodec._encoder.target import Method, Target


def append_signal(signal: Signal, destination: Place, target: Target, method: Method) -> Summary:
    """All of it is added, or nothing."""
    given = signal.description
    if given.kind == "table":
        return _append_table(signal, destination, target, method)
    if given.kind != "array":
        raise PcodecError(f"only arrays and tables can be appended, and this is {given.kind} input")
    if not given.shape:
        raise ValueError("a single number has no axis to append along")
    axis = None if given.axis is None else checked_axis(given.shape, given.axis)
    with closing(GrowingFile(destination, True, Description((0,), given.dtype, 0))) as file:
        file.check_entry(given.shape)
        form = file.description or replace(given, axis=axis or 0)
        if axis not in (None, form.axis):
            raise ValueError(f"the file's segments run along axis {form.axis}, not {axis}")
        if not prod(given.shape):
            return replace(encode_signal(signal, target, method, len), bytes_out=file.size)
        fills = tuple(dict.fromkeys(form.fills + given.fills))
        fitted = Signal(
            replace(form, shape=given.shape, fills=fills),
            lambda start, stop: as_stored(signal.read(start, stop), form),
            notes=signal.notes,
        )
        before = file.size
        summary = encode_addition(fitted, target, method, file)
        file.commit()
        return replace(summary, bytes_out=max(file.size - before, summary.bytes_out))


def _append_table(signal: Signal, destination: Place, target: Target, method: Method) -> Summary:
    from pcodec._media.table.coding.appending import append_table
    from pcodec._media.table.inputs import plan_in

    blank = Description((0,), signal.description.dtype, 0, kind="table")
    with closing(GrowingFile(destination, True, blank)) as file:
        before = file.size if file.old and file.old.description.kind == "table" else 0
        summary = append_table(plan_in(signal), file, target, method)
        file.commit()
        return replace(summary, bytes_out=max(file.size - before, summary.bytes_out, 1))


def as_stored(samples: Samples, form: Description) -> Samples:
    """Samples of the file's own dtype, masked or not, as the file stores them."""
    if form.mask:
        if (
            is_fill(np.ma.getdata(samples).astype(form.dtype), [form.mask.value])
            & ~np.ma.getmaskarray(samples)
        ).any():
            raise ValueError(f"a reading is {form.mask.value}, which marks the masked samples of this file")
        return unmasked(samples, form.mask.value, form.dtype)
    if type(samples) is np.ndarray or not np.ma.is_masked(samples):
        return np.asarray(samples, form.dtype)
    if not form.fills:
        raise ValueError(
            "the file's first samples had no mask, so masked ones need a value: give one as fill"
        )
    return unmasked(samples, form.fills[0], form.dtype)
