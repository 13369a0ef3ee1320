"""TIFFs from microscopes and maps: their numbers, stacks and tags."""

import io
import warnings
from contextlib import suppress
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import pcodec
from pcodec import _media
from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._media import image
from pcodec._media.image.tiff import survey, writer
from pcodec._media.image.tiff.tags import Code, Tag, Tags
from pcodec._media.medium import ReadOptions

pytestmark = pytest.mark.filterwarnings("error")

LOWEST = float(np.finfo("f4").min)
PLACE = [
    (33550, "d", 3, (30.0, 20.0, 0.0)),
    (33922, "d", 6, (0, 0, 0, 500_000.0, 4_100_000.0, 0)),
    (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633)),
    (34737, "s", 0, "UTM 33N|"),
    (42112, "s", 0, '<GDALMetadata><Item name="SCALE">0.1</Item></GDALMetadata>'),
]


def noise(*shape, dtype="u2", top=250):
    return np.random.default_rng(0).integers(0, top + 1, shape).astype(dtype)


def tiff(*pages, **shared):
    """Each page is an array, or an array and its options."""
    form = {name: shared.pop(name) for name in ("imagej", "ome", "byteorder", "bigtiff") if name in shared}
    with tifffile.TiffWriter(file := io.BytesIO(), **form) as out:
        for page in pages:
            samples, own = page if isinstance(page, tuple) else (page, {})
            out.write(samples, **{"metadata": None} | shared | own)
    return file.getvalue()


def opened(content):
    return tifffile.TiffFile(io.BytesIO(content))


def values(content, *codes, page=0):
    return [np.asarray(opened(content).pages[page].tags[code].value).tolist() for code in codes]


def nodata(text):
    return [(42113, "s", 0, text)]


@pytest.fixture
def again(load, save):
    def again(content, suffix=".tif", part=None, **options):
        signal, samples = load(content, **options)
        if part:
            return save(suffix, image.crop(signal.description, *part), samples[slice(*part)])
        return save(suffix, signal.description, samples)

    return again


@pytest.mark.parametrize("dtype", ["?", "u1"])
def test_inverted_grey_keeps_its_numbers_in_a_tiff_and_its_looks_elsewhere(load, again, dtype):
    original = noise(9, 13, dtype=dtype, top=1 if dtype == "?" else 255)
    content = tiff(original, photometric="miniswhite")
    assert np.array_equal(load(content)[1], original)
    assert np.array_equal(opened(again(content)).asarray(), original)
    assert values(again(content), 262) == [0]
    with pytest.warns(PcodecWarning, match="keeps its numbers"):
        assert np.array_equal(Image.open(io.BytesIO(again(content, ".png"))), ~original)


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "packbits"])
def test_fax_compressions(load, compression):
    original = noise(9, 13, dtype="?", top=1)
    Image.fromarray(original).save(file := io.BytesIO(), "TIFF", compression=compression)
    assert np.array_equal(load(file.getvalue())[1], original)


@pytest.mark.parametrize("bits", [2, 4, 12, 14])
def test_narrow_samples_are_not_stretched(load, again, bits):
    original = noise(9, 13, dtype="u1" if bits < 8 else "u2", top=2**bits - 1)
    content = tiff(original, bitspersample=bits)
    signal, samples = load(content)
    assert (signal.description.depth, signal.peak) == (bits, 2**bits - 1)
    assert np.array_equal(samples, original)
    assert np.array_equal(opened(again(content)).asarray(), original)
    assert values(again(content), 258) == [bits]


RAMP = np.arange(256)


@pytest.mark.parametrize(
    ("colour_map", "options", "as_colours"),
    [
        ([RAMP * 257, RAMP[::-1] * 257, RAMP * 0], {}, True),
        ([RAMP * 256 + 3, RAMP * 0, RAMP * 0], {}, True),
        ([RAMP, RAMP, RAMP[::-1]], {}, False),
        ([RAMP // 2 * 514] * 3, {}, False),
        ([RAMP * 0, RAMP * 257, RAMP * 0], {"imagej": True, "metadata": {}}, False),
        ([RAMP * 0, RAMP * 257, RAMP * 0], {"extratags": PLACE}, False),
        ([np.arange(65536)] * 3, {}, False),
    ],
)
def test_indices_and_colour_map_come_back(load, again, colour_map, options, as_colours):
    original = noise(9, 13, dtype=np.min_scalar_type(len(colour_map[0]) - 1))
    content = tiff(original, photometric="palette", colormap=np.array(colour_map, "u2"), **options)
    assert load(content)[1].shape == (9, 13, 3)[: 2 + as_colours]
    back = again(content)
    assert np.array_equal(opened(back).asarray(), original)
    assert values(back, 262, 320) == values(content, 262, 320)


def test_indices_become_colours_in_other_formats(again):
    original, colour_map = noise(9, 13, dtype="u1"), np.array([RAMP, RAMP // 2, RAMP[::-1]], "u2")
    with pytest.warns(PcodecWarning, match="keeps its numbers"):
        back = again(tiff(original, photometric="palette", colormap=colour_map), ".png")
    assert np.array_equal(Image.open(io.BytesIO(back)), colour_map.T[original])


@pytest.mark.parametrize(
    ("channels", "options"),
    [
        (4, {"photometric": "rgb", "extrasamples": ["unspecified"]}),
        (3, {"photometric": "cielab"}),
        (3, {"photometric": "ycbcr", "subsampling": (1, 1)}),
        (3, {"photometric": "minisblack", "extrasamples": ["unspecified", "unassalpha"]}),
    ],
)
def test_channels_keep_their_meaning(again, channels, options):
    content = tiff(noise(9, 13, channels, dtype="u1"), planarconfig="contig", **options)
    before, after = opened(content).pages[0], opened(again(content)).pages[0]
    assert (after.photometric, after.extrasamples) == (before.photometric, before.extrasamples)
    assert np.array_equal(after.asarray(), before.asarray())


@pytest.mark.parametrize("unit", ["none", "inch", "centimeter"])
@pytest.mark.parametrize("resolution", [((463, 50), (1, 3)), ((300, 1), (72, 1)), ((4_000_000_000, 7),) * 2])
def test_calibration_is_exact(again, resolution, unit):
    content = tiff(
        noise(9, 13), resolution=resolution, resolutionunit=unit, description="unit=µm".encode("cp1252")
    )
    assert values(again(content), 270, 282, 283, 296) == values(content, 270, 282, 283, 296)


def test_a_plain_tiff_pays_for_no_tags(load):
    assert load(tiff(noise(9, 13), metadata={}))[0].description.metadata == b""


@pytest.mark.parametrize(
    ("dtype", "text", "fills"),
    [
        ("f4", "-9999", (-9999,)),
        ("f4", "-3.4028234663852886e+38", (LOWEST,)),
        ("f4", "-3.40282e+38", (float(np.float32(-3.40282e38)), LOWEST)),
        ("f4", "0,1", (float(np.float32(0.1)),)),
        ("f4", "nan", ()),
        ("f4", "-1.7976931348623157e+308", ()),
        ("i2", "-32768.0", (-32768,)),
        ("i2", "255", (255,)),
        ("u8", str(2**64 - 1), (2**64 - 1,)),
        ("u1", "0", (0,)),
        ("u1", "-9999", ()),
        ("u1", "none", ()),
    ],
)
def test_nodata_is_a_fill_value_and_stays_a_tag(load, again, dtype, text, fills):
    content = tiff(noise(9, 13, dtype=dtype), extratags=nodata(text))
    assert load(content)[0].description.fills == fills
    assert values(again(content), 42113) == [text]


@pytest.mark.parametrize(("dtype", "value"), [("f4", LOWEST), ("f4", np.nan), ("i2", 255), ("i2", -9999)])
def test_a_tile_that_is_not_stored_is_nodata(load, dtype, value):
    tile = noise(16, 16, dtype=dtype)
    content = tiff(
        iter([tile, None]), shape=(16, 32), dtype=dtype, tile=(16, 16), extratags=nodata(repr(value))
    )
    assert np.array_equal(load(content)[1], np.hstack([tile, np.full_like(tile, value)]), equal_nan=True)


def lerc(samples, valid, **options):
    tiles = [(slice(y, y + 16), slice(x, x + 16)) for y in (0, 16) for x in (0, 16)]
    coded = [imagecodecs.lerc_encode(samples[t].copy(), masks=valid[t].copy(), **options) for t in tiles]
    return tiff(iter(coded), shape=(30, 20), dtype=samples.dtype, tile=(16, 16), compression="lerc")


@pytest.mark.parametrize("wrapping", [None, "deflate", "zstd"])
def test_lerc_keeps_its_nans(load, wrapping):
    samples, valid = noise(32, 32, dtype="f4"), noise(32, 32, top=3) > 0
    valid[:16, :16], valid[16:, 16:] = True, False
    found = load(lerc(samples, valid, compression=wrapping))[1]
    assert np.array_equal(found, np.where(valid, samples, np.nan)[:30, :20], equal_nan=True)
    with pytest.raises(PcodecError, match="LERC"):
        load(lerc(samples.astype("i2"), valid, compression=wrapping))


def test_overviews_and_masks_are_not_frames(load):
    picture = noise(32, 32, 3, dtype="u1")
    content = tiff(
        (picture, {"compression": "jpeg"}),
        (np.ones((32, 32), bool), {"subfiletype": 4, "photometric": "mask"}),
        (picture[::2, ::2], {"subfiletype": 1}),
    )
    for frame in (None, 0):
        signal, samples = load(content, frame=frame)
        assert np.array_equal(samples, opened(content).pages[0].asarray())
        assert signal.notes == ("not kept: the transparency mask, overviews",)
        assert image.facts(signal.description)["colour"] == "RGB"
    with pytest.raises(ValueError, match="no frame 1"):
        load(content, frame=1)


def test_other_tags_are_named(load):
    signal, _ = load(tiff(noise(9, 13), extratags=[(65000, "s", 0, "stage 4")]))
    assert signal.notes == ("not kept: the tag 65000",)


@pytest.mark.parametrize("order", "<>")
def test_a_map_lies_where_it_did(load, again, order):
    content = tiff(noise(9, 13), extratags=PLACE, byteorder=order)
    assert opened(again(content)).geotiff_metadata == opened(content).geotiff_metadata
    assert values(again(content), 42112) == [PLACE[-1][3]]
    assert values(again(content, part=(4, 7)), 33922) == [[0, -4, 0, 500_000, 4_100_000, 0]]
    assert _media.default_suffix(load(content)[0].description, "") == ".tif"
    with pytest.warns(PcodecWarning, match="no place for the image's TIFF tags"):
        again(content, ".png")


def test_rows_of_a_turned_map_lie_where_they_did(again):
    matrix = np.array([[3, 1, 0, 100], [1, -3, 0, 900], [0, 0, 0, 0], [0, 0, 0, 1.0]])
    back = again(tiff(noise(9, 13), extratags=[(34264, "d", 16, matrix.ravel())]), part=(4, 7))
    assert np.array_equal(np.reshape(values(back, 34264), (4, 4)) @ [2, 1, 0, 1], matrix @ [2, 5, 0, 1])


HYPER = noise(2, 3, 4, 9, 13)
IMAGEJ = {"axes": "TZCYX", "unit": "um", "spacing": 0.5, "Labels": list("abcdefghijklmnopqrstuvwx")}
OME = {"axes": "TCZYX", "PhysicalSizeX": 0.108, "PhysicalSizeY": 216, "PhysicalSizeYUnit": "nm"}
GREY = {"photometric": "minisblack"}
STACKS = {
    "pages": (tiff(*HYPER[0, 0]), "I"),
    "pages of mixed compression": (tiff(HYPER[0, 0, 0], (HYPER[0, 0, 1], {"compression": "lzw"})), "I"),
    "bits": (tiff(*HYPER[0, 0] > 99), "I"),
    "colour": (tiff(noise(5, 9, 13, 3), photometric="rgb"), "I"),
    "planar": (tiff(noise(5, 3, 9, 13), photometric="rgb", planarconfig="separate", metadata={}), "Q"),
    "shaped": (tiff(HYPER, **GREY, metadata={"gain": 3}), "QQQ"),
    "shaped in one directory": (tiff(HYPER, **GREY, metadata={}, truncate=True), "QQQ"),
    "volume": (tiff(noise(5, 16, 16), volumetric=True, tile=(16, 16, 16)), "Z"),
    "imagej": (tiff(HYPER, imagej=True, metadata=IMAGEJ, resolution=(9.26, 9.26), byteorder=">"), "TZC"),
    "imagej in one directory": (
        tiff(HYPER, imagej=True, metadata=IMAGEJ, truncate=True, byteorder=">"),
        "TZC",
    ),
    "ome": (tiff(HYPER, **GREY, ome=True, metadata=OME, compression="zstd", bigtiff=True), "TCZ"),
    "ome of two series": (tiff(HYPER[0], HYPER[1], **GREY, ome=True, metadata={}), "I"),
}


@pytest.mark.parametrize("name", STACKS)
def test_a_stack_comes_back_as_one_stack(load, again, name):
    content, axes = STACKS[name]
    signal, _ = load(content)
    assert image.metadata.unpack(signal.description).extras.axes == axes
    assert signal.description.axis == len(axes) + 1
    assert _media.default_suffix(signal.description, ".png") == ".tif"
    before, after = opened(content), opened(again(content))
    if "mixed" in name:
        assert np.array_equal(after.asarray(), HYPER[0, 0, :2])
        return
    for old, new in zip(before.series, after.series, strict=True):
        assert new.axes == old.axes
        assert np.array_equal(new.asarray(), old.asarray())
    assert (after.imagej_metadata, after.ome_metadata) == (before.imagej_metadata, before.ome_metadata)
    assert after.pages[-1].aspage().resolution == before.pages[0].resolution
    with pytest.raises(PcodecError, match="cannot hold a stack"):
        again(content, ".png")


@pytest.mark.parametrize("name", STACKS)
def test_frame_picks_one_page(load, again, name):
    content, axes = STACKS[name]
    samples = load(content)[1]
    planes = samples.reshape(-1, *samples.shape[len(axes) :])
    for frame in (0, len(planes) - 1):
        assert np.array_equal(load(content, frame=frame)[1], planes[frame])
        back = again(content, frame=frame)
        assert np.array_equal(load(back)[1], planes[frame])
        assert opened(back).asarray().size == planes[frame].size
    with pytest.raises(ValueError, match=f"no frame {len(planes)}"):
        load(content, frame=len(planes))


@pytest.mark.parametrize("name", STACKS)
def test_part_of_a_stack(load, again, name):
    content, _ = STACKS[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        back = again(content, part=(1, 2))
    assert len(caught) == ("ome" in name)
    expected = load(content)[1][1:2]
    assert np.array_equal(load(back)[1].ravel(), expected.ravel())
    if "imagej" in name:
        assert (opened(back).series[0].axes, opened(back).series[0].shape) == ("ZCYX", (3, 4, 9, 13))


def test_one_page_keeps_the_calibration_of_its_stack(again):
    back = opened(again(STACKS["imagej"][0], frame=5))
    assert (back.imagej_metadata["unit"], back.pages[0].resolution) == ("um", (9.26, 9.26))
    page = opened(again(STACKS["ome"][0], frame=5)).pages[0]
    assert page.get_resolution("micrometer") == pytest.approx((1 / 0.108, 1 / 0.216))


def test_each_page_keeps_its_own_description(again, load, monkeypatch):
    content = tiff(*[(page, {"description": f"at {t} s"}) for t, page in enumerate(HYPER[0, 0])])
    assert [page.description for page in opened(again(content)).pages] == [f"at {t} s" for t in range(4)]
    monkeypatch.setattr(survey, "MAX_BLOB_BYTES", 280)
    assert load(content)[0].notes[-1] == "not kept: the tags of the pages from 2 on"
    assert [page.description for page in opened(again(content)).pages] == ["at 0 s", "at 1 s", "", ""]


def test_pages_that_differ_are_never_dropped_silently(load):
    content = tiff(noise(8, 12), noise(4, 6), noise(8, 12, dtype="f4"))
    with pytest.raises(PcodecError, match=r"3 pages differ.*--frame N"):
        load(content)
    assert np.array_equal(load(content, frame=1)[1], noise(4, 6))


def test_other_files_that_a_description_names_are_not_read(load, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.tif").write_bytes(tiff(noise(9, 13) + 1))
    pixels = 'DimensionOrder="XYZCT" Type="uint16" SizeX="13" SizeY="9" SizeZ="2" SizeC="1" SizeT="1"'
    planes = '<TiffData/><TiffData FirstZ="1"><UUID FileName="other.tif">urn:uuid:2</UUID></TiffData>'
    text = f'<?xml version="1.0"?><OME><Image><Pixels {pixels}>{planes}</Pixels></Image></OME>'
    assert np.array_equal(load(tiff(noise(9, 13), description=text))[1], noise(9, 13))


def test_a_stack_is_read_a_page_at_a_time():
    class Counting(io.BytesIO):
        count = 0

        def read(self, size=-1):
            self.count += len(content := super().read(size))
            return content

    stack = noise(20, 100, 100, top=65535)
    file = Counting(tiff(stack, compression="zlib"))
    with _media.read(file, ReadOptions()) as signal:
        file.count = 0
        assert np.array_equal(signal.read(75_000, 85_000), stack.ravel()[75_000:85_000])
        assert 2 * stack[0].nbytes < file.count < 3 * stack[0].nbytes


def test_a_damaged_page_of_a_stack_is_refused(load):
    content = bytearray(tiff(HYPER[0, 0], **GREY, compression="zlib"))
    content[opened(content).pages[2].dataoffsets[0] + 20] ^= 0xFF
    with pytest.raises(PcodecError, match="TIFF image cannot be read"):
        load(bytes(content))


def test_the_size_of_a_tile_is_checked_before_allocating(load):
    with tifffile.TiffFile(
        file := io.BytesIO(tiff(noise(9, 13), tile=(16, 16), compression="lzw")), mode="r+b"
    ) as edited:
        edited.pages[0].tags["TileWidth"].overwrite(2**31)
    with pytest.raises(PcodecError, match="a tile of it is over the limit"):
        load(file.getvalue())


def test_a_large_stack_becomes_bigtiff(again, monkeypatch):
    monkeypatch.setattr(writer, "MAX_CLASSIC_BYTES", 1000)
    back = opened(again(STACKS["imagej"][0]))
    assert back.is_bigtiff
    assert np.array_equal(back.asarray(), HYPER)


def test_a_stack_goes_through_the_codec(tmp_path):
    (tmp_path / "in.tif").write_bytes(STACKS["imagej"][0])
    pcodec.encode_file(tmp_path / "in.tif", max_error=2, mode="fast")
    pcodec.decode_file(tmp_path / "in.tif.pwc", tmp_path / "out.tif")
    assert np.abs(tifffile.imread(tmp_path / "out.tif") - HYPER.astype(int)).max() <= 2
    pcodec.decode_file(tmp_path / "in.tif.pwc", tmp_path / "part.tif", start=1)
    assert np.array_equal(tifffile.imread(tmp_path / "part.tif"), tifffile.imread(tmp_path / "out.tif")[1])


ODD_TAGS = st.builds(
    Tag,
    st.sampled_from(Code),
    st.sampled_from([1, 2, 3, 4, 5, 8, 10, 11, 12]),
    st.sampled_from(
        [bytes(8), b"\xff" * 24, b"\3\0" * 4, b"\2\0\0\0" * 12, b'{"shape":1}     ', b"ImageJ=1"]
    ),
)


@settings(max_examples=300)
@given(
    st.lists(st.lists(ODD_TAGS, max_size=4).map(tuple), min_size=1, max_size=2),
    st.sampled_from(["pages", "planar"]),
)
def test_odd_tags_give_a_file_or_a_refusal(load, save, pages, name):
    signal, samples = load(STACKS[name][0])
    picture = image.metadata.unpack(signal.description)
    picture = replace(picture, extras=replace(picture.extras, tiff=Tags("<", tuple(pages))))
    description = replace(signal.description, metadata=image.metadata.pack(picture))
    with warnings.catch_warnings(action="ignore"), suppress(PcodecError):
        assert save(".tif", image.crop(description, 1, 3), samples[1:3]).startswith(b"II")
