"""The kinds of file that signals are read from and written to."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from importlib import import_module
from typing import BinaryIO, cast

from pcodec._container.limits import Limits, check
from pcodec._core.errors import FormatError, PcodecError
from pcodec._core.signal import Description, Signal
from pcodec._media.medium import Chunks, Medium, ReadOptions
from pcodec._media.streams import head

# An input is offered to the media in this order. Tables come last, since nearly any text is one.
_MODULES = {
    "array": "npy",
    "image": "image",
    "audio": "audio",
    "table": "table",
}

_REFUSALS = {
    b"\xb7\x57": "the input is already a .pwc file",
    b"\x89HDF": "the input is an HDF5 file: save one of its arrays as .npy first",
}


def medium(kind: str) -> Medium:
    """The module for a kind of signal, imported on first use."""
    if kind not in _MODULES:
        raise FormatError(f"unknown kind of signal: {kind!r}")
    return cast(Medium, import_module(f"{__name__}.{_MODULES[kind]}"))


def read(file: BinaryIO, options: ReadOptions) -> AbstractContextManager[Signal]:
    """Open a seekable file as what its content says it is."""
    start = head(file)
    if not start:
        raise PcodecError("the input is empty")
    for magic, refusal in _REFUSALS.items():
        if start.startswith(magic):
            raise PcodecError(refusal)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from pcodec._media import npz

        return npz.read(file, options)
    for candidate in map(medium, _MODULES):
        file.seek(0)
        if candidate.recognises(file):
            file.seek(0)
            return candidate.read(file, options)
    if options.delimiter is not None:
        return medium("table").read(file, options)
    raise PcodecError("the input is not a .npy array, audio, an image or a table that pcodec can read")


def facts(description: Description, limits: Limits) -> dict[str, object]:
    """What the metadata says. Raises FormatError if it is not valid, or asks for more than the limits."""
    for name, size in medium(description.kind).demands(description):
        check(limits, name, size)
    return medium(description.kind).facts(description)


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    """Write a signal in the format that `suffix` names."""
    writer(suffix, description.kind).write(file, suffix.lower(), description, chunks)


def writer(suffix: str, kind: str) -> Medium:
    """The medium that writes `suffix`, in any case. A signal's own kind wins a tie."""
    for candidate in _own_first(kind):
        if suffix.lower() in candidate.SUFFIXES:
            return candidate
    choices = ", ".join(choice for candidate in _own_first(kind) for choice in candidate.SUFFIXES)
    problem = f"cannot write {suffix} files" if suffix else "the output's name has no extension"
    raise ValueError(f"{problem}: choose from {choices}")


def default_suffix(description: Description, wanted: str) -> str:
    """`wanted`, as it is spelt, if it suits the signal and holds it exactly; else a suffix that does."""
    suffix = medium(description.kind).default_suffix(description, wanted.lower())
    return wanted if suffix == wanted.lower() else suffix


def is_known(suffix: str) -> bool:
    """Whether an extension names a format that pcodec writes."""
    return any(suffix.lower() in medium(kind).SUFFIXES for kind in _MODULES)


def _own_first(kind: str) -> Iterator[Medium]:
    return map(medium, dict.fromkeys([kind, *_MODULES]))
