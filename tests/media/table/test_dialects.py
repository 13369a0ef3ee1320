import bz2
import gzip
import io
import lzma
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import pcodec
from pcodec._core.errors import PcodecError
from pcodec._media import table

HEADER = "time,place,température,count\n"
BODY = (
    "2024-01-01 10:00,north hall,21.5,7\n"
    "2024-01-01 10:10,roof,-3.25,12\n"
    "2024-01-01 10:20,café,,9\n"
    "2024-01-01 10:30,roof,0.5,3\n"
)
PLAIN = HEADER + BODY
SAMPLES = [[21.5, 7], [-3.25, 12], [np.nan, 9], [0.5, 3]]
GERMAN = PLAIN.replace(",", ";").replace(".", ",")

VARIANTS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-be")},
    "utf-16-le": PLAIN.encode("utf-16-le"),
    "code page": PLAIN.encode("cp1252"),
    "code page behind a mark": b"\xef\xbb\xbf" + PLAIN.encode("cp1252"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "mixed ends": PLAIN.replace("\n", "\r\n", 2),
    "no final end": PLAIN[:-1],
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "decimal commas": GERMAN,
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', PLAIN),
    "sep line": "sep=;\n" + GERMAN,
    "all quoted": re.sub(r"[^,\n]+", r'"\g<0>"', PLAIN),
    "spaces": PLAIN.replace(",", ", "),
    "trailing delimiter": PLAIN.replace("\n", ",\n"),
    "minus sign": PLAIN.replace(",-", ",\u2212"),
    "title": "Readings, hall 2\n\n" + PLAIN,
    "padded title": "Readings,,,\n,,,\n" + PLAIN,
    "export details": "Exported,2024-02-01\nRows,4\n" + PLAIN,
    "comments": "# logger 7\n" + PLAIN.replace(",7\n", ",7\n# restart, 1, 2, 3\n"),
    "long preamble": "# a line, like the others, that says nothing about the table\n" * 1200 + GERMAN,
    "commented header": "# " + PLAIN,
    "groups": "when,,what,\n" + PLAIN,
    "units": HEADER + "UTC,-,°C,pcs\n" + BODY,
    "no units": HEADER + "-,-,-,-\n" + BODY,
    "one unit": HEADER + ",,°C,\n" + BODY,
    "blank rows": PLAIN.replace(",7\n", ",7\n\n  \n") + "\n,,,\n",
    "totals": PLAIN + "Total,,18.75,31\n",
    "surplus cell": PLAIN.replace(",12\n", ",12,late\n"),
    "break in a cell": PLAIN.replace("north hall", '"north,\n""hall"""'),
    "lone quote": PLAIN.replace("north hall", '5" pipe'),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_same_table_gives_the_same_samples(load, variant):
    text = VARIANTS[variant]
    assert table.recognises(io.BytesIO(text if isinstance(text, bytes) else text.encode()))
    loaded = load(text)
    assert loaded.names == ["température", "count"]
    assert [column.decimals for column in loaded.columns] == [2, 0]
    assert_array_equal(loaded.samples, SAMPLES)


@pytest.mark.parametrize(
    ("text", "names", "samples"),
    [
        (BODY, ["3", "4"], SAMPLES),
        ("1.5\n2.5\n", ["1"], [[1.5], [2.5]]),
        ("1.5\nbad\n2.5\n", ["1"], [[1.5], [np.nan], [2.5]]),
        ("1,5;2,5\n3,5;4,25\n", ["1", "2"], [[1.5, 2.5], [3.5, 4.25]]),
        ("v\n1,05\n2,5\n3\n", ["v"], [[1.05], [2.5], [3]]),
        ("  a     b\n 1.5  -2.0\n12.5   3.0\n", ["a", "b"], [[1.5, -2], [12.5, 3]]),
        ("a,b,c\n1,2,3\n4\n5,6\n", ["a", "b", "c"], [[1, 2, 3], [4, np.nan, np.nan], [5, 6, np.nan]]),
        ("land,2019,2020\nx,5,9\ny,4,2\n", ["2019", "2020"], [[5, 9], [4, 2]]),
        ("0,1\n0.5,0.7\n0.1,0.2\n", ["0", "1"], [[0.5, 0.7], [0.1, 0.2]]),
        ("Rows,3\n\nname,v\na,1\nb,5\nc,2\n", ["v"], [[1], [5], [2]]),
        ("name,v\na,#DIV/0!\nb,5\nc,2\n", ["v"], [[np.nan], [5], [2]]),
        ("a,b\nbad,1\n2,3\n4,5\n", ["a", "b"], [[np.nan, 1], [2, 3], [4, 5]]),
        ("name,v\nb,offline\nb,5\nc,2\n", ["v"], [[np.nan], [5], [2]]),
        ("#hh mm v\n#hr mn m/s\n00 00  1.5\n00 10 12.5\n10 10  2.5\n", ["v"], [[1.5], [12.5], [2.5]]),
        ("TOA5,a,b,c,d\nwhen,volts,temp\nTS,V,Deg C\n,Min,Avg\n1:00,1,2\n", ["volts", "temp"], [[1, 2]]),
        ("a,b\n", [], np.empty((0, 0))),
        ("a,b\nx,y\nz,w\n", [], np.empty((2, 0))),
    ],
)
def test_finds_header_and_delimiter(load, text, names, samples):
    loaded = load(text)
    assert loaded.names == names
    assert_array_equal(loaded.samples, samples, strict=False)
    assert loaded.samples.shape == np.shape(samples)


@pytest.mark.parametrize(
    ("text", "message", "options", "first"),
    [
        ("a;b\n\n1,234;7\n", r"line 3: '1,234'.*--decimal ,.*--decimal \.", {"decimal": ","}, 1.234),
        ("a;b\n1,234;7\n", "line 2: '1,234'", {"decimal": "."}, 1234),
        ('a,b\n"x\ny",1\n"1,234",7\n', "line 4: '1,234'", {"decimal": ".", "header_rows": 2}, 1234),
        ("a;b\n1.234;7\n987;2\n", r"line 2: '1\.234'", {"decimal": ","}, 1234),
        ("v\n21,5\n22,75\n", "line 2.*'21,5'.*--delimiter ,.*--decimal ,", {"decimal": ","}, 21.5),
        ("v\n21,5\n22,75\n", "line 2", {"delimiter": ","}, 21),
    ],
)
def test_ambiguity_names_the_option_that_settles_it(load, text, message, options, first):
    with pytest.raises(PcodecError, match=message):
        load(text)
    assert load(text, **options).samples[0, 0] == first


def test_other_cells_settle_a_doubtful_mark(load):
    assert load("a;b\n1,234;0,5\n").samples.tolist() == [[1.234, 0.5]]
    assert load("a;b\n1,234;0.5\n").samples.tolist() == [[1234, 0.5]]
    assert "--decimal" in load("a;b\n1.234;7\n").notes


def test_options_override_what_is_found(load):
    assert load("5,9\n1,2\n", header_rows=1).names == ["5", "9"]
    assert len(pcodec.encode_file(io.BytesIO(b"a:b\n1:2\n"), io.BytesIO(), delimiter=":").columns) == 2
    assert load("a\tb\n1\t2\n", delimiter="tab").names == ["a", "b"]
    assert load("温度,b\n1,2\n".encode("shift_jis"), encoding="sjis").names == ["温度", "b"]
    assert "--encoding" in load("温度,b\n1,2\n".encode("shift_jis")).notes


@pytest.mark.parametrize(
    "options",
    [{"encoding": "rot13"}, {"delimiter": "ab"}, {"decimal": ";"}, {"header_rows": -1}, {"header_rows": 9}],
)
def test_a_bad_option_is_named(load, options):
    with pytest.raises(ValueError, match="--" + next(iter(options)).replace("_", "-")):
        load(PLAIN, **options)


@pytest.mark.parametrize(
    ("data", "message"), [(b" \n", "empty"), (PLAIN.encode("utf-16")[:-1], "not valid utf-16-le at byte")]
)
def test_unreadable_text_is_refused(load, data, message):
    with pytest.raises(PcodecError, match=message):
        load(data)


def test_a_table_with_too_many_columns_is_refused(load):
    with pytest.raises(PcodecError, match="limit of 16,384 columns"):
        load("1," * 20_000 + "1\n")


@pytest.mark.parametrize("variant", ["crlf", "cr", "comments", "break in a cell", "lone quote", "utf-16"])
def test_rows_are_found_across_the_pieces_that_are_read(load, monkeypatch, small_groups, variant):
    monkeypatch.setattr("pcodec._media.table.text.outline.PIECE", 150)
    monkeypatch.setattr("pcodec._media.table.text.reading.SAMPLE_BYTES", 3000)
    text = VARIANTS[variant].decode(variant) if variant == "utf-16" else VARIANTS[variant]
    longer = text + text[text.index("2024") :] * 49
    assert_array_equal(load(longer.encode("utf-16") if variant == "utf-16" else longer).samples, SAMPLES * 50)


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_compressed_text_is_the_table_inside(tmp_path, packer):
    suffix = {gzip: ".gz", bz2: ".bz2", lzma: ".xz"}[packer]
    (source := tmp_path / f"log.csv{suffix}").write_bytes(packer.compress(VARIANTS["tabs"].encode()))
    assert pcodec.encode_file(source).bytes_in == source.stat().st_size
    assert pcodec.decode_file(f"{source}.pwc").path == tmp_path / "log.csv"
    assert (tmp_path / "log.csv").read_text("utf-8") == VARIANTS["tabs"]
    with pytest.raises(PcodecError, match="damaged or cut short"):
        pcodec.encode_file(io.BytesIO(source.read_bytes()[:-9]), io.BytesIO())


@pytest.mark.parametrize(
    "data",
    [b"", b"hello world\n", b'{"a": 1, "b": 2}', bytes(1000), np.random.default_rng(0).bytes(1000)],
    ids=["empty", "prose", "json", "zeros", "noise"],
)
def test_other_content_is_not_recognised(data):
    assert not table.recognises(io.BytesIO(data))


PIECES = [*',,,;\t "#\0é-.e', "\n", "\n", "\r\n", "\r", "1", "07", "2.5", "2020-01-31", "1:05", "NA", "inf"]
PIECES += ["1e400", "1e308", "-1e308", "9" * 20, "time", "id"]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join), st.sampled_from([None, *",; \t"]))
def test_any_text_comes_back(load, text, delimiter):
    data = ("x" + text).encode()
    assert load(data, delimiter=delimiter, decimal=".").written() == data
