"""The body of a block: which coder and grids it uses, and its coded streams."""

from typing import Any, NamedTuple

import construct as cs
from construct import this

from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, Linked, Number, packed_byte
from pcodec._core.errors import FormatError
from pcodec._core.grid import Grid

CODERS = ("raw", "tabled", "series", "plane", "rows")
SHORT_CODERS = 4  # those that the flags can name
SHORT_ORIGINS = 4  # channels that may each have an origin in a grid's short form
EXPONENT_LIMIT = 1200  # the range of doubles and a mantissa more
VALUE_BITS = 128  # of a grid's numbers

_SHORT, _EXACT = 0, 1  # the forms of a block; any other is a lossy one's number of listed grids
_GRIDDED, _PALETTED, _CORRECTED = 1, 2, 4  # the options of an exact block
_ROTATED = 1  # and of a lossy one, above which are the limits of its short grid
_LOW, _HIGH = 1, 2  # a listed grid has these in its scale
_EACH = 1  # in the scale of a short grid: each channel has an origin
_MEANINGLESS = "a block has a combination of flags that means nothing"
_UNKNOWN_CODER = "a block names an unknown coder: it is damaged or needs a newer pcodec"
_OUT_OF_RANGE = "a block's grid is out of range"


class _Refusal(Linked):
    """It stops building too, so that no body is written which could not be read."""

    def __init__(self, reason: str) -> None:
        super().__init__()
        self.reason = reason

    def _parse(self, *_: object) -> None:
        raise FormatError(self.reason)

    def _build(self, *_: object) -> None:
        raise ValueError(self.reason)


def _refuse(fault: Any, reason: str = _MEANINGLESS) -> Any:
    return cs.If(fault, _Refusal(reason))


_VALUE = Number(VALUE_BITS, signed=True)


def _grid_layout(flag_bits: int, limits: Any, *more_origins: Any) -> Any:
    """The scale is the zigzagged exponent above some flags."""
    return Fields(
        "scale" / Number(12 + flag_bits),
        "step" / Number(VALUE_BITS),
        "origin" / _VALUE,
        *more_origins,
        "low" / cs.If(limits & _LOW, _VALUE),
        "high" / cs.If(limits & _HIGH, _VALUE),
        _refuse((this.scale >> flag_bits > 2 * EXPONENT_LIMIT) | (this.step == 0), _OUT_OF_RANGE),
        cs.If(limits == _LOW | _HIGH, _refuse(this.low > this.high, _OUT_OF_RANGE)),
    )


_CHANNELS = this._params.channels
_OTHERS = "others" / cs.If((this.scale & _EACH) * (_CHANNELS <= SHORT_ORIGINS), _VALUE[_CHANNELS - 1])
_SHORT_GRID = _grid_layout(1, this._.lossy_options >> 1, _OTHERS)
_LISTED_GRID = _grid_layout(2, this.scale & (_LOW | _HIGH))
_LISTED = Fields(
    _refuse(this._.lossy_options > _ROTATED),
    _refuse(
        (this._.form != _CHANNELS) & (this._.form != this._params.lanes),
        "a block has grids for neither its channels nor its lanes",
    ),
    "grids" / _LISTED_GRID[this._.form],
)
_HAS_SIDE_STREAMS = this._.flags["exceptions"] | (this.form == _EXACT) * this._.flags["options"] & _CORRECTED
_EXTENSION = Fields(
    _refuse(this._params.version == 1),
    "coder" / SIZE,
    _refuse((this.coder == 0) | (this.coder >= len(CODERS)), _UNKNOWN_CODER),
    "form" / SIZE,
    "side_coder" / cs.IfThenElse(_HAS_SIDE_STREAMS, SIZE, cs.Computed(this.coder)),
    _refuse((this.side_coder == 0) | (this.side_coder >= len(CODERS)), _UNKNOWN_CODER),
)
_BODY = Layout(
    "a block",
    Fields(
        "flags" / packed_byte(coder=2, exact=1, exceptions=1, divisor=1, options=3),
        "extension" / cs.If(this.flags["coder"] + this.flags["exact"] == 0, _EXTENSION),
        "form"
        / cs.IfThenElse(this.extension, cs.Computed(this.extension.form), cs.Computed(this.flags["exact"])),
        "exact_options" / cs.Computed((this.form == _EXACT) * this.flags["options"]),
        "lossy_options" / cs.Computed(this.flags["options"] - this.exact_options),
        "grid" / cs.If((this.form == _SHORT) | (this.exact_options & _GRIDDED), _SHORT_GRID),
        "listed" / cs.If(this.form > _EXACT, _LISTED),
        "divisor" / cs.If(this.flags["divisor"], Number(80)),
        _refuse(this.divisor == 0, _OUT_OF_RANGE),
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
        grids, usual = self.grids, usual_side_coder(self.coder)
        short = _short_grid(grids, channels) if grids else None
        listed = {"grids": [_listed_grid(grid) for grid in grids]} if grids and not short else None
        limits = _limits(grids[0]) if short else 0
        if not self.exact:
            form, options = len(grids) if listed else _SHORT, _ROTATED * self.rotated | limits << 1
        elif listed or limits:
            raise ValueError("an exact block has neither listed grids nor limits")
        else:
            form, options = _EXACT, _GRIDDED * bool(short) | _PALETTED * bool(self.palette)
            options |= _CORRECTED * (self.corrections is not None)
        coder, side_coder, extension = CODERS.index(self.coder), self.side_coder or usual, None
        if coder >= SHORT_CODERS or listed or side_coder != usual:
            extension = {"coder": coder, "form": form, "side_coder": CODERS.index(side_coder)}
        divisor = grids[0].divisor if grids else None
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
        return _BODY.build(fields, channels=channels, lanes=len(grids), version=2)

    @classmethod
    def parse(cls, data: bytes, channels: int, version: int, rows: int = 1) -> "Body":
        """Version 1 has no extension and no limits."""
        fields = _BODY.parse(data, channels=channels, lanes=rows * channels, version=version)
        flags, extension, lossy_options = fields["flags"], fields["extension"], fields["lossy_options"]
        coder, grids = (extension or flags)["coder"], _parsed_grids(fields)
        exceptions, palette = fields["exceptions"], fields["palette"]
        if (
            (version == 1 and lossy_options > _ROTATED)
            or (coder == 0 and (flags["options"] or exceptions))
            or (not grids and (flags["divisor"] or fields["corrections"] is not None))
            or (grids and palette)
        ):
            raise FormatError(_MEANINGLESS)
        return cls(
            CODERS[coder],
            fields["payload"],
            fields["form"] == _EXACT,
            grids,
            exceptions and (exceptions["marks"], exceptions["samples"]),
            palette and (palette["count"], palette["samples"]),
            fields["corrections"],
            bool(lossy_options & _ROTATED),
            extension and CODERS[extension["side_coder"]],
        )


def _zigzag(exponent: int) -> int:
    return 2 * exponent if exponent >= 0 else -2 * exponent - 1


def _limits(grid: Grid) -> int:
    return _LOW * (grid.low is not None) | _HIGH * (grid.high is not None)


def _short_grid(grids: tuple[Grid, ...], channels: int) -> dict[str, object] | None:
    """The short form holds one grid, or one for each of a few channels if only their origins differ."""
    exponent, step, origin, _, low, high = grids[0]
    if len(grids) == 1:
        return {"scale": _zigzag(exponent) << 1, "step": step, "origin": origin, "low": low, "high": high}
    if len(grids) != channels or channels > SHORT_ORIGINS or any(map(_limits, grids)):
        return None
    lowest = min(grid.exponent for grid in grids)
    steps = {grid.step << grid.exponent - lowest for grid in grids}
    origins = [grid.origin << grid.exponent - lowest for grid in grids]
    if len(steps) > 1 or max(map(abs, origins)) >> VALUE_BITS - 1:
        return None
    return {
        "scale": _zigzag(lowest) << 1 | _EACH,
        "step": min(steps),
        "origin": origins[0],
        "others": origins[1:],
    }


def _listed_grid(grid: Grid) -> dict[str, object]:
    return grid._asdict() | {"scale": _zigzag(grid.exponent) << 2 | _limits(grid)}


def _parsed_grids(fields: Any) -> tuple[Grid, ...]:
    divisor = fields["divisor"]
    if short := fields["grid"]:
        first, others = _grid(short, 1, divisor), short["others"]
        return (first, *[first._replace(origin=origin) for origin in others]) if others else (first,)
    if listed := fields["listed"]:
        return tuple([_grid(grid, 2, divisor) for grid in listed["grids"]])
    return ()


def _grid(fields: Any, flag_bits: int, divisor: int | None) -> Grid:
    zigzag = fields["scale"] >> flag_bits
    exponent = ~(zigzag >> 1) if zigzag & 1 else zigzag >> 1
    return Grid(exponent, fields["step"], fields["origin"], divisor, fields["low"], fields["high"])
