"""table.md: a style, and how it prints a value and reads a patch."""

import re

from .notation import require
from .table_types import Fields

TRIMMED, SHORTEST = 1, 6
GROUPS = ("", ",", ".", " ", "'", "\u00a0", "\u202f")


class Style:
    def __init__(self, fields: Fields, delimiter: str) -> None:
        self.delimiter = delimiter
        self.notation, self.precision = fields.up_to(6), fields.up_to(64)
        self.point, self.group = ".,"[fields.up_to(1)], GROUPS[fields.up_to(6)]
        require(self.point != self.group, "the point is also the group")
        self.plus, self.minus, self.width = fields.up_to(1), "-\u2212"[fields.up_to(1)], fields.up_to(64)
        self.prefix, self.suffix = fields.short(), fields.short()

    def digits(self, v: float) -> str:
        if self.notation == SHORTEST:
            return repr(v)
        text = format(v, f".{self.precision}{'ffeEgG'[self.notation]}")
        if self.notation == TRIMMED and "." in text:
            text = text.rstrip("0").rstrip(".")
        return text if float(text) == v else repr(v)

    def print(self, v: float) -> str:
        text = self.digits(v)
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
