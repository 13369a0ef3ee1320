"""Limits on the sizes that a file may declare."""

from dataclasses import dataclass

from pcodec._core.errors import FormatError


@dataclass(frozen=True)
class Limits:
    """How much a .pwc file may ask for. A few bytes can describe a huge constant signal, so each limit is
    checked before anything is allocated or written.

    Attributes:
        decoded_bytes: the size of the samples that one call decodes, to memory or to a file. A table counts 8
            bytes a cell, or a sixteenth of its text if that is more.
        metadata_bytes: the size of the metadata as it is stored, and of a table's text once inflated.
    """

    decoded_bytes: int = 16 << 30
    metadata_bytes: int = 1 << 30

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not value >= 0:
                raise ValueError(f"{name} must be zero or more, not {value!r}")


def check(limits: Limits, name: str, size: int) -> None:
    if size > (limit := getattr(limits, name)):
        flag = "--limit-" + name.removesuffix("_bytes")
        raise FormatError(
            f"the file asks for {size:,} bytes, over the limit of {limit:,}; "
            f"if you trust it, raise Limits.{name} ({flag})"
        )
