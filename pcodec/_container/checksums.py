"""A construct that is followed by its checksum."""

from binascii import crc32, crc_hqx
from io import BytesIO
from typing import Any

import construct as cs

CHECKSUM = cs.Int32ul
CHECKSUM_SIZE: int = CHECKSUM.sizeof()
SHORT_CHECKSUM_SIZE: int = cs.Int16ul.sizeof()
SHORT_FILE = 254  # a compact file of at most this many bytes, before its checksum, has a short one


class Checked(cs.Subconstruct):  # type: ignore[misc]
    """It starts at the start of its stream. The checksum goes on from the parameter `seed`, or, if `compact`,
    is as short as the content allows. Construct's own Checksum needs RawCopy, which does not compile."""

    def __init__(self, subcon: Any, *, compact: bool = False) -> None:
        super().__init__(subcon)
        self.compact = compact

    def size_of(self, content: int) -> int:
        return content + len(self._checksum(bytes(min(content, SHORT_FILE + 1)), {"seed": 0}))

    def _checksum(self, content: bytes, params: Any) -> bytes:
        if self.compact and len(content) <= SHORT_FILE:
            return crc_hqx(content, 0xFFFF).to_bytes(SHORT_CHECKSUM_SIZE, "little")
        return crc32(content, 0 if self.compact else params["seed"]).to_bytes(CHECKSUM_SIZE, "little")

    def _verify(self, parsed: Any, stream: BytesIO, context: Any) -> Any:
        expected = self._checksum(stream.getvalue()[: stream.tell()], context["_params"])
        if (found := stream.read(len(expected))) != expected:
            raise cs.StreamError if len(found) < len(expected) else cs.ChecksumError
        return parsed

    def _seal(self, built: Any, stream: BytesIO, context: Any) -> Any:
        stream.write(self._checksum(stream.getvalue(), context["_params"]))
        return built

    def _parse(self, stream: BytesIO, context: Any, path: str) -> Any:
        return self._verify(self.subcon._parsereport(stream, context, path), stream, context)

    def _build(self, fields: Any, stream: BytesIO, context: Any, path: str) -> Any:
        return self._seal(self.subcon._build(fields, stream, context, path), stream, context)

    def _emitparse(self, code: Any) -> str:
        code.linkedparsers[id(self)] = self._verify
        return f"linkedparsers[{id(self)}]({self.subcon._compileparse(code)}, io, this)"

    def _emitbuild(self, code: Any) -> str:
        code.linkedbuilders[id(self)] = self._seal
        return f"linkedbuilders[{id(self)}]({self.subcon._compilebuild(code)}, io, this)"


def last_checksum(data: bytes) -> int:
    return int.from_bytes(data[-CHECKSUM_SIZE:], "little")
