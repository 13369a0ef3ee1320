"""The segmenters, which choose where a signal's constant segments end."""

from pcodec._segmenters.cuts import Cuts, Segmenter
from pcodec._segmenters.modes import MODES
from pcodec._segmenters.segmentation import Segmentation, segment

__all__ = ["MODES", "Cuts", "Segmentation", "Segmenter", "segment"]
