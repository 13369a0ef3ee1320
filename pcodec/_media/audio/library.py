"""Calling libsndfile on Python files without losing errors.

libsndfile reaches a Python file through callbacks, and an exception inside one is printed and dropped. So the
callbacks here keep their exception for later, and they run on a thread that Ctrl-C is never delivered to.
"""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, BinaryIO, TypeVar

import soundfile

from pcodec._core.work import Submit, pool
from pcodec._media.streams import length

T = TypeVar("T")

LibraryError = soundfile.LibsndfileError


class View:
    """`prefix`, then `file` from `offset` on, with a position of its own. Errors wait in `error`."""

    def __init__(self, file: BinaryIO, prefix: bytes = b"", offset: int = 0) -> None:
        self.error: BaseException | None = None
        self.size = len(prefix) + length(file) - offset
        self._file, self._prefix, self._shift, self._position = file, prefix, offset - len(prefix), 0

    def tell(self) -> int:
        return self._position

    def unread(self) -> int:
        return max(0, length(self._file) - self._position - self._shift)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> None:
        self._position = min(max(0, offset + (0, self._position, self.size)[whence]), 1 << 62)

    def read(self, count: int) -> bytes:
        count = max(0, min(count, self.size - self._position))
        data = self._prefix[self._position : self._position + count]
        if len(data) < count:
            with self._keeping_errors():
                self._file.seek(self._position + len(data) + self._shift)
                data += self._file.read(count - len(data))
        self._position += len(data)
        return data

    def write(self, data: bytes) -> int:
        with self._keeping_errors():
            self._file.seek(self._position + self._shift)
            self._file.write(data)
        self._position += len(data)
        self.size = max(self.size, self._position)
        return len(data)

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.error = self.error or error


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read of a seekable file, which upsets the MP3 and FLAC decoders."""

    def seekable(self) -> bool:
        return False


class Session:
    """An open sound file. Whatever may touch the file goes through `call`."""

    def __init__(self, view: View, submit: Submit) -> None:
        self.view, self._submit = view, submit
        self.sound: Any = None

    def call(self, function: Callable[..., T], *arguments: Any, **options: Any) -> T:
        try:
            return self._submit(partial(function, *arguments, **options))()
        finally:
            if self.view.error:
                raise self.view.error

    def open(self, mode: str, options: dict[str, Any]) -> None:
        self.sound = _Sequential(self.view, mode, **options)

    def tag(self, name: str) -> bytes:
        """soundfile's own attributes take every tag to be UTF-8."""
        found = soundfile._snd.sf_get_string(self.sound._file, soundfile._str_types[name])
        return bytes(soundfile._ffi.string(found)) if found else b""

    def set_tag(self, name: str, text: bytes) -> None:
        """Does nothing if the format has no tags."""
        soundfile._snd.sf_set_string(self.sound._file, soundfile._str_types[name], text)

    def close(self) -> None:
        if self.sound is not None:
            self.sound.close()


@contextmanager
def opened(view: View, mode: str = "r", **options: Any) -> Iterator[Session]:
    with pool(1) as submit:
        session = Session(view, submit)
        try:
            session.call(session.open, mode, options)
            yield session
        finally:
            session.call(session.close)
