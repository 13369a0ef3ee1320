"""A table's schema to and from the metadata, which may be hostile."""

from typing import Any, NamedTuple

import numpy as np

from pcodec._container.limits import Limits
from pcodec._core.signal import Description
from pcodec._media.table.schema import KINDS, MOST_COLUMNS, UNITS, Dialect, Field, Schema
from pcodec._media.table.stored import packing
from pcodec._media.table.stored.layout import ARROW, METADATA, PACKED_TEXT, TEXT, require
from pcodec._media.table.text.encoding import ENCODINGS, END
from pcodec._media.table.text.style import MARKS

_MARKS = (None, *MARKS)


class PackedText(NamedTuple):
    """A table that a general-purpose compressor holds in fewer bytes than its columns take."""

    dialect: Dialect
    head_lines: int
    footer: int
    """The bytes after the rows, in UTF-8."""
    width: int
    mark: str | None
    sampled: list[int]
    text: bytes
    """In its own encoding, without the byte-order mark."""

    def content(self) -> bytes:
        flags = np.zeros(max(self.sampled, default=-1) + 1, bool)
        flags[self.sampled] = True
        fields = self._asdict() | {"sampled": np.packbits(flags, bitorder="little").tobytes()}
        return METADATA[PACKED_TEXT].build(
            fields | _dialect_fields(self.dialect, self.mark) | {"rest": self.text}
        )


def description_of(schema: Schema, rows: int, metadata: bytes | None = None) -> Description:
    shape = rows, len(schema.sampled)
    return Description(shape, np.dtype(np.float64), 0, kind="table", metadata=metadata or pack(schema))


def is_grouped(description: Description) -> bool:
    """Whether it describes a table of version 2."""
    return description.kind == "table" and description.metadata[:1] >= bytes([TEXT])


def pack(schema: Schema) -> bytes:
    names, dialect, clock = [field.name.encode() for field in schema.fields], schema.dialect, schema.clock
    # With the delimiter between them, the names are a copy of the header line, which costs next to nothing.
    separator = ord(dialect.delimiter) if dialect and ord(dialect.delimiter) not in b"".join(names) else END
    fields = {
        "roles": [vars(field) | {"kind": KINDS.index(field.kind), "spare": 0} for field in schema.fields],
        "clock": 0 if clock is None else clock + 1,
        "unit": None if clock is None else UNITS.index(schema.fields[clock].unit),
        "separator": separator,
        "names": bytes([separator]).join(names),
        "rest": schema.head.encode() if dialect else schema.arrow,
    }
    form = TEXT if dialect else ARROW
    return bytes([form]) + packing.pack(
        METADATA[form].build(fields | (_dialect_fields(dialect) if dialect else {}))
    )


def unpack(description: Description, limits: Limits) -> Schema | PackedText:
    form, shape = description.metadata[0], description.shape
    require(form in METADATA, "its form is unknown")
    require(len(shape) == 2 and description.dtype.str[1:] == "f8", "its samples are not rows of doubles")
    require(not description.mask, "it has a mask")
    fields = METADATA[form].parse(packing.unpack(description.metadata[1:], limits))
    if form == PACKED_TEXT:
        sampled = np.flatnonzero(np.unpackbits(np.frombuffer(fields["sampled"], np.uint8), bitorder="little"))
        require(
            len(sampled) == shape[1] and len(fields["sampled"]) <= MOST_COLUMNS // 8, "its shape is wrong"
        )
        require(sampled.max(initial=0) < fields["width"] <= MOST_COLUMNS, "its number of columns is wrong")
        dialect, sizes = _dialect(fields), (fields["head_lines"], fields["footer"], fields["width"])
        return PackedText(dialect, *sizes, _MARKS[fields["flags"].mark], sampled.tolist(), fields["rest"])
    columns = _fields(fields)
    require(sum(field.sampled for field in columns) == shape[1], "its shape is wrong")
    if form == ARROW:
        return Schema(columns, arrow=fields["rest"])
    require(columns, "it has no columns")
    return Schema(columns, _dialect(fields), utf8(fields["rest"]))


def utf8(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeError:
        require(False, "a text is not UTF-8")
        raise


def _fields(fields: Any) -> tuple[Field, ...]:
    roles, clock = fields["roles"], fields["clock"]
    names = fields["names"].split(bytes([fields["separator"]])) if roles else []
    require(len(names) == len(roles) <= MOST_COLUMNS, "its names do not fit its columns")
    require(all(role.kind < len(KINDS) and not role.spare for role in roles), "a column's kind is unknown")
    require(not clock or (clock <= len(roles) and 0 < fields["unit"] < len(UNITS)), "its clock is wrong")
    return tuple(
        Field(
            utf8(name),
            KINDS[role.kind],
            bool(role.sampled),
            bool(role.exact),
            bool(role.key),
            UNITS[fields["unit"]] if at + 1 == clock else None,
        )
        for at, (name, role) in enumerate(zip(names, roles, strict=True))
    )


def _dialect_fields(dialect: Dialect, mark: str | None = None) -> dict[str, object]:
    flags = {"bom": dialect.bom, "is_tsv": dialect.suffix == ".tsv", "mark": _MARKS.index(mark), "spare": 0}
    return {
        "encoding": ENCODINGS.index(dialect.encoding),
        "flags": flags,
        "delimiter": ord(dialect.delimiter),
    }


def _dialect(fields: Any) -> Dialect:
    flags, delimiter = fields["flags"], chr(fields["delimiter"])
    is_known = fields["encoding"] < len(ENCODINGS) and flags.mark < len(_MARKS) and not flags.spare
    require(is_known and delimiter.isascii() and delimiter not in '"\r\n', "its dialect is unknown")
    return Dialect(
        ENCODINGS[fields["encoding"]], bool(flags.bom), delimiter, ".tsv" if flags.is_tsv else ".csv"
    )
