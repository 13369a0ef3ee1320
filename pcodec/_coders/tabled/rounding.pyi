from pcodec._core.segments import Floats, Integers

def quantise(
    x: Floats,
    ends: Integers,
    lows: Integers | None,
    highs: Integers | None,
    width: int,
    step: float,
    origins: Floats,
    reluctance: float,
) -> tuple[Integers, Integers]: ...
