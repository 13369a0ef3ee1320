"""Files in and out: paths and file objects alike, and output that appears whole or not at all."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Self, TypeGuard, cast

Name = str | os.PathLike[str]
Place = Name | BinaryIO


def _checked_file(place: object, method: str) -> BinaryIO:
    if not hasattr(place, method) or isinstance(place, io.TextIOBase):
        raise TypeError(f"expected a path or a file opened in binary mode, not {type(place).__name__}")
    return cast(BinaryIO, place)


def _can_seek(file: BinaryIO) -> bool:
    """On Windows a pipe says that it is seekable, and every seek in it succeeds and does nothing."""
    if not hasattr(file, "seekable") or not file.seekable():
        return False
    if not isinstance(raw := getattr(file, "raw", file), io.FileIO):
        return True
    mode = os.fstat(raw.fileno()).st_mode
    return stat.S_ISREG(mode) or stat.S_ISBLK(mode)


@contextmanager
def reading(place: Place | bytes | bytearray | memoryview) -> Iterator[BinaryIO]:
    """A seekable file that starts at position 0. What a pipe delivers is first copied to a temporary file."""
    if isinstance(place, bytes | bytearray | memoryview):
        yield io.BytesIO(place)
    elif isinstance(place, str | os.PathLike):
        with open(place, "rb") as file, reading(file) as seekable:
            yield seekable
    elif _can_seek(_checked_file(place, "read")) and place.tell() == 0:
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


def is_ordinary_path(place: Place) -> TypeGuard[Name]:
    return isinstance(place, str | os.PathLike) and not _is_device(place)


class Draft:
    """A file that is written under another name, and is removed at the end unless it has taken its own."""

    def __init__(self, place: Name, overwrite: bool, buffering: int = -1) -> None:
        refuse_to_replace(place, None, overwrite)
        self._place, self._overwrite, self._path = place, overwrite, os.path.realpath(place)
        self._draft = os.path.join(os.path.dirname(self._path), f".{os.urandom(6).hex()}.part")
        with self._by_its_name():
            self.file: BinaryIO = open(self._draft, "xb", buffering)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        try:
            self.file.close()
        finally:
            with suppress(OSError):
                os.unlink(self._draft)

    def publish(self, *, durable: bool = False) -> None:
        """The file is closed, since Windows renames none that is open. If `durable`, its name is on the disk
        when this returns."""
        with self._by_its_name():
            self.file.flush()
            if os.path.exists(self._path):  # never trade a good file for one that a power cut could lose
                os.fsync(self.file.fileno())
                os.chmod(self._draft, stat.S_IMODE(os.stat(self._path).st_mode))
            self.file.close()
            refuse_to_replace(self._place, None, self._overwrite)
            os.replace(self._draft, self._path)
        if durable:
            with suppress(OSError):  # not every system lets a folder be opened or synchronised
                folder = os.open(os.path.dirname(self._path), os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)

    def publish_if_first(self) -> None:
        """Take the name unless a file has it, in one step."""
        synchronise(self.file)
        try:
            os.link(self._draft, self._path)
        except FileExistsError:
            pass
        except OSError:  # a file system without links
            if not os.path.exists(self._path):
                self.publish()

    @contextmanager
    def _by_its_name(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.filename == self._draft:
                error.filename, error.filename2 = os.fspath(self._place), None
            raise


@contextmanager
def writing(place: Place, overwrite: bool = True) -> Iterator[BinaryIO]:
    """A path is written under another name, and takes its own only once all has gone well."""
    if not isinstance(place, str | os.PathLike):
        yield _checked_file(place, "write")
    elif _is_device(place):
        refuse_to_replace(place, None, overwrite)
        with open(place, "wb") as file:
            yield file
    else:
        with Draft(place, overwrite) as draft:
            yield draft.file
            draft.publish()


def synchronise(file: BinaryIO) -> None:
    """Put what was written on the disk, if that is where the file is."""
    file.flush()
    try:
        descriptor = file.fileno()
    except (AttributeError, io.UnsupportedOperation):
        return
    if stat.S_ISREG(os.fstat(descriptor).st_mode):
        os.fsync(descriptor)


def write_all(file: BinaryIO, data: bytes) -> None:
    """An unbuffered file may take only a part at a time."""
    rest = memoryview(data)
    while isinstance(file, io.RawIOBase) and rest:
        rest = rest[file.write(rest) or 0 :]
    if rest:
        file.write(data)
