"""media.md."""

from math import prod

from .header import Header
from .notation import Reader, require
from .packed import inflate, utf8

RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 88200, 96000, 176400, 192000)
AUDIO_SAMPLES = {("int32", 24)} | {(name, 0) for name in ("int8", "int16", "int32", "float32", "float64")}
MODEL_CHANNELS = {None: range(1, 5), 1: [4], 2: range(2, 1025), 3: [1], 4: [4], 5: [1]}
TOPS = {"uint8": range(1, 255), "uint16": range(256, 65535)}
AXES = set(b"ACEHIMPQRTZ")
TIFF_CODES = {258, 262, *range(269, 273), *range(282, 288), 296, 305, 306, 315, 316, 320, 338, 700, 33432}
TIFF_CODES |= {33550, 33922, 34264, 34735, 34736, 34737, 42112, 42113, 50838, 50839, 50844}
TIFF_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8), 1))


def read_blob(reader: Reader) -> bytes:
    blob = Reader(reader.take(reader.number()))
    method = blob.u8()
    require(method <= 1, "a blob's method is unknown")
    content = inflate(blob.rest(), 1 << 24) if method else blob.rest()
    require(1 <= len(content) <= 1 << 24, "a blob is empty or too long")
    return content


def read_audio(reader: Reader, header: Header) -> dict[str, object]:
    require(len(header.shape) in (1, 2), "audio has the wrong number of axes")
    require(1 <= prod(header.shape[1:]) <= 1024, "audio has no channels, or too many")
    require((header.dtype.name, header.depth) in AUDIO_SAMPLES, "audio has the wrong dtype or depth")
    code, law, has_speakers, has_tags = reader.flags(4, 2, 1, 1)
    require(code <= len(RATES), "the rate code is unknown")
    require(law < 3, "the law is unknown")
    require(not law or header.dtype.name == "int16", "a law lacks int16 samples")
    rate = RATES[code - 1] if code else reader.number()
    require(1 <= rate < 1 << 31, "the rate is out of range")
    speakers = reader.number() if has_speakers else 0
    content = read_blob(reader) if has_tags else b""
    text = utf8(content) if header.version == 1 else content.decode(errors="backslashreplace")
    tags = text.split("\0") if text else []
    require(len(tags) <= 9, "there are too many tags")
    return {"rate": rate, "law": law, "speakers": speakers, "tags": tags}


def read_image(reader: Reader, header: Header) -> dict[str, object]:
    present = reader.number() if reader.left() else 0
    require(present < 1 << (11 if header.version == 1 else 13), "an image has an unknown field")

    def numbers(bit: int, count: int) -> list[int]:
        return [reader.number() for _ in range(count * (present >> bit & 1))]

    def raw(bit: int, count: int) -> list[int]:
        return list(reader.take(count * (present >> bit & 1)))

    def blob(bit: int) -> bytes:
        return read_blob(reader) if present >> bit & 1 else b""

    fields = {
        "density": numbers(0, 2),
        "gamma": numbers(1, 1),
        "intent": raw(2, 1),
        "profile": list(blob(3)),
        "orientation": raw(4, 1),
        "palette": list(blob(5)),
        "top": numbers(6, 1),
        "chromaticities": numbers(7, 8),
        "key": numbers(8, 3),
        "model": raw(9, 1),
        "coding_points": raw(10, 4),
        "axes": list(reader.take(reader.number())) if present >> 11 & 1 else [],
        "tiff": list(blob(12)),
    }
    require(not present >> 11 & 1 or set() < set(fields["axes"]) <= AXES, "a stack's axes are unknown")
    require(len(header.shape) - len(fields["axes"]) in (2, 3), "an image has the wrong number of axes")
    first_page = read_tiff_tags(Reader(bytes(fields["tiff"]))) if fields["tiff"] else {}
    if fields["model"] == [5] and header.version > 1:
        kind, length = first_page.get(320, (0, 0))
        require(kind == 3 and length % 6 == 0, "indices lack a colour map")
        require(header.dtype.name in ("bool", "uint8", "uint16"), "indices have the wrong dtype")
    require(all(1 <= n < 1 << 31 for n in fields["density"]), "the density is out of range")
    require(0 not in fields["gamma"], "gamma is 0")
    require(all(n <= 3 for n in fields["intent"]), "the intent is unknown")
    require(all(2 <= n <= 8 for n in fields["orientation"]), "the orientation is unknown")
    check_channels(fields, header)
    return {
        name: f"{len(value)} bytes" if len(value) > 8 else value for name, value in fields.items() if value
    }


def read_tiff_tags(reader: Reader) -> dict[int, tuple[int, int]]:
    """The type and length of each tag of page 0."""
    require(reader.u8() in b"IM", "the byte order of TIFF tags is unknown")
    first_page, page = {}, 0
    while reader.left():
        code, kind, length = (int.from_bytes(reader.take(size), "little") for size in (2, 1, 4))
        if (code, kind, length) == (0, 0, 0):
            page += 1
            continue
        require(code in TIFF_CODES and kind in TIFF_SIZES, "a TIFF tag is unknown")
        require(length > 0 and length % TIFF_SIZES[kind] == 0, "a TIFF tag has the wrong length")
        reader.take(length)
        if page == 0:
            first_page.setdefault(code, (kind, length))
    return first_page


def check_channels(fields: dict[str, list[int]], header: Header) -> None:
    dtype, channels = header.dtype, prod(header.shape[len(fields["axes"]) + 2 :])
    model = fields["model"][0] if fields["model"] else None
    palette, top, key = fields["palette"], fields["top"], fields["key"]
    require(model in MODEL_CHANNELS and (model, header.version) != (5, 1), "the model is unknown")
    require(channels in MODEL_CHANNELS[model], "the channels do not fit the model")
    is_plain = model is None or header.version > 1
    require(dtype.name != "bool" or (channels == 1 and is_plain), "a bool image has channels or a model")
    require(model is None or not (palette or top or key), "a compact form has a model")
    if palette:
        require(dtype.name == "uint8", "a source palette lacks uint8 samples")
        require(len(palette) % channels == 0, "a source palette ends inside an entry")
        require(len(palette) <= 256 * channels, "a source palette is too long")
    if top:
        require(top[0] in TOPS.get(dtype.name, ()), "top does not fit the dtype")
    if key:
        require(dtype.name in TOPS, "a key lacks uint8 or uint16 samples")
        require(channels in (2, 4), "a key lacks alpha")
        require(max(key) < 1 << dtype.bits, "a key exceeds full")
        require(channels == 4 or len(set(key)) == 1, "a grey image has a coloured key")
