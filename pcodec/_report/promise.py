"""What a file records of its guarantee, as facts and in words. It imports nothing heavy, for `info`."""

import math
from typing import Any

from pcodec._container.container import Container
from pcodec._container.terms import COUNTS, EXACT_SNR, WHOLE, Record, Value
from pcodec._report.wording import as_flags, figure

_MEASURES = {"mse": "MSE at most {}", "max_error": "largest error at most {}", "snr": "SNR at least {} dB"}
_MEASURES["psnr"] = "PSNR at least {} dB"


def promises(container: Container) -> list[dict[str, Any]]:
    """One for each stretch of the first axis that has terms of its own. It has JSON values only."""
    per_entry, found = container.header.per_entry or 1, []
    for extent, (record, fills) in container.stretches():
        facts: dict[str, Any] = {"start": extent.start // per_entry, "stop": extent.stop // per_entry}
        facts |= {
            "target": record and record.keywords,
            "faithful": record and record.faithful,
            "reached": record and _reached(record),
            "range": record and record.range and list(record.range),
            "column_errors": [list(pair) for pair in record.column_errors] if record else [],
            "fills": [value for channel, value in fills if channel is None],
            "column_fills": [[channel, value] for channel, value in fills if channel is not None],
        }
        found.append(facts)
    return found


def _reached(record: Record) -> dict[str, float]:
    """Bounds on the error, by the names of targets."""
    share, reached = record.reached / WHOLE, {}
    is_exact = record.reached == (EXACT_SNR if record.measure in COUNTS else 0) and record.measure
    if is_exact or record.measure == "lossless":
        return {"max_error": 0.0}
    if record.measure == "mse":
        reached["mse"] = record.value * share
    elif record.measure in ("snr", "psnr"):
        reached[record.measure] = record.value - 10 * math.log10(share)
    elif record.reached:
        reached["snr"] = (record.reached - 1) / 2
    if record.max_error is not None:
        reached["max_error"] = record.max_error * (record.bound_reached / WHOLE)
    return reached


def target_in_words(target: dict[str, Any], faithful: bool) -> str:
    flags = as_flags({name: value if value is True else _plain(value) for name, value in target.items()})
    return flags if "lossless" in target else flags + (", faithful" if faithful else " --no-faithful")


def promise_in_words(facts: dict[str, Any], container: Container, names: list[str]) -> list[tuple[str, str]]:
    """`names` are those of a table's numeric columns."""

    def sample(value: Value) -> str:
        return str(container.description.dtype.type(value)).removesuffix(".0")

    def name(channel: int) -> str:
        return names[channel] if channel < len(names) else f"channel {channel}"

    reached = (facts["reached"] or {}).items()
    lines = {
        "target": target_in_words(facts["target"], facts["faithful"]) if facts["target"] else "not recorded",
        "column errors": ", ".join(f"{name(k)}={_plain(bound)}" for k, bound in facts["column_errors"]),
        "error reached": ", ".join(_MEASURES[key].format(figure(value)) for key, value in reached),
        "range": " to ".join(map(sample, facts["range"] or ())),
        "fill values": ", ".join(
            [*map(sample, facts["fills"]), *(f"{name(k)}={sample(v)}" for k, v in facts["column_fills"])]
        ),
    }
    if facts["reached"] == {"max_error": 0}:
        lines["error reached"] = "none"
    return [(heading, text) for heading, text in lines.items() if text]


def _plain(number: Value) -> Value:
    return int(number) if abs(number) < 1e15 and number == int(number) else number
