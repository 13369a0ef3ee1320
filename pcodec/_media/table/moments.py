"""The time of each row, for the spans in the index and for selecting by time."""

from datetime import UTC, date, datetime, timedelta, tzinfo

import numpy as np

from pcodec._core.segments import Flags, Integers
from pcodec._media.table.model import Vector
from pcodec._media.table.schema import Field
from pcodec._media.table.text.stamps import Pattern

Bound = str | date | np.datetime64 | None

_NANOSECONDS = {"D": 86_400 * 10**9, "s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
EARLIEST, LATEST = -(1 << 62), 1 << 62


def moments(field: Field, vector: Vector) -> tuple[Integers, Flags]:
    """In whole microseconds since 1970, and which rows have one."""
    values, known = vector.values, np.full(len(vector.values), vector.texts is None)
    each = _NANOSECONDS[field.unit or "s"]
    if isinstance(vector.spelling, Pattern):
        each = 10 ** (9 - vector.spelling.places)
    if vector.nulls is not None:
        known &= ~vector.nulls
    if values.dtype.kind == "f":
        with np.errstate(all="ignore"):
            scaled = np.rint(values.astype(np.float64) * (each / 1000))
        return np.nan_to_num(scaled).clip(EARLIEST, LATEST).astype(np.int64), known & np.isfinite(values)
    values = values.astype(np.int64, copy=False)
    if each < 1000:
        return values // (1000 // each), known
    most = LATEST // (each // 1000)
    return values.clip(-most, most) * (each // 1000), known


def span_of(field: Field, vector: Vector) -> tuple[int, int]:
    times, known = moments(field, vector)
    return (int(times[known].min()), int(times[known].max())) if known.any() else (0, 0)


def checked_bounds(between: object, zone: tzinfo | None) -> tuple[int, int]:
    """In microseconds. A time without a zone is in the column's, which is None if it has none."""
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise TypeError(f"between takes a start and a stop, not {between!r}")
    start, stop = between
    return EARLIEST if start is None else _moment(start, zone), LATEST if stop is None else _moment(
        stop, zone
    )


def _moment(given: object, zone: tzinfo | None) -> int:
    if isinstance(given, np.datetime64):
        given = given.astype("M8[us]").item()
    if isinstance(given, str):
        try:
            given = datetime.fromisoformat(given)
        except ValueError:
            raise ValueError(f"between takes times such as 2031-03-01T12:00, not {given!r}") from None
    if not isinstance(given, date):
        raise TypeError(f"between takes datetimes or their ISO text, not {given!r}")
    moment = given if isinstance(given, datetime) else datetime(given.year, given.month, given.day)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone or UTC)
    elif zone is None:
        raise ValueError(f"between: {moment.isoformat()} has a time zone, and the table's times have none")
    return (moment - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(microseconds=1)
