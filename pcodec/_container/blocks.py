"""The body of a block: which coder and grids it uses, and its coded streams."""

from typing import Any, NamedTuple

import construct as cs
from construct import this

from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, Number, packed_byte
from pcodec._core.errors import FormatError
from pcodec._core.grid import Grid

CODERS = ("raw", "tabled", "series", "plane", "rows")
SHORT_CODERS = 4  # those that the flags can name
SHORT_ORIGINS = 4  # channels that may each have an origin in a grid's short form
EXPONENT_LIMIT = 1200  # the range of doubles and a mantissa more

_GRIDDED, _PALETTED, _CORRECTED = 1, 2, 4  # the options of an exact block
_ROTATED, _LOW, _HIGH = 1, 2, 4  # and of a lossy one
_EACH = 1  # in the scale of a short grid

_VALUE = Number(128, signed=True)
_SHORT_GRID = Fields(
    "scale" / Number(13),  # twice the zigzagged exponent, plus 1 for an origin in each channel
    "step" / Number(128),
    "origins" / cs.Array(1 + (this.scale & _EACH) * (this._params.channels - 1), _VALUE),
    "low" / cs.If(this._.lossy_options & _LOW, _VALUE),
    "high" / cs.If(this._.lossy_options & _HIGH, _VALUE),
)
_LISTED_GRID = Fields(
    "scale" / Number(15),  # eight times the zigzagged exponent, plus _LOW and _HIGH
    "step" / Number(128),
    "origin" / _VALUE,
    "low" / cs.If(this.scale & _LOW, _VALUE),
    "high" / cs.If(this.scale & _HIGH, _VALUE),
)
_EXTENSION = Fields("coder" / SIZE, "side_coder" / SIZE, "grids" / SIZE)  # the last: 2 * listed grids + exact
_BODY = Layout(
    "a block",
    Fields(
        "flags" / packed_byte(coder=2, exact=1, exceptions=1, divisor=1, options=3),
        "extension" / cs.If(this.flags["coder"] + this.flags["exact"] == 0, _EXTENSION),
        "form"
        / cs.IfThenElse(this.extension, cs.Computed(this.extension.grids), cs.Computed(this.flags["exact"])),
        "exact_options" / cs.Computed((this.form & 1) * this.flags["options"]),
        "lossy_options" / cs.Computed(this.flags["options"] - this.exact_options),
        "grid" / cs.If((this.form == 0) | (this.exact_options & _GRIDDED), _SHORT_GRID),
        "listed" / cs.If(this.form >> 1, cs.Array(this.form >> 1, _LISTED_GRID)),
        "divisor" / cs.If(this.flags["divisor"], Number(80)),
        "exceptions" / cs.If(this.flags["exceptions"], Fields("marks" / STREAM, "samples" / STREAM)),
        "palette" / cs.If(this.exact_options & _PALETTED, Fields("count" / SIZE, "samples" / STREAM)),
        "corrections" / cs.If(this.exact_options & _CORRECTED, STREAM),
        "payload" / cs.GreedyBytes,
    ),
)


def usual_side_coder(coder: str) -> str:
    """The coder of a block's marks and corrections, unless the block names another."""
    return coder if coder in ("tabled", "rows") else "series"


class Body(NamedTuple):
    coder: str
    payload: bytes
    exact: bool = False
    grids: tuple[Grid, ...] = ()
    """Lane k has grid k modulo their number. They share their divisor."""
    exceptions: tuple[bytes, bytes] | None = None
    """A stream that marks samples which the levels do not give, and a body that holds them."""
    palette: tuple[int, bytes] | None = None
    """How many values the levels choose from, and a body that holds them."""
    corrections: bytes | None = None
    """A stream of what to add to the ordinal of each sample on the grid."""
    rotated: bool = False
    side_coder: str | None = None
    """That of the marks and corrections; None for the usual one."""

    def build(self, channels: int = 1) -> bytes:
        """`channels` is the block's number of them, which a body with several grids needs."""
        short = _short_grid(self.grids, channels)
        listed = [] if short else [_listed_grid(grid) for grid in self.grids]
        if self.exact:
            options = _GRIDDED * bool(short) | _PALETTED * bool(self.palette)
            options |= _CORRECTED * (self.corrections is not None)
        else:
            options = _ROTATED * self.rotated | (_limits(self.grids[0]) if short else 0)
        coder, form, usual = (
            CODERS.index(self.coder),
            2 * len(listed) + self.exact,
            usual_side_coder(self.coder),
        )
        extension = None
        if coder >= SHORT_CODERS or listed or (self.side_coder or usual) != usual:
            extension = {"coder": coder, "side_coder": CODERS.index(self.side_coder or usual), "grids": form}
        divisor = self.grids[0].divisor if self.grids else None
        fields = {
            "flags": {
                "coder": 0 if extension else coder,
                "exact": self.exact and not extension,
                "exceptions": bool(self.exceptions),
                "divisor": bool(divisor),
                "options": options,
            },
            "extension": extension,
            "form": form,
            "exact_options": options if self.exact else 0,
            "lossy_options": 0 if self.exact else options,
            "grid": short,
            "listed": listed,
            "divisor": divisor,
            "exceptions": self.exceptions and {"marks": self.exceptions[0], "samples": self.exceptions[1]},
            "palette": self.palette and {"count": self.palette[0], "samples": self.palette[1]},
            "corrections": self.corrections,
            "payload": self.payload,
        }
        return _BODY.build(fields, channels=channels)

    @classmethod
    def parse(cls, data: bytes, channels: int, version: int) -> "Body":
        """Version 1 has no extension and no limits."""
        fields = _BODY.parse(data, channels=channels if channels <= SHORT_ORIGINS else 1)
        flags, extension, lossy_options = fields["flags"], fields["extension"], fields["lossy_options"]
        coder, side_coder = (
            (extension["coder"], extension["side_coder"]) if extension else (flags["coder"], None)
        )
        exact, grids = bool(fields["form"] & 1), _parsed_grids(fields)
        exceptions, palette = fields["exceptions"], fields["palette"]
        if (
            (version == 1 and (extension or lossy_options > _ROTATED))
            or (coder == 0 and (extension or flags["options"] or exceptions))
            or (fields["listed"] and (exact or lossy_options > _ROTATED))
            or (not grids and (flags["divisor"] or fields["corrections"] is not None))
            or (grids and palette)
        ):
            raise FormatError("a block has a combination of flags that means nothing")
        if extension and not (coder < len(CODERS) and 0 < extension["side_coder"] < len(CODERS)):
            raise FormatError("a block names an unknown coder: it is damaged or needs a newer pcodec")
        return cls(
            CODERS[coder],
            fields["payload"],
            exact,
            grids,
            exceptions and (exceptions["marks"], exceptions["samples"]),
            palette and (palette["count"], palette["samples"]),
            fields["corrections"],
            bool(lossy_options & _ROTATED),
            side_coder and CODERS[side_coder],
        )


def _zigzag(exponent: int) -> int:
    return 2 * exponent if exponent >= 0 else -2 * exponent - 1


def _limits(grid: Grid) -> int:
    return _LOW * (grid.low is not None) | _HIGH * (grid.high is not None)


def _short_grid(grids: tuple[Grid, ...], channels: int) -> dict[str, object] | None:
    """The short form holds one grid, or one for each of a few channels if only their origins differ."""
    if not grids:
        return None
    first = grids[0]
    if len(grids) > 1:
        if len(grids) != channels or channels > SHORT_ORIGINS or any(map(_limits, grids)):
            return None
        lowest = min(grid.exponent for grid in grids)
        if len({grid.step << grid.exponent - lowest for grid in grids}) > 1:
            return None
        origins = [grid.origin << grid.exponent - lowest for grid in grids]
        scale = 2 * _zigzag(lowest) + _EACH
        return {"scale": scale, "step": first.step << first.exponent - lowest, "origins": origins}
    scale = 2 * _zigzag(first.exponent)
    return {
        "scale": scale,
        "step": first.step,
        "origins": [first.origin],
        "low": first.low,
        "high": first.high,
    }


def _listed_grid(grid: Grid) -> dict[str, object]:
    return grid._asdict() | {"scale": 8 * _zigzag(grid.exponent) + _limits(grid)}


def _parsed_grids(fields: Any) -> tuple[Grid, ...]:
    divisor = fields["divisor"]
    if short := fields["grid"]:
        return tuple([_grid(short["scale"] >> 1, short, origin, divisor) for origin in short["origins"]])
    if any(grid["scale"] & 1 for grid in fields["listed"] or ()):
        raise FormatError("a block has a combination of flags that means nothing")
    return tuple(
        [_grid(grid["scale"] >> 3, grid, grid["origin"], divisor) for grid in fields["listed"] or ()]
    )


def _grid(zigzag: int, fields: Any, origin: int, divisor: int | None) -> Grid:
    exponent = ~(zigzag >> 1) if zigzag & 1 else zigzag >> 1
    low, high = fields["low"], fields["high"]
    is_empty = low is not None and high is not None and low > high
    if abs(exponent) > EXPONENT_LIMIT or not fields["step"] or divisor == 0 or is_empty:
        raise FormatError("a block's grid is out of range")
    return Grid(exponent, fields["step"], origin, divisor, low, high)
