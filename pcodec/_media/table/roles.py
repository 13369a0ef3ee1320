"""Telling a column that says when, where or which from one that holds readings. A doubtful one stays exact,
since that costs bytes, and the other mistake costs data."""

import re

import numpy as np

from pcodec._media.table.text.style import Values


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_ALWAYS_TIME = _set("timestamp datetime date epoch unixtime datum mjd jd")
_CALENDAR = _set("year yr month week day doy hour minute second time yyyy yy mm dd hh ss")
_DATE_PARTS = _CALENDAR | _set("mo mon dy hr min mn sec jahr monat tag stunde año mes dia hora")
_TIME = (
    _ALWAYS_TIME | _CALENDAR | _set("t ts utc unix elapsed seconds sec secs millis nanos micros")
) - _set("yyyy yy mm dd hh ss")
_TIME |= _set("zeit temps tiempo tempo tijd fecha")
_CLOCKS = re.compile(r"time|zeit|tick|clock|stamp|year|date|julian|epoch|\btow\b|\bsow\b")
_INDEX = _set("index idx i n no nr row sample frame step seq record number num")
_TIME_UNITS = _set("s ms us µs ns min h")
_IDENTIFIER = _set("id code zip zipcode postcode serial phone")
_LEADING_CODES = _IDENTIFIER | _set("status flag flags mode type qc qa alarm fault seq crc bitmask nr")
_CODES = _LEADING_CODES | _set(
    """ids fid uid pid objectid key station stn channel port site kind class category label version errno
    quality bits mask checksum address no sequence hhmm hhmmss hrmn mac imei mmsi batch lot user customer
    account plz fips wban usaf wmo mpan mprn nmi ean sensorid deviceid meterid userid stationid
    statuscode errorcode"""
)
_NUMBERED = re.compile(r"(channel|port|station|site|user|customer)\W*_?\d", re.I)  # one column for each
_AMOUNTS = re.compile(
    r"wh\b|kvar|energ|total|cum|meter|z[äa]e?hler|count|consum|verbrauch|import|export|usage|reading|regist|volum"
    r"|m3|m³|lit(re|er)|gas|water|rain|odo|dist|bytes|pulse|yield|charge"
)
_PLACES = _set("lat lon lng utm ecef breite laenge länge gpslat gpslon latdeg londeg rechtswert hochwert")
_PLACE = re.compile(r"latitud|longitud(?!inal)|[ck]oord|easting|northing|breitengrad|l(ä|ae)ngengrad")
_POSITIONS = _set("pos position gps location loc")
_TWINS = ("x", "y"), ("e", "n"), ("east", "north")
_PROJECTED = 1e5  # metres; the false origins of maps lie at least so far away
FEW_VALUES = 12  # whole numbers that have no more are flags or codes, or at any rate cheap to keep
_FEWEST_ROWS = 5  # below this, values rise evenly by chance
_EPOCH_SECONDS = (6.3e8, 4.1e9)  # 1990 to 2100
_EPOCH_UNITS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower())


def is_timely(name: str) -> bool:
    return not _TIME.isdisjoint(words_of(name))


def is_date_part(name: str) -> bool:
    return " ".join(words_of(name)) in _DATE_PARTS


def is_place(name: str) -> bool:
    words = words_of(name)
    if not _POSITIONS.isdisjoint(words) and not {"x", "y", "z"}.isdisjoint(words):
        return True
    return not _PLACES.isdisjoint(words) or words[-1:] == ["long"] or bool(_PLACE.search(name.lower()))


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
    if whole and words and (words[0] in _LEADING_CODES or words[-1] in _CODES) and not _NUMBERED.search(name):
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
    is_time = words and set(words) <= _TIME | _TIME_UNITS | {"local", "of", "decimal", "frac"}
    if (is_time or _CLOCKS.search(" ".join(words))) and _is_ordered(steps) and not is_amount(name):
        return "a time, by its name and order"
    if not alone and _are_settings(values):
        return "codes or settings, as it has a few scattered values"
    return None


def is_amount(name: str) -> bool:
    """Whether it is named like something that a register counts."""
    return bool(_AMOUNTS.search(" ".join(words_of(name)) + " " + name.lower()))


def may_be_clock(name: str, values: Values) -> bool:
    """For a table that has no other: whether it hardly ever stands still or goes back."""
    steps = _steps(values)
    return len(steps) >= 2 * _FEWEST_ROWS and (steps > 0).mean() > 0.95 and not is_amount(name)


def are_coordinates(
    names: tuple[str, str], pair: tuple[Values, Values], decimals: tuple[int | None, ...]
) -> bool:
    """Whether two neighbours are named as the axes of a map, and hold degrees or metres of one region."""
    first, second = (name.lower() for name in names)
    if any(
        a != b and a.replace("lat", "lon") == b.replace("long", "lon").replace("lng", "lon")
        for a, b in ((first, second), (second, first))
    ):
        return True
    words = [set(words_of(name)) for name in names]
    if any(words) and tuple(sorted(words[0] ^ words[1])) not in _TWINS:
        return False
    quartiles = [np.percentile(values.clip(-1e300, 1e300), [25, 50, 75], method="lower") for values in pair]
    (small, large), spread = (
        sorted(abs(each[1]) for each in quartiles),
        max(np.ptp(each) for each in quartiles),
    )
    if small >= _PROJECTED:
        return any(words) and spread < large / 10
    is_fine = all(places is None or places >= 4 + (not any(words)) for places in decimals)
    return is_fine and 0.1 < small <= 90 and 10 < large <= 180 and spread < 1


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
    visits = np.bincount(ranks[1:][steps != 0], minlength=len(different))
    is_frequent = len(values) >= 4 * len(different) and np.median(np.bincount(ranks)) >= 3
    if is_sparse and (is_frequent or (np.median(visits) >= 2 and np.median(gaps) > 10 * gaps.min())):
        return "codes, as the same scattered values recur"
    return None


def _are_settings(values: Values) -> bool:
    """Whether there are a few values, which are not just those of a coarse sensor."""
    if len(np.unique(values[:256])) > FEW_VALUES or len(different := np.unique(values)) > FEW_VALUES:
        return False
    gaps = _steps(different)
    return (
        len(values) >= 4 * len(different)
        and len(gaps) > 0
        and (len(gaps) < 3 or gaps.max() / 1.5 > gaps.min())
    )


def _steps(values: Values) -> Values:
    with np.errstate(over="ignore"):
        return np.diff(values)


def _by_name(words: list[str], whole: bool, steps: Values) -> str | None:
    if not words:
        return None
    if _ALWAYS_TIME.intersection((words[0], words[-1])) or (whole and " ".join(words) in _CALENDAR):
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
