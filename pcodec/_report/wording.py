"""Numbers, names and tables as text. It imports nothing heavy, since every command uses it."""

import math
from collections.abc import Mapping, Sequence


def printable(text: str) -> str:
    """Control characters spelled out, so that a name from a file cannot command a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def figure(value: float) -> str:
    """Four significant digits, or all those before the point."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def errors_in_words(mse: float, snr: float, max_error: float, total_error: float) -> str:
    errors = f"MSE {figure(mse)}, SNR {snr:z.2f} dB, largest error {figure(max_error)}"
    return f"{errors}, total off by {percent(total_error)}"


def percent(share: float) -> str:
    share = round(share, 12)  # what is left below that comes from adding floats
    return f"{100 * share:+z.2g}%" if 0 < abs(share) < 0.1 else f"{100 * share:+z.0f}%".replace("+0%", "0%")


def as_flags(target: Mapping[str, float]) -> str:
    """Keywords of `encode` as the command line spells them."""
    return " ".join(
        "--" + name.replace("_", "-") + ("" if value is True else f" {value}")
        for name, value in target.items()
    )


def aligned(rows: Sequence[Sequence[str]], left: int) -> list[str]:
    """The first `left` columns are flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            (str.ljust if k < left else str.rjust)(cell, widths[k]) for k, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]


def json_lines(value: object) -> list[str]:
    """Strict JSON, in ASCII. It has no infinity, so that becomes null."""
    import json

    def finite(item: object) -> object:
        if isinstance(item, dict):
            return {name: finite(each) for name, each in item.items()}
        if isinstance(item, list):
            return [finite(each) for each in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(finite(value), indent=2).splitlines()
