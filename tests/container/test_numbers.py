import construct as cs
import pytest
from construct import this

from pcodec import FormatError
from pcodec._container.numbers import SIZE, STREAM, Fields, Layout, Number, packed_byte

EXAMPLE = Fields(
    "flags" / packed_byte(count=3, named=1, rest=4),
    "numbers" / cs.Array(this.flags["count"], Number(70, signed=True)),
    "name" / cs.If(this.flags["named"], STREAM),
)
FIELDS = {"flags": {"count": 3, "named": 1, "rest": 9}, "numbers": [-1, 64, -(1 << 69)], "name": b"pump"}


def test_compiled_and_plain_constructs_agree():
    layout = Layout("it", EXAMPLE)
    data = layout.build(FIELDS)
    assert data == EXAMPLE.build(FIELDS) == b"\x9b" + cs.ZigZag[3].build(FIELDS["numbers"]) + b"\4pump"
    for parsed in layout.parse(data), EXAMPLE.parse(data):
        assert {name: parsed[name] for name in FIELDS} == FIELDS
    for size in range(len(data)):
        with pytest.raises(FormatError, match="it is cut short"):
            layout.parse(data[:size])


@pytest.mark.parametrize("number", [0, 127, 128, 16383, 16384, (1 << 62) - 1])
def test_sizes(number):
    assert SIZE.size_of(number) == len(SIZE.build(number)) == len(cs.VarInt.build(number))


@pytest.mark.parametrize("data", [b"\xff" * 8 + b"\x40", b"\x80" * 9 + b"\0"])
def test_a_number_is_bounded(data):
    with pytest.raises(FormatError, match="damaged"):
        Layout("it", SIZE).parse(data)
