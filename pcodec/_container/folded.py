"""The body of a folded block: its period, and then an ordinary body for the folded lanes."""

import construct as cs

from pcodec._container.numbers import Fields, Layout, Number
from pcodec._core.errors import FormatError

MARK = b"\xff"  # as the flags of an ordinary body, this means nothing

_FOLDED = Layout("a block", Fields("mark" / cs.Const(MARK), "period" / Number(22), "body" / cs.GreedyBytes))


def build(period: int, body: bytes) -> bytes:
    return _FOLDED.build({"period": period, "body": body})


def parse(data: bytes) -> tuple[int, bytes]:
    fields = _FOLDED.parse(data)
    if fields["period"] < 2 or fields["body"].startswith(MARK):
        raise FormatError("a block is folded in a way that the format does not allow")
    return fields["period"], fields["body"]
