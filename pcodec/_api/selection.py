"""NumPy's basic indexing, turned into the rows, samples and channels of the blocks."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from math import prod
from operator import index
from typing import Any, NamedTuple

import numpy as np

from pcodec._core.segments import Integers


class Selection(NamedTuple):
    ranges: list[range]
    """For each axis, ascending."""
    finish: tuple[int | slice | None, ...]
    """Indexes the gathered array: drops the axes of integers, turns the reversed ones, adds the new ones."""

    @classmethod
    def of(cls, key: object, shape: tuple[int, ...]) -> "Selection":
        ranges: list[range] = []
        finish: list[int | slice | None] = []
        for part in _spelled_out(key if isinstance(key, tuple) else (key,), len(shape)):
            if part is None:
                finish.append(None)
            elif isinstance(part, slice):
                chosen = range(shape[len(ranges)])[part]
                rising = chosen if chosen.step > 0 else chosen[::-1]
                ranges.append(rising if len(rising) > 1 else range(rising.start, rising.start + len(rising)))
                finish.append(slice(None, None, 1 if chosen.step > 0 else -1))
            else:
                place = _place(part, len(ranges), shape[len(ranges)])
                ranges.append(range(place, place + 1))
                finish.append(0)
        return cls(ranges, tuple(finish))

    @property
    def size(self) -> int:
        return prod(map(len, self.ranges))


def flat_places(ranges: list[range], shape: tuple[int, ...]) -> Integers:
    """Where the chosen entries of these axes are once the axes are flattened, ascending."""
    places = np.zeros(1, np.int64)
    for chosen, size in zip(ranges, shape, strict=True):
        places = (places[:, None] * size + np.arange(chosen.start, chosen.stop, chosen.step)).ravel()
    return places


def by_block(places: Integers | range, starts: Sequence[int]) -> Iterator[tuple[int, slice, Any]]:
    """Each block that holds some of the places: its number, which of the places, and where they are in it.
    That is a slice if they are a range, which may be too long to spell out."""
    done = 0
    while done < len(places):
        number = bisect_right(starts, places[done]) - 1
        stop = bisect_left(places, starts[number + 1], done) if number + 1 < len(starts) else len(places)
        inside, start = places[done:stop], starts[number]
        if isinstance(inside, range):
            yield number, slice(done, stop), slice(inside[0] - start, inside[-1] - start + 1, inside.step)
        else:
            yield number, slice(done, stop), inside - start
        done = stop


def _spelled_out(parts: tuple[object, ...], axes: int) -> list[object]:
    dots = [k for k, part in enumerate(parts) if part is Ellipsis]
    given = sum(part is not None and part is not Ellipsis for part in parts)
    if len(dots) > 1:
        raise IndexError("an index can have only one ellipsis")
    if given > axes:
        raise IndexError(f"too many indexes: the signal has {axes} dimensions, and {given} were given")
    at = dots[0] if dots else len(parts)
    return [*parts[:at], *[slice(None)] * (axes - given), *parts[at + 1 :]]


def _place(part: object, axis: int, size: int) -> int:
    if isinstance(part, bool | np.bool_) or not hasattr(part, "__index__") or np.ndim(part):  # type: ignore[arg-type]
        raise TypeError(f"a .pwc file is indexed by integers and slices, not {type(part).__name__}")
    if not -size <= index(part) < size:
        raise IndexError(f"index {part} is out of range for axis {axis} of size {size}")
    return index(part) % size
