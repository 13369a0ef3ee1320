"""Files in and out: paths and file objects alike, and output that appears whole or not at all."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, cast

Place = str | os.PathLike[str] | BinaryIO


def _checked_file(place: object, method: str) -> BinaryIO:
    if not hasattr(place, method) or isinstance(place, io.TextIOBase):
        raise TypeError(f"expected a path or a file opened in binary mode, not {type(place).__name__}")
    return cast(BinaryIO, place)


@contextmanager
def reading(place: Place | bytes | bytearray | memoryview) -> Iterator[BinaryIO]:
    """A seekable file that starts at position 0. What a pipe delivers is first copied to a temporary file."""
    if isinstance(place, bytes | bytearray | memoryview):
        yield io.BytesIO(place)
    elif isinstance(place, str | os.PathLike):
        with open(place, "rb") as file, reading(file) as seekable:
            yield seekable
    elif hasattr(_checked_file(place, "read"), "seekable") and place.seekable() and place.tell() == 0:
        yield place
    else:
        import shutil
        from tempfile import TemporaryFile

        with TemporaryFile() as copy:
            shutil.copyfileobj(place, copy)
            copy.seek(0)
            yield copy


def refuse_to_replace(place: Place, source: object, overwrite: bool) -> None:
    if not isinstance(place, str | os.PathLike) or not os.path.lexists(place):
        return
    if os.path.isdir(place):
        raise IsADirectoryError(errno.EISDIR, "the output is a folder", os.fspath(place))
    if isinstance(source, str | os.PathLike) and os.path.exists(place) and os.path.samefile(place, source):
        raise ValueError(f"the output would replace the input, {os.fspath(source)}")
    if not overwrite and not _is_device(place):
        raise FileExistsError(errno.EEXIST, "the output already exists", os.fspath(place))


def _is_device(path: str | os.PathLike[str]) -> bool:
    return os.path.exists(path) and not stat.S_ISREG(os.stat(path).st_mode)


@contextmanager
def writing(place: Place, overwrite: bool = True) -> Iterator[BinaryIO]:
    """A path is written under another name, and takes its own only once all has gone well."""
    if not isinstance(place, str | os.PathLike):
        yield _checked_file(place, "write")
        return
    refuse_to_replace(place, None, overwrite)
    if _is_device(place):
        with open(place, "wb") as file:
            yield file
        return
    path = os.path.realpath(place)
    draft = os.path.join(os.path.dirname(path), f".{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            if os.path.exists(path):  # never trade a good file for one that a power cut could still lose
                os.fsync(file.fileno())
                os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        refuse_to_replace(place, None, overwrite)
        os.replace(draft, path)
    except OSError as error:
        if error.filename == draft:
            error.filename, error.filename2 = os.fspath(place), None
        raise
    finally:
        with suppress(OSError):
            os.unlink(draft)


def write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file may take only a part at a time."""
    rest = memoryview(data)
    while isinstance(file, io.RawIOBase) and rest:
        rest = rest[file.write(rest) or 0 :]
    if rest:
        file.write(data)
