"""Feeds one hostile case to every way of reading it. Any exception that escapes is a finding."""

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import prod
from random import Random
from typing import Any

import numpy as np

import pcodec
from pcodec import _media
from pcodec._coders import levels
from pcodec._container.reading import open_container
from tools.fuzz.cases import Payload, hostile_file, hostile_payload

LIMITS = pcodec.Limits(decoded_bytes=1 << 18)
OPTIONS: dict[str, Any] = {"threads": 1, "limits": LIMITS}
FORMATS = [suffix for kind in ("array", "audio", "image", "table") for suffix in _media.medium(kind).SUFFIXES]


def feed_payload(payload: Payload) -> None:
    ends, whole, _ = levels.decode(*payload)
    lane_ends = np.count_nonzero(ends % payload.shape[2] == 0)
    sound = (
        ends[-1] == prod(payload.shape) and lane_ends == prod(payload.shape[:2]) and len(ends) == len(whole)
    )
    if not (sound and (np.diff(ends, prepend=0) > 0).all()):
        raise RuntimeError("the runs do not fill the lanes")


def browse(data: bytes, random: Random) -> None:
    with pcodec.open(data, **OPTIONS) as reader:
        start = random.randrange(4)
        questions: list[Callable[[], object]] = [
            reader.segments,
            reader.sum,
            partial(reader.segments, start, 9),
        ]
        if reader.ndim:
            questions.append(lambda: reader[start : start + 9 : 2])
            if reader.shape[reader.axis]:
                questions += reader.min, reader.mean
        random.choice(questions)()


def describe(data: bytes) -> None:
    description = open_container(io.BytesIO(data), LIMITS).description
    _media.medium(description.kind).facts(description)


def crop(data: bytes) -> None:
    with pcodec.open(data) as reader:
        long_enough = min(reader.shape, default=0) > 1
    if long_enough:
        pcodec.decode_file(io.BytesIO(data), io.BytesIO(), start=1, stop=3, **OPTIONS)


def select(data: bytes, random: Random) -> None:
    if open_container(data, LIMITS).description.kind != "table":
        return
    ways: list[dict[str, Any]] = [{}, {"columns": ["1"]}, {"between": ("1970-01-01T00:05", None)}]
    try:
        pcodec.decode_table(data, **random.choice(ways), **OPTIONS).validate(full=True)
    except ValueError as error:
        if not str(error).startswith(("between", "--columns")):
            raise


def run_case(seed: int, number: int) -> bool:
    """Whether the case was accepted by the first reader that saw it."""
    random = Random(f"{seed} {number}")
    readers: list[Callable[[], object]]
    if number % 2:
        readers = [partial(feed_payload, hostile_payload(random))]
    else:
        data = hostile_file(random, grouped=number % 8 == 0)
        ways: list[dict[str, Any]] = [{}, {"salvage": True}, {"format": random.choice(FORMATS)}]
        readers = [
            partial(pcodec.decode, data, **OPTIONS),
            partial(pcodec.decode_file, io.BytesIO(data), io.BytesIO(), **random.choice(ways), **OPTIONS),
            random.choice([partial(browse, data, random), partial(describe, data), partial(crop, data)]),
            partial(select, data, random),
        ]
    accepted = []
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", pcodec.PcodecWarning)
        for reader in readers:
            with suppress(pcodec.PcodecError):
                reader()
                accepted.append(reader)
    return readers[0] in accepted
