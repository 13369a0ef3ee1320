import numpy as np
from numpy.typing import NDArray

from pcodec._core.segments import Flags, Floats, Integers

_Bytes = NDArray[np.uint8]
_Parts = list[tuple[bytes, str, int, int, bool, bytes]]

def find_rows(data: _Bytes, delimiter: int, width: int, more_follows: bool) -> Integers: ...
def split_rows(data: _Bytes, starts: Integers, delimiter: int, width: int) -> tuple[Integers, Integers]: ...
def factorise(data: _Bytes, starts: Integers, stops: Integers) -> tuple[Integers, Integers]: ...
def differ(
    data: _Bytes,
    starts: Integers,
    stops: Integers,
    other: _Bytes,
    other_starts: Integers,
    other_stops: Integers,
) -> Flags: ...
def scatter(data: _Bytes, starts: Integers, stops: Integers, out: _Bytes, places: Integers) -> None: ...
def exact_products(a: Floats, b: Floats) -> tuple[Floats, Floats]: ...
def read_floats(data: _Bytes, starts: Integers, stops: Integers, mark: int) -> Floats: ...
def read_integers(data: _Bytes, starts: Integers, stops: Integers) -> tuple[Integers, Flags]: ...
def print_decimals(
    sizes: NDArray[np.uint64],
    negative: _Bytes,
    places: Integers,
    least_places: int,
    digits: int,
    mark: int,
    plus: bool,
    width: int,
    prefix: bytes,
    suffix: bytes,
) -> tuple[_Bytes, Integers]: ...
def read_stamps(
    data: _Bytes, starts: Integers, stops: Integers, given: _Parts, places: int, dated: int, last_hour: int
) -> tuple[Integers, Integers]: ...
def print_stamps(
    seconds: Integers,
    fractions: Integers,
    given: _Parts,
    places: int,
    endings: _Bytes,
    ending_starts: Integers,
    ending_stops: Integers,
) -> tuple[_Bytes, Integers]: ...
