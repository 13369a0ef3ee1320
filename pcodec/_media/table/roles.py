"""Telling a column that says when, where or which from one that holds readings. A doubtful one stays exact,
since that costs bytes, and the other mistake costs data."""

import re

import numpy as np

from pcodec._media.table.text.style import Values

_ALWAYS_TIME = frozenset(("timestamp", "datetime", "date", "epoch", "unixtime", "datum", "mjd", "jd"))
_CALENDAR = frozenset(("year", "yr", "month", "week", "day", "doy", "hour", "minute", "second", "time"))
_SHORT = frozenset(("yyyy", "yy", "mm", "dd", "hh", "ss"))
_TIME = _ALWAYS_TIME | _CALENDAR | {"t", "ts", "utc", "unix", "elapsed", "seconds", "sec", "secs", "millis"}
_TIME |= {"zeit", "temps", "tiempo", "tempo", "tijd", "fecha", "nanos", "micros"}
_INDEX = frozenset(("index", "idx", "i", "n", "no", "nr", "row", "sample", "frame", "step", "seq", "record"))
_INDEX |= {"number", "num"}
_TIME_UNITS = frozenset(("s", "ms", "us", "µs", "ns", "min", "h"))
_IDENTIFIER = frozenset(("id", "code", "zip", "zipcode", "postcode", "serial", "phone"))
_CODES = _IDENTIFIER | {
    "ids",
    "fid",
    "uid",
    "pid",
    "objectid",
    "key",
    "station",
    "stn",
    "channel",
    "port",
    "site",
}
_CODES |= {
    "status",
    "flag",
    "flags",
    "mode",
    "type",
    "kind",
    "class",
    "category",
    "label",
    "version",
    "alarm",
}
_CODES |= {"fault", "errno", "quality", "qc", "qa", "bits", "mask", "bitmask", "crc", "checksum", "address"}
_CODES |= {"no", "nr", "seq", "sequence", "hhmm", "hhmmss", "hrmn", "mac", "imei", "mmsi", "batch", "lot"}
_PLACES = frozenset(
    ("lat", "lon", "lng", "latitude", "longitude", "easting", "northing", "utm", "ecef", "coord")
)
_PLACES |= {"latitud", "longitud", "latitudine", "longitudine", "breitengrad", "längengrad", "laengengrad"}
_PLACES |= {
    "coordinate",
    "coordinates",
    "gpslat",
    "gpslon",
    "gpslatitude",
    "gpslongitude",
    "latdeg",
    "londeg",
}
FEW_VALUES = 12  # whole numbers that have no more are flags or codes, or at any rate cheap to keep
_FEWEST_ROWS = 5  # below this, values rise evenly by chance
_EPOCH_SECONDS = (6.3e8, 4.1e9)  # 1990 to 2100
_EPOCH_UNITS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower())


def is_timely(name: str) -> bool:
    return not _TIME.isdisjoint(words_of(name))


def is_place(name: str) -> bool:
    words = words_of(name)
    return not _PLACES.isdisjoint(words) or words[-1:] == ["long"]


def key_reason(name: str, values: Values, decimals: int | None, *, first: bool, alone: bool) -> str | None:
    """Why a column of finite numbers is no part of the samples, or None if it is.

    `first` marks the file's first column, and `alone` the only one that has numbers.
    """
    words, whole, steps = words_of(name), decimals == 0, _steps(values)
    if reason := _by_name(words, whole, steps):
        return reason
    if len(values) < _FEWEST_ROWS:
        return None
    if epoch_unit(values) and (
        _TIME.intersection(words) or (_is_ordered(steps) and (first or not name) and not alone)
    ):
        return "epoch time"
    if alone:
        return None
    if whole and (steps == 1).all():
        return "a counter"
    if first and (_is_even(steps, decimals) or (not name and len(steps) > 9 and (steps > 0).all())):
        return "an index, as it comes first and goes steadily one way"
    return None


def exact_reason(name: str, values: Values, decimals: int | None, *, alone: bool) -> str | None:
    """Why a column of the samples may well hold something other than readings."""
    words, whole, steps = words_of(name), decimals == 0, _steps(values)
    if is_place(name):
        return "coordinates, by its name"
    if whole and words and not _CODES.isdisjoint((words[0], words[-1])):
        return "codes, by its name"
    if whole and (reason := _by_values(values, steps)):
        return reason
    if len(values) < 2 * _FEWEST_ROWS:
        return None
    if epoch_unit(values) and _is_ordered(steps) and np.ptp(values) < values.max() / 4:
        return "epoch time"
    moves = steps[steps != 0]
    if len(moves) >= _FEWEST_ROWS and (is_timely(name) or not alone) and _is_even(moves, decimals, 0.7):
        return "a counter or a clock, as it goes in even steps"
    if (
        words
        and set(words) <= _TIME | _TIME_UNITS | {"local", "of", "decimal", "frac"}
        and _is_ordered(steps)
    ):
        return "a time, by its name and order"
    return None


def are_coordinates(
    names: tuple[str, str], pair: tuple[Values, Values], decimals: tuple[int | None, ...]
) -> bool:
    """Whether two neighbours without telling names hold degrees, to a metre or finer, of one region."""
    if any(set(words_of(name)) - {"x", "y", "pos", "position", "gps", "location"} for name in names):
        return False
    sizes = sorted(float(np.abs(values).max(initial=0)) for values in pair)
    is_fine = all(places is None or places >= 5 for places in decimals)
    return is_fine and 1 < sizes[0] <= 90 and sizes[1] <= 180 and all(np.ptp(values) < 1 for values in pair)


def _by_values(values: Values, steps: Values) -> str | None:
    different, ranks = np.unique(values, return_inverse=True)
    if len(different) <= FEW_VALUES and len(values) >= 2 * len(different):
        return "flags or codes, as it has few values"
    if len(values) < 2 * _FEWEST_ROWS:
        return None
    if (steps > 0).mean() > 0.95 and (steps == 1).mean() >= 0.5:
        return "row numbers"
    for day in (2400, 240000):
        is_clock = different[0] >= 0 and day // 4 < different[-1] <= day and _is_ordered(steps)
        if is_clock and (different % 100 < 60).all() and (day == 2400 or (different // 100 % 100 < 60).all()):
            return "a clock"
    gaps = np.diff(different)
    is_sparse = len(gaps) and np.ptp(different) > 4 * len(gaps) * gaps.min() and np.median(gaps) > gaps.min()
    # Readings are dense where they are frequent. Codes recur although their neighbours never come.
    if is_sparse and len(values) >= 4 * len(different) and np.median(np.bincount(ranks)) >= 3:
        return "codes, as the same few scattered values recur"
    return None


def _steps(values: Values) -> Values:
    with np.errstate(over="ignore"):
        return np.diff(values)


def _by_name(words: list[str], whole: bool, steps: Values) -> str | None:
    if not words:
        return None
    if _ALWAYS_TIME.intersection((words[0], words[-1])) or (whole and " ".join(words) in _CALENDAR | _SHORT):
        return "a time, by its name"
    if whole and words[-1] in _IDENTIFIER:
        return "an identifier, by its name"
    # "day_energy" and "t_room" are measurements, and a temperature called "T" seldom only rises.
    timely = "time" in (words[0], words[-1]) or (words[0] in _TIME and set(words) <= _TIME | _TIME_UNITS)
    if timely and _is_ordered(steps):
        return "a time, by its name and order"
    if whole and (words[-1] in ("index", "idx") or set(words) <= _INDEX) and _is_ordered(steps):
        return "an index, by its name and order"
    return None


def _is_ordered(steps: Values) -> bool:
    """Whether the values go one way, but for a few restarts."""
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    return bool(10 * min(rises, falls) < max(rises, falls))


def _is_even(steps: Values, decimals: int | None, share: float = 0.9) -> bool:
    """Whether nearly all steps are the same, up to jitter or the rounding of the last digit."""
    if not np.isfinite(steps).all():
        return False
    usual = np.sort(steps)[len(steps) // 2]
    rounding = 1.01 * 10.0**-decimals if decimals else 0
    slack = min(max(abs(usual) / 50, rounding), abs(usual) * 0.51)
    return bool(usual != 0 and np.mean(np.abs(steps / 2 - usual / 2) <= slack / 2) >= share)


def epoch_unit(values: Values) -> str | None:
    """In which the values are times since 1970."""
    low, high = _EPOCH_SECONDS
    fitting = (
        unit
        for unit, each in _EPOCH_UNITS.items()
        if ((low * each <= values) & (values <= high * each)).all()
    )
    return next(fitting, None) if len(values) else None
