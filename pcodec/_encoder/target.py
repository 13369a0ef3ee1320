"""What the user asks for: a target, and how to work."""

import math
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real

import numpy as np

from pcodec._core.arguments import whole_number
from pcodec._core.work import thread_count
from pcodec._encoder import tuned
from pcodec._encoder.survey import Survey
from pcodec._segmenters import MODES, arguments

DEFAULT_SNR = 30.0
DEFAULT_EFFORT = 2
DECIBEL_LIMIT = 20_000  # past the whole range of doubles
SAFETY = 1 - Fraction(1, 1 << 30)  # room for rounding, ours and that of whoever checks the result


@dataclass(frozen=True)
class Target:
    segments: int | None = None
    mse: float | None = None
    snr: float | None = None
    psnr: float | None = None
    max_error: float | None = None
    max_bytes: int | None = None
    lossless: bool = False
    faithful: bool = True
    """Ranges, totals and stretches of zeros hold too, and exact storage is taken where it costs little."""
    given: bool = True
    """False for the default target, which yields to exact storage more readily."""

    @classmethod
    def checked(cls, **options: object) -> "Target":
        """Validate the keyword arguments of a public function."""
        if unknown := sorted(options.keys() - ({field.name for field in fields(cls)} - {"given"})):
            raise TypeError(f"unknown option {unknown[0]!r}")
        lossless, faithful = _switch(options, "lossless", False), _switch(options, "faithful", True)
        given = {name: _number(name, value) for name, value in options.items() if value is not None}
        names = [*given, "lossless"] if lossless else [*given]
        if len(names) > 1 and set(names) not in ({"max_error", other} for other in ("mse", "snr", "psnr")):
            raise ValueError(
                f"give one target, not {' and '.join(names)}; "
                "only max_error may stand beside mse, snr or psnr"
            )
        if not names:
            return cls(snr=DEFAULT_SNR, faithful=faithful, given=False)
        return cls(**given, lossless=lossless, faithful=faithful)  # type: ignore[arg-type]

    def error_budget(self, survey: Survey, peak: float | None) -> Fraction | None:
        """The most that the squared errors may add up to, if the target says."""
        if self.mse is not None:
            return Fraction(self.mse) * survey.count * SAFETY
        if self.snr is not None:
            return survey.spread * _safe_ratio(-self.snr)
        if self.psnr is not None:
            span = survey.span if peak is None else Fraction(peak)
            return span**2 * survey.count * _safe_ratio(-self.psnr)
        return None


@dataclass(frozen=True)
class Method:
    mode: str = "optimal"
    seed: int = 0
    threads: int = 1
    effort: int = DEFAULT_EFFORT
    is_exacting: bool = False
    """Errors have to come very near the budget, because a search for a size relies on that."""

    @classmethod
    def checked(cls, mode: str, seed: int, threads: int | None, effort: int = DEFAULT_EFFORT) -> "Method":
        return cls(
            arguments.mode(mode),
            arguments.seed(seed),
            thread_count(threads),
            whole_number("effort", effort, 1, 3),
        )

    @property
    def tuning(self) -> tuned.Effort:
        tuning = tuned.EFFORTS[self.effort] if MODES[self.mode].searches else tuned.FAST
        return tuning.exacting() if self.is_exacting else tuning

    @property
    def is_sketch(self) -> bool:
        """Whether the sketches of rate control are real trials of this method."""
        return not MODES[self.mode].searches or (self.effort == 1 and MODES[self.mode].free_cuts)

    @property
    def is_quick(self) -> bool:
        """Whether means are rounded and go to a tabled coder, without a search."""
        return self.effort == 1 or not MODES[self.mode].searches


def _switch(options: dict[str, object], name: str, default: bool) -> bool:
    value = options.pop(name, None)
    if not isinstance(value, bool | np.bool_ | None):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return default if value is None else bool(value)


def _number(name: str, value: object) -> float:
    if name in ("segments", "max_bytes"):
        return whole_number(name, value, 1)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, and no larger than a float can hold")
    if name in ("snr", "psnr"):
        return max(-DECIBEL_LIMIT, min(number, DECIBEL_LIMIT))
    if number < 0:
        raise ValueError(f"{name} must be zero or more, not {value}")
    return math.nextafter(number, 0) if isinstance(value, Integral) and number > int(value) else number


@lru_cache(16)
def _safe_ratio(decibels: float) -> Fraction:
    tens, rest = divmod(decibels / 10, 1)
    return Fraction(10) ** int(tens) * Fraction(10**rest) * SAFETY
