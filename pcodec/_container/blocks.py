"""The body of a block: which coder and grid it uses, and its coded streams."""

from dataclasses import dataclass
from typing import Any

import construct as cs
from construct import this

from pcodec._container.numbers import SIZE, Number, packed_byte, parsing
from pcodec._core.errors import FormatError
from pcodec._core.grid import Grid

CODERS = ("raw", "tabled", "series", "plane")
EXPONENT_LIMIT = 1200  # the range of doubles and a mantissa more

_STREAM = cs.Prefixed(SIZE, cs.GreedyBytes)
_TWO_STREAMS = cs.Sequence(_STREAM, _STREAM)
_GRID = cs.Struct(
    "scale" / Number(13),  # twice the zigzagged exponent, plus 1 for an origin in each channel
    "step" / Number(128),
    "origins" / cs.Array(lambda c: c._.channels if c.scale & 1 else 1, Number(128, signed=True)),
)
_FLAGS = packed_byte(coder=2, exact=1, exceptions=1, divisor=1, options=3)
_PALETTE = cs.Sequence(SIZE, _STREAM)
_GRIDDED, _PALETTED, _CORRECTED = 1, 2, 4  # the options of an exact block
_ROTATED = 1  # and of a lossy one


def _option(exact: bool, bit: int) -> Any:
    return lambda c: c.flags["exact"] == exact and c.flags["options"] & bit


_BODY = cs.Struct(
    "flags" / _FLAGS,
    "channels" / cs.Computed(this._params.channels),
    "grid" / cs.If(lambda c: not c.flags["exact"] or c.flags["options"] & _GRIDDED, _GRID),
    "divisor" / cs.If(this.flags["divisor"], Number(80)),
    "exceptions" / cs.If(this.flags["exceptions"], _TWO_STREAMS),
    "palette" / cs.If(_option(True, _PALETTED), _PALETTE),
    "corrections" / cs.If(_option(True, _CORRECTED), _STREAM),
    "payload" / cs.GreedyBytes,
)


@dataclass(frozen=True)
class Body:
    coder: str
    payload: bytes
    exact: bool = False
    grid: Grid | None = None
    exceptions: tuple[bytes, bytes] | None = None
    """A stream that marks samples which the levels do not give, and a body that holds them."""
    palette: tuple[int, bytes] | None = None
    """How many values the levels choose from, and a body that holds them."""
    corrections: bytes | None = None
    """A stream of what to add to the ordinal of each sample on the grid."""
    rotated: bool = False

    def build(self) -> bytes:
        grid = self.grid
        if self.exact:
            options = _GRIDDED * bool(grid) | _PALETTED * bool(self.palette)
            options |= _CORRECTED * (self.corrections is not None)
        else:
            options = _ROTATED * self.rotated
        divisor = grid.divisor if grid else None
        flags = {
            "coder": CODERS.index(self.coder),
            "exact": self.exact,
            "exceptions": bool(self.exceptions),
            "divisor": bool(divisor),
            "options": options,
        }
        fields = vars(self) | {"flags": flags, "grid": grid and _grid_fields(grid), "divisor": divisor}
        return bytes(_BODY.build(fields, channels=len(grid.origins) if grid else 1))

    @classmethod
    def parse(cls, data: bytes, channels: int) -> "Body":
        with parsing("a block"):
            fields = _BODY.parse(data, channels=channels)
        flags = fields.flags
        body = cls(
            CODERS[flags.coder],
            fields.payload,
            bool(flags.exact),
            _parsed_grid(fields.grid, fields.divisor) if fields.grid else None,
            fields.exceptions and tuple(fields.exceptions),
            fields.palette and tuple(fields.palette),
            fields.corrections,
            bool(not flags.exact and flags.options & _ROTATED),
        )
        if (
            (body.coder == "raw" and (not flags.exact or flags.options or flags.exceptions))
            or (not flags.exact and flags.options > _ROTATED)
            or (body.grid is None and (flags.divisor or body.corrections is not None))
            or (body.grid is not None and body.palette is not None)
        ):
            raise FormatError("a block has a combination of flags that means nothing")
        return body


def _grid_fields(grid: Grid) -> dict[str, object]:
    zigzag = 2 * grid.exponent if grid.exponent >= 0 else -2 * grid.exponent - 1
    return {"scale": 2 * zigzag + (len(grid.origins) > 1), "step": grid.step, "origins": grid.origins}


def _parsed_grid(fields: Any, divisor: int | None) -> Grid:
    exponent = ~(fields.scale >> 2) if fields.scale & 2 else fields.scale >> 2
    if abs(exponent) > EXPONENT_LIMIT or not fields.step or divisor == 0:
        raise FormatError("a block's grid is out of range")
    return Grid(exponent, fields.step, tuple(fields.origins), divisor)
