"""table.md: a style, and how it prints a value and reads a patch."""

import re
from dataclasses import dataclass

from .notation import require
from .table_types import Fields

TRIMMED, SHORTEST = 1, 6
GROUPS = ("", ",", ".", " ", "'", "\u00a0", "\u202f")


@dataclass
class Style:
    notation: int
    precision: int
    point: str
    group: str
    plus: int
    minus: str
    width: int
    prefix: str
    suffix: str
    delimiter: str = ""
    digits: int = 0  # only groups.md has this

    @classmethod
    def read_from(cls, fields: Fields, delimiter: str) -> "Style":
        notation, precision = fields.up_to(6), fields.up_to(64)
        point, group = ".,"[fields.up_to(1)], GROUPS[fields.up_to(6)]
        require(point != group, "the point is also the group")
        plus, minus, width = fields.up_to(1), "-\u2212"[fields.up_to(1)], fields.up_to(64)
        return cls(
            notation, precision, point, group, plus, minus, width, fields.short(), fields.short(), delimiter
        )

    def plain(self, v: float) -> str:
        if self.notation == SHORTEST or isinstance(v, int):
            return repr(v)
        text = format(v, f".{self.precision}{'ffeEgG'[self.notation]}")
        if self.notation == TRIMMED and "." in text:
            text = text.rstrip("0").rstrip(".")
        return text if float(text) == v else repr(v)

    def print(self, v: float) -> str:
        text = re.sub("[0-9]+", lambda whole: whole[0].zfill(self.digits), self.plain(v), count=1)
        if self.plus and not text.startswith("-"):
            text = "+" + text
        text = text.replace(".", self.point).replace("-", self.minus)
        text = re.sub("[0-9]+", lambda whole: re.sub(r"\B(?=(...)+$)", self.group, whole[0]), text, count=1)
        if self.delimiter in (self.point, self.group) and self.delimiter in text and '"' not in self.prefix:
            text = f'"{text}"'
        return self.prefix + text.rjust(self.width) + self.suffix

    def read(self, patch: str) -> float | None:
        text = patch.strip(' \t"').replace("\u2212", "-")
        P, W = re.escape(self.point), "[0-9]+"
        if self.group and not re.fullmatch(r"[-+]?[0-9]+(\.[0-9]+){3}", text):
            W += f"|[1-9][0-9]{{0,2}}({re.escape(self.group)}[0-9]{{3}})+"
        number = f"[-+]?((({W})({P}[0-9]*)?|{P}[0-9]+)(e[-+]?[0-9]+)?|inf|infinity)"
        if not re.fullmatch(number, text, re.IGNORECASE | re.ASCII):
            return None
        return float(text.replace(self.group, "").replace(self.point, "."))
