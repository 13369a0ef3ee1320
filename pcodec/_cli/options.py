"""Options that several commands share, and the spelling of their values."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

import click

from pcodec._container.limits import Limits

F = TypeVar("F", bound=Callable[..., Any])

_SIZE = re.compile(r"(\d{1,30})(?:\.(\d{1,30}))? ?(?:([kmgt])(i)?)?b?", re.IGNORECASE)


def size(text: str) -> int:
    """Bytes from `4000`, `20k` (20,000) or `1.5Mi` (1.5 x 1024 x 1024)."""
    if not (match := _SIZE.fullmatch(text)):
        raise ValueError(f"{text!r} is not a size such as 4000, 20k, 1.5M or 64Ki")
    whole, fraction, prefix, binary = match.groups("")
    unit = (1024 if binary else 1000) ** ("kmgt".index(prefix.lower()) + 1 if prefix else 0)
    return int(int(whole + fraction) * unit // 10 ** len(fraction))


def span(text: str) -> slice:
    if not (match := re.fullmatch(r"(-?\d+)?:(-?\d+)?", text)):
        raise ValueError(f"{text!r} is not a range such as 100:200, 100: or -50:")
    return slice(*(end and int(end) for end in match.groups()))


def number(text: str) -> float:
    """A whole number stays one, since a double may not hold it."""
    try:
        return int(text) if re.fullmatch(r"\d{1,20}", text) else float(text)
    except ValueError:
        raise ValueError(f"{text!r} is not a number") from None


def _column_error(text: str) -> tuple[str, float]:
    column, _, error = text.rpartition("=")
    if not column:
        raise ValueError(f"{text!r} is not a column and its largest error, such as temperature=0.1")
    return column, number(error)


def _fill(text: str) -> float | tuple[str, float]:
    column, _, value = text.rpartition("=")
    fill = int(value) if re.fullmatch(r"-\d{1,20}", value) else number(value)
    return (column, fill) if column else fill


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def taken(options: dict[str, Any], kind: type) -> dict[str, Any]:
    """Those of the options that were given and are fields of this dataclass."""
    return {name: options[name] for name in kind.__annotations__ if options.get(name) is not None}


def limits_of(options: dict[str, Any]) -> Limits:
    return Limits(**taken(options, Limits))


sources = click.argument("sources", metavar="IN", nargs=-1, required=True)
force = click.option("-f", "--force", is_flag=True, help="Replace an output that exists.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
seed = click.option(
    "--seed", type=int, default=0, metavar="S", help="For the swarm of mode best. Default: 0."
)
threads = click.option("--threads", type=int, metavar="T", help="Default: one for each processor, up to 8.")
effort = click.option(
    "--effort",
    type=int,
    default=2,
    metavar="1|2|3",
    help="More takes longer and gives fewer bytes. Default: 2.",
)
faithful = click.option(
    "--no-faithful",
    "faithful",
    flag_value=False,
    default=True,
    help="The target alone: no promise on the range, totals and zeros, and no search for fill values.",
)
row = click.option("--row", type=int, metavar="N", help="Only this row of an image, counting from 0.")

target = _together(
    click.option("--snr", type=number, metavar="D", help="Signal to noise ratio of at least D decibels."),
    click.option(
        "--psnr", type=number, metavar="D", help="Peak signal to noise ratio of at least D decibels."
    ),
    click.option("--mse", type=number, metavar="E", help="Mean squared error of at most E."),
    click.option("--max-error", type=number, metavar="E", help="No sample is off by more than E."),
    click.option("--max-bytes", type=size, metavar="B", help="A file of at most B bytes: 4000, 20k, 64Ki."),
    click.option(
        "--segments", type=int, metavar="N", help="At most N segments in each channel or image row."
    ),
    click.option("--lossless", is_flag=True, default=None, help="Every sample comes back bit for bit."),
    faithful,
)

reading = _together(
    click.option(
        "--fill",
        type=_fill,
        multiple=True,
        metavar="V",
        help="A value that means no reading, and is kept exactly. Tables: also COL=V. Repeat for more.",
    ),
    click.option(
        "--axis", type=int, metavar="A", help="Arrays: segments run along it. Default: the longest."
    ),
    click.option("--frame", type=int, metavar="N", help="Images: the frame or page, counting from 0."),
    click.option(
        "--exact",
        "exact_columns",
        multiple=True,
        metavar="COL",
        help="Tables: keep this column exact. COL is a name or a number from 1. Repeat for more columns.",
    ),
    click.option(
        "--lossy",
        "lossy_columns",
        multiple=True,
        metavar="COL",
        help="Tables: compress this column although it looks like times, codes or coordinates.",
    ),
    click.option(
        "--column-error",
        "column_errors",
        type=_column_error,
        multiple=True,
        callback=lambda context, option, pairs: dict(pairs),
        metavar="COL=E",
        help="Tables: give this column the largest error E in place of the target.",
    ),
    click.option(
        "--by",
        multiple=True,
        metavar="COL",
        callback=lambda context, option, names: [name for name in names if name] if names else None,
        help="Tables: this column tells series apart. Repeat for more. Default: found; --by '' for none.",
    ),
    click.option("--encoding", metavar="NAME", help="Tables: the code page, if it is not Unicode."),
    click.option(
        "--delimiter", metavar="D", help="Tables: a character, or tab, comma, semicolon, bar or space."
    ),
    click.option("--decimal", metavar="M", help="Tables: the decimal mark, a point or a comma."),
    click.option("--header-rows", type=int, metavar="N", help="Tables: the number of lines above the data."),
)

limits = _together(
    click.option(
        "--limit-decoded",
        "decoded_bytes",
        type=size,
        metavar="B",
        help=f"Refuse to decode more than B bytes of samples. Default: {Limits.decoded_bytes >> 30}Gi.",
    ),
    click.option(
        "--limit-metadata",
        "metadata_bytes",
        type=size,
        metavar="B",
        help=f"Refuse more than B bytes of metadata. Default: {Limits.metadata_bytes >> 30}Gi.",
    ),
)
