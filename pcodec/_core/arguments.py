"""Checking whole-number arguments."""

from numbers import Integral
from typing import Any


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number}")
    if most is not None and number > most:
        raise ValueError(f"{name} must be at most {most}, not {number}")
    return number


def as_index(name: str, value: Any) -> int:
    """Unlike `whole_number`, this takes whatever NumPy takes for an axis, such as an array of no
    dimensions."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    return int(value)


def checked_axis(shape: tuple[int, ...], axis: int | None) -> int:
    """By default the longest: the last on a tie."""
    if axis is None:
        return len(shape) - 1 - shape[::-1].index(max(shape)) if shape else 0
    axis = as_index("axis", axis)
    if not -len(shape) <= axis < len(shape):
        raise ValueError(f"axis {axis} is out of range for {len(shape)} dimensions")
    return axis % len(shape)
