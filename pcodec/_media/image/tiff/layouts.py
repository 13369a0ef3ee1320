"""How TIFF spells each colour model."""

from typing import NamedTuple

from tifffile import EXTRASAMPLE, PHOTOMETRIC

from pcodec._media.image.metadata import Model


class Layout(NamedTuple):
    photometric: int
    channels: int
    extra_samples: tuple[int, ...] = ()


_ALPHA = (EXTRASAMPLE.UNASSALPHA,)
MODELS: dict[Layout, Model | None] = {
    Layout(PHOTOMETRIC.MINISBLACK, 1): None,
    Layout(PHOTOMETRIC.MINISBLACK, 2, _ALPHA): None,
    Layout(PHOTOMETRIC.RGB, 3): None,
    Layout(PHOTOMETRIC.RGB, 4, _ALPHA): None,
    Layout(PHOTOMETRIC.SEPARATED, 4): Model.CMYK,
    Layout(PHOTOMETRIC.MINISWHITE, 1): Model.WHITE_IS_ZERO,
    Layout(PHOTOMETRIC.RGB, 4, (EXTRASAMPLE.ASSOCALPHA,)): Model.PREMULTIPLIED,
    Layout(PHOTOMETRIC.PALETTE, 1): Model.INDEXED,
}
# The spaces that other channels may be in. They are kept as bands, with the tags that say what they are.
BAND_SPACES = (
    PHOTOMETRIC.MINISBLACK,
    PHOTOMETRIC.MINISWHITE,
    PHOTOMETRIC.RGB,
    PHOTOMETRIC.SEPARATED,
    PHOTOMETRIC.YCBCR,
    PHOTOMETRIC.CIELAB,
)


def layout_of(model: int | None, channels: int) -> Layout:
    bands = Layout(PHOTOMETRIC.MINISBLACK, channels, (EXTRASAMPLE.UNSPECIFIED,) * (channels - 1))
    return next((key for key, value in MODELS.items() if (value, key.channels) == (model, channels)), bands)
