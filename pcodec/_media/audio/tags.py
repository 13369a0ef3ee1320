"""Tags as the bytes that a file holds. libsndfile skips long ones, or refuses the file for them."""

import io
from collections.abc import Iterable, Iterator, Mapping
from typing import BinaryIO

from pcodec._media.audio import chunks, wav
from pcodec._media.audio.chunks import Chunk
from pcodec._media.audio.library import Session
from pcodec._media.audio.metadata import TAGS
from pcodec._media.fields import MAX_BLOB_BYTES
from pcodec._media.streams import length

_WAV_NAMES = {code: name for name, code in wav.INFO_NAMES.items()}
_CAF_NAMES = {**{name: name for name in TAGS}, "comments": "comment", "track number": "tracknumber"}
AIFF_NAMES = {b"NAME": "title", b"AUTH": "artist", b"ANNO": "comment", b"(c) ": "copyright"}
_SOFTWARE = b"ISFT"  # which is no longer true of a file that pcodec writes


def read(file: BinaryIO, session: Session, listed: Iterable[Chunk]) -> tuple[dict[str, bytes], list[str]]:
    """The tags, and the names of those that are not kept. `listed` has a WAV file's chunks."""
    found = {name: session.tag(name) for name in TAGS}
    own: dict[str, bytes] = {}
    lost = []
    texts = {"AIFF": _aiff(file), "CAF": _caf(file)}.get(session.sound.format, _wav(file, listed))
    for name, text in texts:
        if name in TAGS and name not in own:
            own[name] = text.partition(b"\0")[0]
        else:
            lost.append(f"another {name}" if name in own else name)
    kept, room = {}, MAX_BLOB_BYTES - len(TAGS)
    for name, text in (found | own).items():
        if len(text) > room:
            lost.append(name)
        elif text:
            kept[name], room = text, room - len(text)
    return kept, list(dict.fromkeys(lost))


def append_to_aiff(file: BinaryIO, texts: Mapping[str, bytes]) -> None:
    for code, name in AIFF_NAMES.items():
        if name in texts:
            file.seek(0, io.SEEK_END)
            file.write(chunks.build(code, texts[name], "big"))
    size = length(file) - 8
    file.seek(4)
    file.write(size.to_bytes(4))


def _caf(file: BinaryIO) -> Iterator[tuple[str, bytes]]:
    for chunk in chunks.walk(file, chunks.CAF):
        if chunk.name == b"info":
            texts = chunk.content(file, 2 * MAX_BLOB_BYTES)[4:].split(b"\0", 2 * chunks.MAX_CHUNKS)
            for key, text in zip(texts[::2], texts[1::2], strict=False):
                if text and key != b"software":
                    yield _CAF_NAMES.get(key.decode("latin-1"), repr(key.decode("latin-1"))), text


def _aiff(file: BinaryIO) -> Iterator[tuple[str, bytes]]:
    for chunk in chunks.walk(file, chunks.IFF):
        if chunk.name in AIFF_NAMES:
            yield AIFF_NAMES[chunk.name], chunk.content(file, MAX_BLOB_BYTES)


def _wav(file: BinaryIO, listed: Iterable[Chunk]) -> Iterator[tuple[str, bytes]]:
    for each in (chunk for chunk in listed if chunk.name == b"LIST"):
        content = each.content(file, 2 * MAX_BLOB_BYTES)
        if not content.startswith(b"INFO"):
            yield f"the list {content[:4].decode('latin-1')!r}", b""
            continue
        for chunk in chunks.walk(items := io.BytesIO(content), chunks.framing_of(file), len(b"INFO")):
            if chunk.name != _SOFTWARE and (text := chunk.content(items, MAX_BLOB_BYTES)).strip(b"\0"):
                yield _WAV_NAMES.get(chunk.name, chunk.name.decode()), text
