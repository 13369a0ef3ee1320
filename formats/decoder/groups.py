"""groups.md: the metadata, the samples, and rebuilding the text."""

import re
import struct
from typing import NamedTuple

from .frames import Frame
from .groups_parts import ARROW, CODES, Bundle, Part, unpacked
from .header import Header
from .notation import Reader, require
from .packed import encode, utf8

TEXT, TYPED, PACKED = 2, 3, 4
SERIES, ABSENT, TAILS = range(3)
ENCODINGS = [
    *("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"),
    *(f"iso8859-{n}" for n in range(1, 17) if n != 12),
    *(f"cp{n}" for n in (437, 850, 852, 866, 874, 932, 949, 950, *range(1250, 1259))),
    *(
        "ascii",
        "koi8-r",
        "koi8-u",
        "mac-roman",
        "big5",
        "euc_jp",
        "euc_kr",
        "gb18030",
        "gb2312",
        "gbk",
        "shift_jis",
    ),
]
MAX_CELLS = 1 << 22  # This decoder's own limit.


class Group(NamedTuple):
    rows: int
    bodies: list[bytes]


class Table:
    def __init__(self, header: Header, frames: list[Frame]) -> None:
        fits = header.kind == "table" and header.dtype.name == "float64" and len(header.shape) == 2
        require(fits and not header.axis and not header.mask, "groups of rows have the wrong header")
        self.header, self.F, (R, K) = header, header.group, header.shape
        block = header.block or [1, R, 1]
        require(block[::2] == [1, 1] and block[1] <= 1 << 18, "groups of rows have the wrong block")
        require(header.block or self.F == 1, "a compact file has several frames")
        self.groups = [
            Group(frames[at].extent or R, [frame.body for frame in frames[at : at + self.F]])
            for at in range(0, len(frames), self.F)
        ]
        self.form = header.metadata[0] if header.metadata else 0
        require(self.form in (TEXT, TYPED, PACKED), "a table's form is unknown")
        reader = Reader(unpacked(header.metadata[1:]))
        if self.form != TYPED:
            self.read_dialect(reader)
        if self.form == PACKED:
            _, _, width, flags = reader.size(), reader.size(), reader.size(), reader.sized()
            least = max(int.from_bytes(flags, "little").bit_length(), 1)
            require(least <= width <= 1 << 14, "a packed text's number of columns is wrong")
            require(not header.block and not any(frame.body for frame in frames), "a packed text has frames")
            self.names, count = (
                [],
                int.from_bytes(flags, "little").bit_count() if len(flags) <= 1 << 11 else -1,
            )
        else:
            self.read_columns(reader)
            count = len(self.sampled)
        require(count == K, "the sampled columns do not fit the shape")
        require(R * len(self.names) <= MAX_CELLS, "the cells exceed this decoder's limit")
        self.rest = reader.rest()
        self.head = utf8(self.rest) if self.form == TEXT else ""

    def read_dialect(self, reader: Reader) -> None:
        encoding, (self.mark, _, point, zeros), delimiter = reader.u8(), reader.flags(1, 1, 2, 4), reader.u8()
        is_known = encoding < len(ENCODINGS) and point < 3 and not zeros
        require(is_known and delimiter < 128 and delimiter not in b'"\r\n', "a table's dialect is unknown")
        self.encoding, self.delimiter = ENCODINGS[encoding], chr(delimiter)

    def read_columns(self, reader: Reader) -> None:
        C = reader.size()
        require(
            (self.form == TEXT) <= C <= 1 << 14 and self.F <= C + 1, "a table has no columns, or too many"
        )
        flags = [reader.flags(3, 1, 1, 1, 2) for _ in range(C)]
        require(all(each[0] <= 4 and not each[4] for each in flags), "a column's kind is unknown")
        clock = reader.size()
        require(not clock or (clock <= C and 1 <= reader.u8() <= 5), "a table's clock is wrong")
        separator, names = reader.take(1), reader.sized()
        self.names = [utf8(name) for name in names.split(separator)] if C else []
        require(len(self.names) == C, "the names do not fit the columns")
        self.sampled = [c for c in range(C) if flags[c][1]]

    def part(self, group: Group, number: int) -> Part | None:
        """The parts for the rows count here too."""
        homes = [0] * 3 + [(c + 1) * self.F // (len(self.names) + 1) for c in range(len(self.names))]
        bundle = Bundle(group.bodies[homes[number]], homes.count(homes[number]), group.rows)
        place = number - homes.index(homes[number])
        return Part(bundle, place) if bundle.parts[place] else None

    def structure(self, group: Group, number: int) -> Part | None:
        part = self.part(group, number)
        kind = CODES if number == TAILS else 7
        require(not part or (part.type == kind and not part.marked), "a part for the rows is wrong")
        return part

    def column(self, group: Group, c: int) -> Part | None:
        if part := self.part(group, c + 3):
            require(c not in self.sampled or part.type < CODES, "a sampled column has no numbers")
            require(self.form != TEXT or part.spelling or part.type == CODES, "a column has no spelling")
            if part.sorted and part.type != ARROW and (series := self.structure(group, SERIES)):
                order = sorted(range(group.rows), key=lambda row: series.values[row] or 0)
                part.values = [value for _, value in sorted(zip(order, part.values, strict=True))]
        return part

    def samples(self) -> bytes | None:
        if self.form == PACKED:
            return None
        samples = []
        for group in self.groups:
            parts = [self.column(group, c) for c in self.sampled]
            samples += [
                part.double(row) if part else float("nan") for row in range(group.rows) for part in parts
            ]
        return struct.pack(f"<{len(samples)}d", *samples)

    def text(self) -> bytes | None:
        if self.form == TYPED:
            return None
        if self.form == PACKED:
            return encode("", self.encoding, self.mark) + self.rest
        text, end = self.head, [*re.findall("\r\n|\r|\n", self.head), "\n"][0]
        for group in self.groups:
            text += end if text[-1:] not in "\r\n" else ""
            parts = [self.column(group, c) for c in range(len(self.names))]
            absent, tails = self.structure(group, ABSENT), self.structure(group, TAILS)
            for row in range(group.rows):
                lacking = (absent and absent.values[row]) or 0
                require(0 <= lacking < len(parts), "a row lacks an impossible number of cells")
                cells = [
                    part.cell(row, self.delimiter) if part else "" for part in parts[: len(parts) - lacking]
                ]
                text += self.delimiter.join(cells) + (tails.cell(row, "") if tails else end)
        return encode(text, self.encoding, self.mark)
