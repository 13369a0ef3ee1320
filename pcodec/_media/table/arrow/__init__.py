"""Tables in Arrow's memory and in Parquet and Arrow IPC files. Importing this package imports pyarrow."""

from contextlib import suppress
from datetime import tzinfo
from importlib import import_module

from pcodec._core.errors import FormatError, PcodecError
from pcodec._media.table.schema import Schema

try:
    import pyarrow as pa
except ModuleNotFoundError:
    raise PcodecError(
        "data frames, Parquet and Arrow need pyarrow: pip install 'piecewise-codec[tables]'"
    ) from None


def arrow_schema(schema: Schema) -> "pa.Schema":
    if b"pandas.period" in schema.arrow or b"pandas.interval" in schema.arrow:
        with suppress(ImportError):  # pandas makes these types known to Arrow when it first converts one
            pa.array(import_module("pandas").array([], "period[D]"))
    try:
        found = pa.ipc.read_schema(pa.py_buffer(schema.arrow))
        if found.names == [field.name for field in schema.fields]:
            return found
    except (pa.ArrowException, OSError, ValueError) as error:
        raise FormatError(f"the table's Arrow schema is not valid: {error}") from None
    raise FormatError("the table's Arrow schema does not fit its columns")


def zone_of(schema: Schema, column: int) -> tzinfo | None:
    kind = arrow_schema(schema).field(column).type
    zone: tzinfo | None = pa.scalar(0, pa.timestamp("s", getattr(kind, "tz", None))).as_py().tzinfo
    return zone


def check_types(old: Schema, new: Schema) -> None:
    """Refuse an addition whose columns have other types."""
    for ours, theirs in zip(arrow_schema(old), arrow_schema(new), strict=True):
        if ours.type != theirs.type:
            raise ValueError(
                f"column {ours.name!r} holds {ours.type} in the file, so {theirs.type} cannot be appended"
            )
