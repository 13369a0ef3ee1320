"""From an exception to an exit status and one line in the command line's own words."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager

import click

from pcodec._core.errors import PcodecError

BAD_DATA, BAD_USAGE = 1, 2

_IRREGULAR_FLAGS = {
    "exact_columns": "--exact",
    "lossy_columns": "--lossy",
    "column_errors": "--column-error",
    "mode": "--modes",
}
_TARGET = "segments|mse|snr|psnr|max_error|max_bytes|lossless"


@contextmanager
def about(name: str, kind: type[PcodecError] = PcodecError) -> Iterator[None]:
    """Name the file that errors of this kind come from. The innermost name counts."""
    try:
        yield
    except kind as error:
        error.add_note("standard input" if name == "-" else name)
        raise


def explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, click.ClickException):
        return BAD_USAGE, _usage(error)
    if isinstance(error, PcodecError):
        message = re.sub(r"Limits\.\w+ \((--[\w-]+)\)$", r"\1", str(error))
        return BAD_DATA, ": ".join([*getattr(error, "__notes__", ())[:1], message])
    if isinstance(error, OSError):
        return BAD_DATA, _system(error)
    if isinstance(error, MemoryError):
        return BAD_DATA, "there is not enough memory"
    if isinstance(error, ValueError | TypeError):
        return BAD_USAGE, _with_flags(str(error))
    return BAD_DATA, f"a fault in pcodec, which `python -X dev -m pcodec` traces: {error!r}"


def _usage(error: click.ClickException) -> str:
    message = " ".join(error.format_message().split()).removesuffix(".")
    context = getattr(error, "ctx", None)
    hint = f" (see {context.command_path} --help)" if context else ""
    return message[:1].lower() + message[1:] + hint


def _system(error: OSError) -> str:
    reason = error.strerror or str(error)
    reason = reason[:1].lower() + reason[1:]
    if isinstance(error, FileExistsError):
        reason += "; give --force to replace it, or another name"
    return (
        f"{os.fsdecode(error.filename)}: {reason}"
        if isinstance(error.filename, str | os.PathLike)
        else reason
    )


def _with_flags(message: str) -> str:
    """Only where the library names a keyword: elsewhere the same word may be a file's or a column's name."""

    def flag(match: re.Match[str]) -> str:
        return _IRREGULAR_FLAGS.get(match[1], "--" + match[1].replace("_", "-")) + " " * match[0].endswith(
            "="
        )

    if message.startswith("give one target"):
        return re.sub(rf"\b({_TARGET})\b", flag, message)
    message = re.sub(r"^the option (\w+)", flag, message)
    return re.sub(rf"^({_TARGET}|mode|seed|threads|axis|frame|row|between|columns)\b=?", flag, message)
