"""groups.md: styles and patterns."""

from datetime import date

from .notation import Reader, require, unzigzag, wrap
from .packed import utf8
from .table_style import GROUPS, Style

MONTHS = "January February March April May June July August September October November December"
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
OPTIONAL = 13, 14  # with these units, a fraction of 0 is left out


def short(reader: Reader) -> str:
    data = reader.sized()
    require(len(data) <= 64, "a short text is too long")
    return utf8(data)


def read_style(reader: Reader) -> Style:
    (notation, group, point, plus), (minus, *sizes) = reader.flags(3, 3, 1, 1), reader.take(4)
    is_known = notation <= 6 and group <= 6 and GROUPS[group] != ".,"[point] and minus <= 1
    require(is_known and max(sizes) <= 64, "a style is unknown")
    signs = ".,"[point], GROUPS[group], plus, "-\u2212"[minus]
    return Style(notation, sizes[0], *signs, sizes[1], short(reader), short(reader), digits=sizes[2])


class Pattern:
    def __init__(self, reader: Reader) -> None:
        self.places = reader.u8()
        self.items = [(short(reader), reader.u8(), *reader.flags(7, 1)) for _ in range(reader.size())]
        self.endings = [(short(reader), unzigzag(reader.num(14))) for _ in range(reader.size())]
        is_sized = self.places <= 9 and 1 <= len(self.items) <= 12 and 1 <= len(self.endings) <= 64
        require(
            is_sized and all(unit <= 22 and digits <= 64 for _, unit, digits, _ in self.items),
            "a pattern is unknown",
        )

    def print(self, value: int, choice: int) -> str:
        ending, minutes = self.endings[choice]
        s, fraction = divmod(wrap(value + minutes * 60 * 10**self.places, 64), 10**self.places)
        day, hour = date.fromordinal((s // 86400 + 719162) % 3652059 + 1), s // 3600 % 24
        decimals, half = str(fraction).zfill(self.places), "AM" if hour < 12 else "PM"
        month, weekday = MONTHS.split()[day.month - 1], WEEKDAYS.split()[day.weekday()]
        units = [
            day.year,
            day.month,
            day.day,
            hour,
            s // 60 % 60,
            s % 60,
            decimals,
            max(s, 0),
            day.year % 100,
        ]
        units += [month[:3], (hour + 11) % 12 + 1, half, half.lower(), decimals.rstrip("0"), decimals]
        units += [month, month[:3].upper(), weekday[:3], weekday, day.timetuple().tm_yday, max(s, 0) // 3600]
        units += [half[0].lower(), half[0]]
        texts = [
            before + str(units[unit]).rjust(digits * isinstance(units[unit], int), "0 "[spaces])
            for before, unit, digits, spaces in self.items
            if fraction or unit not in OPTIONAL
        ]
        return "".join(texts) + ending
