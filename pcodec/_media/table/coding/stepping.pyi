from pcodec._core.segments import Floats, Integers

def fit_lanes(
    x: Floats, edges: Integers, budgets: Floats, bound: float, is_whole: bool, faithful: bool
) -> tuple[Integers, Integers]: ...
