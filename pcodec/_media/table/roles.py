"""Telling a column that says when or which from one that holds measurements."""

import re

import numpy as np

from pcodec._media.table.numbers import Numbers
from pcodec._media.table.style import Values

_ALWAYS_TIME = frozenset(("timestamp", "datetime", "date", "epoch", "unixtime", "datum", "mjd", "jd"))
_CALENDAR = frozenset(("year", "yr", "month", "week", "day", "doy", "hour", "minute", "second", "time"))
_SHORT = frozenset(("yyyy", "yy", "mm", "dd", "hh", "ss"))
_TIME = _ALWAYS_TIME | _CALENDAR | {"t", "ts", "utc", "unix", "elapsed", "seconds", "sec", "secs", "millis"}
_TIME |= {"zeit", "temps", "tiempo", "tempo", "tijd", "fecha", "nanos", "micros"}
_INDEX = frozenset(("index", "idx", "i", "n", "no", "nr", "row", "sample", "frame", "step", "seq", "record"))
_INDEX |= {"number", "num"}
_TIME_UNITS = frozenset(("s", "ms", "us", "µs", "ns", "min", "h"))
_IDENTIFIER = frozenset(("id", "code", "zip", "zipcode", "postcode", "serial", "phone"))
_FEWEST_ROWS = 5  # below this, values rise evenly by chance
_EPOCH_SECONDS = (6.3e8, 4.1e9)  # 1990 to 2100


def key_reason(name: str, numbers: Numbers, *, first: bool, alone: bool) -> str | None:
    """Why a column must stay exact, or None if it holds measurements.

    `first` marks the file's first column, and `alone` the only one that has numbers.
    """
    values = numbers.values[np.isfinite(numbers.values)]
    words = re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower())
    whole = numbers.decimals == 0
    with np.errstate(over="ignore"):
        steps = np.diff(values)
    if reason := _by_name(words, whole, steps):
        return reason
    if len(values) < _FEWEST_ROWS:
        return None
    if _is_epoch(values) and (
        _TIME.intersection(words) or (_is_ordered(steps) and (first or not name) and not alone)
    ):
        return "epoch time"
    if alone:
        return None
    if whole and (steps == 1).all():
        return "a counter"
    if first and (_is_even(steps, numbers.decimals) or (not name and len(steps) > 9 and (steps > 0).all())):
        return "an index, as it comes first and goes steadily one way"
    return None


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


def _is_even(steps: Values, decimals: int | None) -> bool:
    """Whether nearly all steps are the same, up to jitter or the rounding of the last digit."""
    if not np.isfinite(steps).all():
        return False
    usual = np.sort(steps)[len(steps) // 2]
    rounding = 1.01 * 10.0**-decimals if decimals else 0
    slack = min(max(abs(usual) / 50, rounding), abs(usual) * 0.51)
    return bool(usual != 0 and np.mean(np.abs(steps / 2 - usual / 2) <= slack / 2) >= 0.9)


def _is_epoch(values: Values) -> bool:
    low, high = _EPOCH_SECONDS
    return any(low * unit <= values.min() and values.max() <= high * unit for unit in (1, 1e3, 1e6, 1e9))
