"""Writing audio: WAV as a stream, the other formats through libsndfile."""

import shutil
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import prod
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Description, Samples
from pcodec._media.audio import g711, metadata, speakers, wav
from pcodec._media.audio.formats import FORMATS, LAW_SUBTYPES, WAV, Format
from pcodec._media.audio.metadata import Sound
from pcodec._media.medium import Chunks
from pcodec._media.streams import exact_dtype, scratch, warn_of_lossy_format, write_samples

ASSUMED_RATE = 44100
PIECE_FRAMES = 1 << 14  # the Vorbis encoder puts each piece on the stack


def write(file: BinaryIO, suffix: str, description: Description, chunks: Chunks) -> None:
    target = FORMATS[suffix]
    is_audio = description.kind == "audio"
    sound = metadata.unpack(description) if is_audio else _as_sound(description, chunks)
    if sound.law and not (target.companded and _still_companded(_pieces(sound, chunks), sound.law)):
        sound = replace(sound, law=None)
    if objection := target.objection(sound):
        raise PcodecError(f"a {suffix} file cannot hold {objection}: write .wav")
    if not is_audio:
        message = f"the signal has no sample rate; the {suffix} file says {ASSUMED_RATE} Hz"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    if target.lossy:
        warn_of_lossy_format(suffix)
    pieces = _pieces(sound, chunks)
    if target.name == "OGG" and (
        sound.speakers or description.version > 1
    ):  # version 1 left Ogg's order alone
        pieces = (piece[:, speakers.vorbis_order(sound.channels)] for piece in pieces)
    if target is WAV:
        _write_wav(file, sound, pieces)
    else:
        _write_with_library(file, target, sound, pieces)


def _as_sound(description: Description, chunks: Chunks) -> Sound:
    shape = description.shape
    if not metadata.fits(shape):
        raise PcodecError(
            f"audio has the shape (frames,) or (frames, 1 to {metadata.MAX_CHANNELS} channels), "
            f"not {shape}: write .npy"
        )
    choices = ("float32", "float64") if description.dtype.kind == "f" else ("int8", "int16", "int32")
    dtype = exact_dtype(description.dtype, chunks, choices)
    if dtype is None:
        raise PcodecError(
            f"audio has at most 32 bits, too few for these {description.dtype} values: write .npy"
        )
    return Sound(shape[0], prod(shape[1:]), metadata.ENCODINGS[dtype.name, None], ASSUMED_RATE)


def _pieces(sound: Sound, chunks: Chunks) -> Iterator[Samples]:
    """The samples as (frames, channels), although a chunk may end inside a frame."""
    rest = np.empty(0, sound.encoding.dtype)
    for chunk in chunks():
        samples = chunk.astype(rest.dtype, copy=False)
        if rest.size:
            samples = np.concatenate([rest, samples])
        whole, rest = np.split(samples, [samples.size - samples.size % sound.channels])
        frames = whole.reshape(-1, sound.channels)
        for start in range(0, len(frames), PIECE_FRAMES):
            yield frames[start : start + PIECE_FRAMES]


def _still_companded(pieces: Iterable[Samples], law: str) -> bool:
    return all(g711.compand(piece, law).min() >= 0 for piece in pieces)


def _write_wav(file: BinaryIO, sound: Sound, pieces: Iterable[Samples]) -> None:
    _warn_of_lost_tags([name for name in sound.tags if name not in wav.INFO_NAMES])
    file.write(wav.header(sound))
    for piece in pieces:
        write_samples(file, _wav_samples(piece, sound))
    file.write(bytes(sound.sample_bytes % 2))


def _wav_samples(piece: Samples, sound: Sound) -> Samples:
    if sound.law:
        return g711.compand(piece, sound.law).astype(np.uint8)
    if sound.encoding.bits == 8:
        return piece.view(np.uint8) ^ 0x80
    samples = np.ascontiguousarray(piece, piece.dtype.newbyteorder("<"))
    return samples.view(np.uint8).reshape(-1, 4)[:, :3] if sound.encoding.bits == 24 else samples


def _write_with_library(file: BinaryIO, target: Format, sound: Sound, pieces: Iterable[Samples]) -> None:
    """libsndfile goes back to finish the header, so it gets a temporary file."""
    from pcodec._media.audio import lengths, tags
    from pcodec._media.audio.library import LibraryError, View, opened

    texts = _in_unicode(sound) if target.unicode else sound.tags
    subtype = LAW_SUBTYPES[sound.law] if sound.law else target.subtypes[sound.encoding]
    layout = {"samplerate": sound.rate, "channels": sound.channels, "format": target.name, "subtype": subtype}
    with scratch() as copy:
        try:
            with opened(View(copy), "w", **layout) as session:
                for name, text in texts.items():
                    if len(text) <= target.tag_bytes:
                        session.set_tag(name, text)
                for piece in pieces:
                    samples = _library_samples(piece, sound, target)
                    session.call(session.sound.write, np.ascontiguousarray(samples))
            if target.name == "AIFF":
                tags.append_to_aiff(
                    copy, {name: text for name, text in texts.items() if len(text) > target.tag_bytes}
                )
            with opened(lengths.mend(copy)[0] or View(copy)) as session:
                written = session.sound.frames, session.sound.samplerate
                kept, _ = tags.read(copy, session, ())
        except LibraryError as error:
            raise PcodecError(f"cannot write this audio as {target.name}: {error.error_string}") from error
        if not target.lossy and written != (sound.frames, sound.rate):
            raise PcodecError(f"{target.name} would change the length or rate of this audio: write .wav")
        _warn_of_lost_tags([name for name in texts if name not in kept])
        if changed := [name for name in kept if kept[name] != sound.tags.get(name, kept[name])]:
            message = (
                f"the output cannot hold these tags byte for byte, and changes them: {', '.join(changed)}"
            )
            warnings.warn(message, PcodecWarning, stacklevel=2)
        if sound.speakers not in (0, speakers.read(copy, target.name, sound.channels)):
            message = (
                f"the output cannot hold the speaker mask {speakers.in_words(sound.speakers)}: .wav does"
            )
            warnings.warn(message, PcodecWarning, stacklevel=2)
        copy.seek(0)
        shutil.copyfileobj(copy, file)


def _in_unicode(sound: Sound) -> dict[str, bytes]:
    return {name: metadata.as_text(text).encode() for name, text in sound.tags.items()}


def _warn_of_lost_tags(lost: list[str]) -> None:
    if lost:
        warnings.warn(
            f"the output has no place for these tags: {', '.join(lost)}", PcodecWarning, stacklevel=2
        )


def _library_samples(piece: Samples, sound: Sound, target: Format) -> Samples:
    encoding = sound.encoding
    if target.lossy:
        full_scale = 1 if encoding.is_float else 2.0 ** (encoding.bits - 1)
        scaled: Samples = np.nan_to_num(piece) / full_scale
        return scaled.clip(-1, 1).astype(np.float32)
    if encoding.is_float or encoding.bits == 16:
        return piece
    return piece.astype(np.int32) << (32 - encoding.bits)
