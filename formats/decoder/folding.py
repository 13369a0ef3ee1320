"""README.md, "Folded bodies"."""

from .notation import Reader, require

MARK = b"\xff"


def read_fold(data: bytes) -> tuple[int, bytes]:
    """Give the period and the inner body."""
    reader = Reader(data[1:])
    period, inner = reader.num(22), reader.rest()
    require(period >= 2, "a period is too short")
    require(not inner.startswith(MARK), "a body is folded twice")
    return period, inner


def unfold(folded: list[int], width: int, period: int) -> list[int]:
    places = sorted(range(width), key=lambda place: (place % period, place))
    samples = [0] * len(folded)
    for number, sample in enumerate(folded):
        lane, k = divmod(number, width)
        samples[lane * width + places[k]] = sample
    return samples
