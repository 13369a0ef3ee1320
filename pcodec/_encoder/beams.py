"""How widely the series search looks. The widest costs about five times the narrowest and saves 3% or so."""

from pcodec._coders.series.inputs import Beam
from pcodec._encoder.setting import Setting

BEAMS = (
    Beam(8, 4, 1, 2, 9, 1.5, 1, 0.55),
    Beam(16, 6, 1, 3, 11, 0.8, 2, 1),
    Beam(48, 16, 3, 10, 14, 0.6, 2, 3),
)


def beam_for(setting: Setting) -> Beam:
    beam = BEAMS[setting.care]
    if setting.trellis:
        return beam._replace(alike=(beam.alike + 2) // 3, breadth=beam.breadth + 2)
    return beam._replace(twins=beam.twins + 1) if setting.only_bound else beam


def affordable_care(effort: float) -> int:
    """The widest search that keeps a pass under about a third of a second, given the middle one's effort."""
    return max((care for care, beam in enumerate(BEAMS) if effort * beam.cost <= 600_000), default=0)
