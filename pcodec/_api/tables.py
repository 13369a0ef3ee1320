"""Data frames to bytes and back."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pcodec._api.decoding import decoder_for
from pcodec._container.limits import Limits, check
from pcodec._container.reading import open_container
from pcodec._core.files import Place, reading
from pcodec._core.fills import Fill
from pcodec._core.work import thread_count
from pcodec._media.medium import ReadOptions

if TYPE_CHECKING:
    import pyarrow

    from pcodec._media.table.moments import Bound


def encode_table(
    frame: Any,
    *,
    by: Sequence[str] | None = None,
    exact_columns: Sequence[str] = (),
    lossy_columns: Sequence[str] = (),
    column_errors: Mapping[str, float] | None = None,
    fill: Fill | Mapping[str, Fill] = None,
    mode: str = "optimal",
    effort: int = 2,
    seed: int = 0,
    threads: int | None = None,
    **target: Any,
) -> bytes:
    """Compress a data frame into the bytes of a .pwc file.

    With no target it is stored exactly. With one, only readings change, and the target holds for each series
    of each column. This needs pyarrow, from the tables extra.

    Args:
        frame: A pandas, Polars or Arrow table, or anything else with the Arrow stream interface.
        by: The columns that tell series apart in long format. By default they are found; `[]` turns that off.
        **target: One of `encode`'s targets. It and the other options are as in `encode_file`.

    Raises:
        TypeError: `frame` is no table, or has a column that Arrow cannot hold.
        ValueError: An option is out of range, or names no column.
    """
    from pcodec._encoder.target import Method, Target
    from pcodec._media.table.arrow.reading import open_frame
    from pcodec._media.table.coding import job
    from pcodec._media.table.plan import plan_of

    goal, method = Target.checked(**target), Method.checked(mode, seed, threads, effort)
    options = ReadOptions(
        exact_columns=exact_columns,
        lossy_columns=lossy_columns,
        column_errors=column_errors or {},
        fill=fill,
        by=by,
    )
    parts: list[bytes] = []
    with open_frame(frame, options) as source:
        job.encode_table(plan_of(source, options.fills), goal, method, parts.append)
    return b"".join(parts)


def decode_table(
    source: Place | bytes,
    *,
    columns: Sequence[str] | None = None,
    between: "tuple[Bound, Bound] | None" = None,
    threads: int | None = None,
    limits: Limits | None = None,
) -> "pyarrow.Table":
    """The table in a .pwc file as typed columns, whatever it was read from. Only the groups of rows and the
    columns that are asked for are decoded. This needs pyarrow, from the tables extra.

    Args:
        source: Bytes, a path or a binary file.
        columns: By name, or by number from 1.
        between: Only the rows with start <= time < stop, by the first time column. Each end is a datetime,
            its ISO text, or None. One without a time zone is in the column's.

    Raises:
        FormatError: The file is damaged, cut short, too new or over the `limits`.
        ValueError: The file holds no table, or the table has no such columns.
    """
    from pcodec import _media
    from pcodec._media.table.arrow.writing import table_of
    from pcodec._media.table.outputs import stored_of
    from pcodec._media.table.stored.selection import Selection

    with reading(source) as file:
        container = open_container(file, limits)
        if not container.header.group:
            _media.facts(container.description, container.limits)
        decoder = decoder_for(container, thread_count(threads))
        selection = Selection(stored_of(decoder), decoder.threads, columns, between)
        check(container.limits, "decoded_bytes", 8 * selection.most_rows * len(selection.columns))
        return table_of(selection, container.limits)
