"""Compressed streams and UTF-8, as the metadata of media.md, table.md and groups.md holds them."""

import lzma
import zlib

from .notation import Refused, require


def inflate(stream: bytes, most: int, *, lzma2: bool = False, dictionary: int = 4 << 20) -> bytes:
    """Give the content of exactly one raw stream, which has at most `most` bytes."""
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": dictionary}]
    inflater = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters) if lzma2 else zlib.decompressobj(-15)
    try:
        content = inflater.decompress(stream, most + 1)
    except (zlib.error, lzma.LZMAError):
        raise Refused("a compressed stream is invalid") from None
    require(len(content) <= most, "a compressed stream holds too much")
    require(inflater.eof, "a compressed stream does not end")
    require(not inflater.unused_data, "bytes follow a compressed stream")
    return content


def utf8(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise Refused("a text is not UTF-8") from None


def encode(text: str, encoding: str, mark: int) -> bytes:
    try:
        return ("\ufeff" * mark).encode(encoding if encoding.startswith("utf") else "utf-8") + text.encode(
            encoding
        )
    except UnicodeEncodeError:
        raise Refused("the encoding cannot hold the text") from None
