"""The filter's parameters, which HDF5 keeps in the file as 32-bit words. formats/hdf5.md specifies them."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import construct as cs
from construct import this

from pcodec._core.errors import FormatError

VERSION = 1
MAX_WORDS = 16  # h5py reads past the end of its buffer if a filter has more

# A position here is a code in the format. The last three are learnt from the dataset.
_NAMES = (
    *("segments", "mse", "snr", "psnr", "max_error", "max_bytes", "lossless", "faithful"),
    *("fill", "mode", "effort", "axis", "seed", "dtype", "shape", "fill_value"),
)
_LISTS = ("fill", "shape")
_SWITCHES = ("lossless", "faithful")
_END, _INTEGER, _FLOAT, _TEXT = range(4)
_FORMS = {int: _INTEGER, bool: _INTEGER, float: _FLOAT, str: _TEXT}

_ENTRY = cs.Struct(
    "head" / cs.BitStruct("name" / cs.BitsInteger(6), "form" / cs.BitsInteger(2)),
    cs.Check(this.head.form != _END),
    "value"
    / cs.Switch(
        this.head.form, {_INTEGER: cs.ZigZag, _FLOAT: cs.Float64l, _TEXT: cs.PascalString(cs.Byte, "ascii")}
    ),
)
_LAYOUT = cs.Struct(cs.Const(VERSION, cs.Byte), "entries" / cs.GreedyRange(_ENTRY), "rest" / cs.GreedyBytes)


def pack(values: Mapping[str, Any]) -> tuple[int, ...]:
    """Raises ValueError if they need too many words."""
    content = _LAYOUT.build({"entries": list(_entries(values)), "rest": b""})
    count = -(-len(content) // 4)
    if count > MAX_WORDS:
        raise ValueError(
            f"the options and chunk shape exceed the {4 * MAX_WORDS} bytes that h5py has for them"
        )
    return struct.unpack(f"<{count}I", content.ljust(4 * count, b"\0"))


def _entries(values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for name, given in values.items():
        for value in given if name in _LISTS else [given]:
            yield {"head": {"name": _NAMES.index(name), "form": _FORMS[type(value)]}, "value": value}


def unpack(words: Sequence[int]) -> dict[str, Any]:
    """No words stand for the default options."""
    content = struct.pack(f"<{len(words)}I", *words) or bytes([VERSION])
    found = _LAYOUT.parse(content) if content[0] == VERSION and len(words) <= MAX_WORDS else None
    if found is None or any(found.rest) or any(entry.head.name >= len(_NAMES) for entry in found.entries):
        raise FormatError("the filter's parameters are damaged, or need a newer pcodec")
    values: dict[str, Any] = {}
    for entry in found.entries:
        name = _NAMES[entry.head.name]
        if name in _LISTS:
            values[name] = (*values.get(name, ()), entry.value)
        else:
            values[name] = bool(entry.value) if name in _SWITCHES else entry.value
    return values
