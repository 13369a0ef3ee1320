"""The secant method, for the place at which something that rises with it is met."""

from typing import NamedTuple


def within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])


class Point(NamedTuple):
    place: float
    miss: float


class Secant:
    def __init__(self) -> None:
        self.slope: float | None = None
        """Between the last two points."""
        self._last: Point | None = None
        self._below: Point | None = None
        self._above: Point | None = None

    def add(self, place: float, miss: float) -> None:
        if self._last and self._last.place != place:
            self.slope = (miss - self._last.miss) / (place - self._last.place)
        self._last = Point(place, miss)
        if miss < 0:
            self._below = self._last
        else:
            self._above = self._last

    @property
    def bracket(self) -> float | None:
        """Its width, once there are points on both sides."""
        return abs(self._above.place - self._below.place) if self._below and self._above else None

    def inside(self, margin: float) -> float:
        """The next place in the bracket, at least this share of it from either end."""
        assert self._below and self._above
        share = within(self._below.miss / (self._below.miss - self._above.miss), (margin, 1 - margin))
        return self._below.place + share * (self._above.place - self._below.place)
