"""From listings and pieces to values. The encoder measures its error with the same functions."""

from functools import cache
from typing import Any

import numpy as np

from pcodec._core.grid import SampleType
from pcodec._core.ordinals import from_ordinals
from pcodec._core.segments import Integers
from pcodec._core.signal import Samples
from pcodec._decoder.block import decode_block
from pcodec._media.table.stored.layout import BACKWARD, FORMS, STEPPED, Form, Listing, Piece, Stretch, require
from pcodec._media.table.text.style import MOST_DECIMALS

INT64, FLOAT32, FLOAT64 = np.dtype(np.int64), np.dtype(np.float32), np.dtype(np.float64)
LARGEST_TOTAL = 2.0**52  # of a register of whole numbers, which doubles then count exactly

sample_type = cache(SampleType.of)


def block_values(body: bytes, length: int, dtype: np.dtype[Any], lanes: int = 1) -> Samples:
    return decode_block(body, (lanes, 1, length), sample_type(dtype, None)).expand()


def listed(listing: Listing, length: int) -> Integers:
    base, step, lag, body = listing
    values = block_values(body, length, INT64) if body and length else np.zeros(length, np.int64)
    if 0 < lag < length:
        values = (
            np.append(values, np.zeros(-length % lag, np.int64)).reshape(-1, lag).cumsum(0).ravel()[:length]
        )
    if step:
        values += step * np.arange(length)
    return values + base


def piece_values(piece: Piece, dtype: np.dtype[Any], pooled: Integers | None = None) -> Samples:
    """`pooled` is the piece's lane of the pool, if it has one."""
    values = _forwards(piece, dtype, pooled)
    return values[::-1].copy() if piece.form & BACKWARD else values


def stepped(levels: Integers, stretches: list[Stretch]) -> Integers:
    require(sum(each.length for each in stretches) == len(levels), "the stretches do not fit their piece")
    lengths, lows, spans, steps = np.array(stretches, np.int64).T
    numbers: Integers = lows.repeat(lengths) + np.minimum(
        levels * steps.repeat(lengths), spans.repeat(lengths)
    )
    return numbers


def from_integers(numbers: Integers, scale: int, dtype: np.dtype[Any]) -> Samples:
    return (
        (numbers / float(10 ** (scale - 1))).astype(dtype, copy=False)
        if scale
        else from_ordinals(numbers, dtype)
    )


def _forwards(piece: Piece, dtype: np.dtype[Any], pooled: Integers | None) -> Samples:
    length, form, scale = piece.length, piece.form & FORMS, piece.scale
    forms = (Form.LISTED, Form.POOLED) if piece.form & STEPPED else tuple(Form)
    require(length and form in forms, "a piece is empty or of an unknown form")
    if form in (Form.BLOCK, Form.RISING):
        require(not scale, "a piece has a scale that does not suit it")
        values = block_values(piece.body or b"", length, dtype)
        return _rising(values) if form == Form.RISING else values
    require(
        not scale or (dtype in (FLOAT32, FLOAT64) and scale <= MOST_DECIMALS + 1),
        "a piece has a scale that does not suit it",
    )
    if piece.ends and dtype.kind == "f" and not scale:
        return _float_register(piece, dtype)
    if piece.ends:
        numbers = _whole_register(piece)
    else:
        numbers = listed(piece.listing or Listing(), length) if pooled is None else pooled[:length]
    return from_integers(
        numbers if piece.stretches is None else stepped(numbers, piece.stretches), scale, dtype
    )


def _rising(values: Samples) -> Samples:
    require(np.isfinite(values).all(), "a register has a value that is not finite")
    records = np.flatnonzero(np.append(True, values[1:] > np.maximum.accumulate(values)[:-1]))
    return np.repeat(values[records], np.diff(records, append=len(values)))


def _shares(piece: Piece, dtype: np.dtype[Any]) -> Samples:
    """How much of the way from a register's first value to its last each value has come."""
    require(piece.length > 1, "a register has no increments")
    increments = block_values(piece.body or b"", piece.length - 1, dtype).astype(np.float64)
    with np.errstate(all="ignore"):
        sums = np.append(0.0, np.cumsum(increments))
    require((increments >= 0).all() and 0 < sums[-1] < np.inf, "a register's increments are wrong")
    sums /= sums[-1]
    return sums


def _whole_register(piece: Piece) -> Integers:
    first, last = piece.ends or (0, 0)
    require(0 <= last - first <= LARGEST_TOTAL, "a register's ends are wrong")
    numbers: Integers = np.rint(_shares(piece, INT64) * float(last - first)).astype(np.int64) + first
    return numbers


def _float_register(piece: Piece, dtype: np.dtype[Any]) -> Samples:
    with np.errstate(invalid="ignore"):
        first, last = from_ordinals(np.array(piece.ends, np.int64), dtype).tolist()
    require(0 <= last - first < np.inf, "a register's ends are wrong")
    shares = _shares(piece, FLOAT64)
    with np.errstate(over="ignore"):
        values = first + shares * (last - first)
    return np.asarray(np.where((shares == 1) | (values > last), last, values), dtype)
