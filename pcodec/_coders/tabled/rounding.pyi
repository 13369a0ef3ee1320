from pcodec._coders.guidance import Guide, Pieces
from pcodec._core.segments import Integers

def quantise(pieces: Pieces, guide: Guide, reluctance: float) -> tuple[Integers, Integers, float, float]: ...
