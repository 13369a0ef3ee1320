import io
import struct
import threading
import zlib

import imagecodecs
import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from pcodec import _media
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._media import image as medium
from pcodec._media.image.tiff import reader

pytestmark = pytest.mark.filterwarnings("error")

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def noise(channels=1, top=255, dtype=None):
    samples = np.random.default_rng(0).integers(0, top + 1, (7, 11, channels))
    samples = samples.astype(dtype or np.min_scalar_type(top))
    return samples[..., 0] if channels == 1 else samples


def by_pillow(image, name, **options):
    image = Image.fromarray(image) if isinstance(image, np.ndarray) else image
    image.save(file := io.BytesIO(), name, **options)
    return file.getvalue()


def by_pypng(samples, **options):
    png.Writer(11, 7, **options).write(file := io.BytesIO(), samples.reshape(7, -1).tolist())
    return file.getvalue()


def by_tifffile(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, metadata=None, **options)
    return file.getvalue()


def lzw_tiff(samples, byteorder, **options):
    """A TIFF whose LZW strip Pillow made, from the samples' bytes."""
    raw = samples.astype(samples.dtype.newbyteorder(byteorder)).view(np.uint8).reshape(7, -1)
    content = by_pillow(raw, "TIFF", compression="tiff_lzw")
    tags = opened(content).tag_v2
    strip = content[tags[273][0] :][: tags[279][0]]
    layout = {"shape": samples.shape, "dtype": samples.dtype, "byteorder": byteorder, "compression": "zlib"}
    file = io.BytesIO(by_tifffile(iter([strip]), **layout, **options))
    with tifffile.TiffFile(file, mode="r+b") as tiff:
        tiff.pages[0].tags["Compression"].overwrite(5)
    return file.getvalue()


def opened(content):
    return Image.open(io.BytesIO(content))


def stored(content):
    """A PNG's depth, colour type, transparency, palette and samples."""
    rows, info = png.Reader(bytes=content).read()[2:]
    return content[24:26], info.get("transparent"), info.get("palette"), [list(row) for row in rows]


def paletted(entries=((250, 0, 0), (9, 9, 9), (0, 80, 200), (1, 2, 3))):
    image = Image.fromarray(noise(top=len(entries) - 1))
    image.putpalette(np.ravel(entries).tolist())
    return image


@pytest.fixture
def again(load, save):
    def again(content, suffix=None, **options):
        signal, samples = load(content, **options)
        return save(suffix or _media.default_suffix(signal.description, ""), signal.description, samples)

    return again


@pytest.mark.parametrize("interlace", [False, True])
@pytest.mark.parametrize(
    ("bits", "channels"), [(1, 1), (2, 1), (4, 1), *((b, c) for b in (8, 16) for c in range(1, 5))]
)
def test_png_keeps_its_depth(load, again, bits, channels, interlace):
    original = noise(channels, 2**bits - 1)
    content = by_pypng(
        original, greyscale=channels < 3, alpha=channels % 2 == 0, bitdepth=bits, interlace=interlace
    )
    signal, samples = load(content)
    assert np.array_equal(samples, original if bits >= 8 else opened(content))
    assert signal.peak == {1: 1, 16: 65535}.get(bits, 255)
    assert signal.description.axis == 1
    assert len(signal.description.metadata) == (2 if bits in (2, 4) else 0)
    assert stored(again(content)) == stored(content)


@pytest.mark.parametrize(("bits", "channels"), [(1, 1), (2, 1), (4, 1), (8, 1), (16, 1), (8, 3), (16, 3)])
def test_transparent_colour(load, again, bits, channels):
    original = noise(channels, 2**bits - 1)
    key = tuple(np.atleast_1d(original[0, 0]).tolist())
    content = by_pypng(original, greyscale=channels == 1, bitdepth=bits, transparent=key)
    assert np.array_equal(load(content)[1][..., -1] == 0, (np.atleast_3d(original) == key).all(axis=2))
    assert stored(again(content)) == stored(content)


@pytest.mark.parametrize("alpha", [None, (0, 255, 255), (255, 7, 0)])
@pytest.mark.parametrize(
    "entries", [[(250, 0, 0), (9, 9, 9), (0, 80, 200)], [(9, 9, 9), (0, 0, 0), (70, 70, 70)]]
)
def test_palette(load, again, entries, alpha):
    content = by_pillow(paletted(entries), "PNG", **({"transparency": bytes(alpha)} if alpha else {}))
    samples = load(content)[1]
    assert np.array_equal(Image.fromarray(samples).convert("RGBA"), opened(content).convert("RGBA"))
    assert stored(again(content)) == stored(content)


def test_repeated_palette_colour(again):
    content = by_pillow(paletted([(1, 2, 3), (4, 5, 6), (1, 2, 3)]), "PNG")
    with pytest.warns(PcodecWarning, match="another index"):
        assert np.array_equal(opened(again(content)).convert("RGB"), opened(content).convert("RGB"))


@pytest.mark.parametrize(
    "content",
    [
        by_pillow(paletted(), "PNG"),
        by_pillow(paletted(), "PNG", transparency=1),
        by_pypng(noise(top=15), greyscale=True, bitdepth=4),
        by_pypng(noise(top=3), greyscale=True, bitdepth=2, transparent=1),
        b"P5 2 2 100 \0\1\2\x64",
    ],
    ids=range(5),
)
def test_samples_that_left_the_compact_form_are_written_as_they_are(load, save, content):
    signal, samples = load(content)
    samples = samples ^ 1
    suffix = _media.default_suffix(signal.description, ".pgm")
    assert np.array_equal(opened(save(suffix, signal.description, samples)), samples)


@pytest.mark.parametrize(
    ("name", "mode", "suffix"),
    [
        *(("BMP", mode, ".bmp") for mode in ("1", "L", "RGB", "P")),
        *(("TIFF", mode, ".tif") for mode in ("1", "L", "LA", "RGB", "RGBA", "P", "CMYK", "I", "F", "I;16")),
        *(("PPM", mode, ".pnm") for mode in ("1", "L", "RGB", "I;16")),
        *(("WEBP", mode, ".webp") for mode in ("RGB", "RGBA")),
        *((name, "RGB", ".png") for name in ("JPEG", "QOI", "JPEG2000")),
        ("JPEG2000", "I;16", ".png"),
        ("JPEG", "CMYK", ".tif"),
        ("GIF", "P", ".gif"),
    ],
)
def test_other_formats(again, name, mode, suffix):
    image = paletted() if mode == "P" else Image.fromarray(noise(4))
    image = Image.fromarray(noise(top=65535)) if mode == "I;16" else image.convert(mode)
    for options in [{}, {"compression": "tiff_lzw"}][: 1 + (name == "TIFF")]:
        content = by_pillow(image, name, **options)
        back = opened(again(content, suffix))
        assert back.mode == opened(content).mode
        assert np.array_equal(back, opened(content))


def test_gif_transparency_and_limit(load, save, again):
    for image in (paletted(), Image.fromarray(noise(top=3))):
        content = by_pillow(image, "GIF", transparency=2, optimize=False)
        assert np.array_equal(opened(again(content, ".gif")).convert("RGBA"), opened(content).convert("RGBA"))
    with pytest.raises(PcodecError, match="transparent"):
        again(by_pillow(noise(4), "PNG"), ".gif")
    with pytest.raises(PcodecError, match="400 colours"):
        again(by_pillow(np.random.default_rng(0).integers(0, 256, (20, 20, 3), np.uint8), "PNG"), ".gif")


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize(
    ("channels", "options"),
    [
        (1, {"byteorder": ">"}),
        (1, {"photometric": "miniswhite", "compression": "zlib"}),
        (3, {"photometric": "rgb", "tile": (16, 16)}),
        (3, {"photometric": "rgb", "planarconfig": "separate"}),
        (4, {"photometric": "rgb", "extrasamples": ["assocalpha"]}),
        (4, {"photometric": "separated"}),
        (6, {"photometric": "minisblack", "planarconfig": "contig"}),
    ],
)
def test_tiff_of_any_type(load, again, dtype, channels, options):
    original = (noise(channels, 65535, int) - 30000).astype(dtype)
    planar = options.get("planarconfig") == "separate"
    content = by_tifffile(np.moveaxis(original, 2, 0) if planar else original, **options)
    back = again(content, ".tif")
    with tifffile.TiffFile(io.BytesIO(content)) as before, tifffile.TiffFile(io.BytesIO(back)) as after:
        assert after.pages[0].photometric == before.pages[0].photometric
        assert after.pages[0].extrasamples == before.pages[0].extrasamples
        assert after.asarray().dtype == dtype
        assert np.array_equal(after.asarray(), before.asarray())
    assert np.array_equal(load(content)[1], original)


@pytest.mark.parametrize(
    ("dtype", "channels", "order"),
    [
        *(("u2", c, order) for c in (1, 3, 4) for order in "<>"),
        ("i2", 1, "<"),
        ("i4", 1, "<"),
        ("f4", 1, "<"),
    ],
)
def test_deep_lzw_tiff(load, dtype, channels, order):
    original = (noise(channels, 65535, int) - 30000).astype(dtype)
    samples = load(lzw_tiff(original, order, photometric="rgb" if channels > 1 else "minisblack"))[1]
    assert samples.dtype == dtype
    assert np.array_equal(samples, original)


@pytest.mark.parametrize(("top", "channels"), [(15, 1), (100, 3), (1023, 1), (4095, 3), (65535, 3)])
def test_netpbm_keeps_its_range(load, again, top, channels):
    original = noise(channels, top)
    raster = original.astype(original.dtype.newbyteorder(">")).tobytes()
    binary = b"P%d\n11 7\n%d\n" % (5 + channels // 3, top) + raster
    text = f"P{2 + channels // 3} # remark\n11 7 {top}\n{' '.join(map(str, original.flat))}\n".encode()
    assert again(binary, ".pnm") == again(text, ".pnm") == binary
    if channels == 1 or top < 256:
        assert np.array_equal(load(binary)[1], opened(binary))


def test_netpbm_bits_as_text(load):
    assert load(b"P1\n3 2\n101\n0 0 1\n")[1].tolist() == [[False, True, False], [True, True, False]]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(
    ("name", "options"), [("JPEG", {}), ("PNG", {}), ("TIFF", {"compression": "tiff_lzw"}), ("TIFF", {})]
)
def test_orientation_profile_and_density(again, name, options, orientation):
    exif = Image.Exif()
    exif[0x112] = orientation
    content = by_pillow(noise(3), name, exif=exif, icc_profile=PROFILE, dpi=(300, 72), **options)
    for suffix in (".png", ".tif", ".webp"):
        back = opened(again(content, suffix))
        assert back.info["icc_profile"] == PROFILE
        assert suffix == ".webp" or back.info["dpi"] == pytest.approx((300, 72), abs=0.013)
        assert np.array_equal(ImageOps.exif_transpose(back), ImageOps.exif_transpose(opened(content)))


def test_png_colour_chunks(again):
    chunks = list(png.Reader(bytes=by_pillow(noise(3), "PNG")).chunks())
    chunks[1:1] = [
        (b"gAMA", struct.pack(">I", 45455)),
        (b"sRGB", b"\0"),
        (b"cHRM", bytes(range(32))),
        (b"cICP", b"\1\r\0\1"),
    ]
    png.write_chunks(file := io.BytesIO(), chunks)
    assert dict(png.Reader(bytes=again(file.getvalue())).chunks()) == dict(chunks)


def test_losses_are_named(load, again):
    exif = Image.Exif()
    exif.update({0x112: 6, 0x10F: "maker"})
    content = by_pillow(noise(3), "JPEG", exif=exif, comment="remark", dpi=(150, 150))
    signal = load(content)[0]
    assert signal.notes == ("not kept: EXIF tags other than the orientation, text",)
    assert medium.facts(signal.description) == {
        "width": 11,
        "height": 7,
        "colour": "RGB",
        "dpi": [150, 150],
        "orientation": 6,
    }
    with pytest.warns(PcodecWarning, match="no place for"):
        again(content, ".bmp")
    with pytest.warns(PcodecWarning, match="guarantee no longer holds"):
        assert opened(again(content, ".jpg")).format == "JPEG"


@pytest.mark.parametrize("name", ["GIF", "PNG", "WEBP", "PPM"])
def test_extra_frames_are_never_dropped_silently(load, name):
    frames = [Image.fromarray(noise() // divisor) for divisor in (1, 2, 3)]
    if name == "PPM":
        content = b"".join(by_pillow(frame, name) for frame in frames)
    else:
        content = by_pillow(frames[0], name, save_all=True, append_images=frames[1:], lossless=True)
    with pytest.raises(PcodecError, match=r"3 frames.*--frame N"):
        load(content)
    with pytest.raises(ValueError, match="no frame 3"):
        load(content, frame=3)
    for number, frame in enumerate(frames):
        assert np.array_equal(Image.fromarray(load(content, frame=number)[1]).convert("L"), frame)


def test_complex_tiff_is_refused(load):
    with pytest.raises(PcodecError, match="complex"):
        load(by_tifffile(noise(dtype="complex64")))


def test_lost_tiff_page_is_reported(load):
    content = by_pillow(noise(), "TIFF", save_all=True, append_images=[Image.fromarray(noise())])
    with pytest.warns(PcodecWarning, match="irregular"):
        load(content[: len(content) // 2])


def test_a_tiff_is_not_blamed_for_one_that_another_thread_reads(load):
    damaged = by_pillow(noise(), "TIFF", save_all=True, append_images=[Image.fromarray(noise())])
    damaged = damaged[: len(damaged) // 2]

    class Interleaved(io.BytesIO):
        def read(self, *size):
            if not others:
                others.append(threading.Thread(target=reader.load, args=(io.BytesIO(damaged), None)))
                others[0].start()
                others[0].join()
                counts.append(len(caught))
            return super().read(*size)

    others, counts = [], []
    with pytest.warns(PcodecWarning, match="irregular") as caught:
        reader.load(Interleaved(by_tifffile(noise())), None)
    assert counts == [1] == [len(caught)]


@pytest.mark.parametrize("name", ["PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP"])
def test_cut_image_is_refused(load, name):
    content = by_pillow(noise(3), name)
    for size in range(20, len(content) - 12, 13):
        with pytest.raises(PcodecError, match="cannot be read"):
            load(content[:size])


def test_png_checksum_is_checked(load):
    content = bytearray(by_pillow(noise(), "PNG"))
    content[-13] ^= 1
    with pytest.raises(PcodecError, match="Checksum"):
        load(bytes(content))


@pytest.mark.parametrize("side", [12_000, 1_000_000])
def test_size_is_checked_before_allocating(load, side):
    header = struct.pack(">2I5B", side, side, 8, 0, 0, 0, 0)
    png.write_chunks(file := io.BytesIO(), [(b"IHDR", header), (b"IDAT", zlib.compress(b"")), (b"IEND", b"")])
    for content in (file.getvalue(), b"P5 %d %d 255 " % (side, side)):
        with pytest.raises(PcodecError, match="134,217,728 pixels"):
            load(content)


@pytest.mark.parametrize("container", ["jp2", "j2k"])
@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    ("dtype", "bits"), [("u1", 4), ("i1", 8), ("u2", 12), ("u2", 16), ("i2", 12), ("i2", 16), ("u4", 20)]
)
def test_jpeg_2000_gives_its_own_numbers(load, again, container, channels, dtype, bits):
    original = (noise(channels, 2**bits - 1, int) - (dtype[0] == "i") * 2 ** (bits - 1)).astype(dtype)
    content = imagecodecs.jpeg2k_encode(original, codecformat=container, bitspersample=bits, reversible=True)
    signal, samples = load(content)
    assert (samples.dtype, signal.peak) == (dtype, 2**bits - 1)
    assert np.array_equal(samples, original)
    assert np.array_equal(load(again(content))[1], original)


def test_jpeg_2000_of_mixed_depths_is_refused(load):
    content = bytearray(by_pillow(noise(3), "JPEG2000", no_jp2=True))
    content[45] = 11
    with pytest.raises(PcodecError, match="8 and 12 bits"):
        load(bytes(content))


def test_a_preview_in_a_jpeg_is_not_a_frame(load):
    picture = Image.fromarray(noise(3))
    with_preview = by_pillow(picture, "MPO", save_all=True, append_images=[picture.resize((4, 3))])
    for content in (with_preview, with_preview[: with_preview.rindex(b"\xff\xd8\xff")]):
        signal, samples = load(content)
        assert np.array_equal(samples, opened(with_preview))
        assert signal.notes == ("not kept: previews",)
    with pytest.raises(PcodecError, match="2 frames"):
        load(by_pillow(picture, "MPO", save_all=True, append_images=[picture]))
