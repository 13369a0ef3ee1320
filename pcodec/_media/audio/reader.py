"""Reading audio through libsndfile."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from pcodec._core.errors import PcodecError, PcodecWarning
from pcodec._core.signal import Description, Samples, Signal
from pcodec._media.audio import lengths, metadata, speakers, tags, wav
from pcodec._media.audio.formats import LAW_SUBTYPES
from pcodec._media.audio.library import LibraryError, Session, View, opened
from pcodec._media.audio.metadata import Encoding, Sound
from pcodec._media.streams import read_samples, scratch, write_samples

PIECE_SAMPLES = 1 << 17
TRAILER_BYTES = 1024  # so few bytes after the audio are a tag or padding

# Every other subtype (16-bit PCM, G.711, ADPCM, GSM) decodes to 16 bits.
_ENCODINGS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "DPCM_8"), metadata.PCM_8),
    **dict.fromkeys(("PCM_24", "ALAC_20", "ALAC_24", "DWVW_24"), metadata.PCM_24),
    **dict.fromkeys(("PCM_32", "ALAC_32", "DWVW_N"), metadata.PCM_32),
    **dict.fromkeys(("FLOAT", "VORBIS", "OPUS"), metadata.FLOAT),
    **dict.fromkeys(("MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III"), metadata.FLOAT),
    "DOUBLE": metadata.DOUBLE,
}
# MIDI sample dumps hold 14, 21 or 28 bits.
_SDS_ENCODINGS = {"PCM_16": metadata.PCM_24, "PCM_24": metadata.PCM_32}
_LAWS = {subtype: law for law, subtype in LAW_SUBTYPES.items()}

# Seeking is exact in these. Anything else is decoded once, in order, to a temporary file.
_PLAIN_FORMATS = {"WAV", "WAVEX", "RF64", "W64", "AIFF", "AU", "CAF"}
_PLAIN_SUBTYPES = {"PCM_S8", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", *_LAWS}
# Of several of these joined end to end, libsndfile reads the first.
_CHAINED_FORMATS = {"MP3", "OGG"}


def opens(file: BinaryIO) -> bool:
    try:
        with opened(View(file)):
            return True
    except LibraryError:
        return False


@contextmanager
def read(file: BinaryIO) -> Iterator[Signal]:
    survey, (mended, cut) = wav.survey(file), lengths.mend(file)
    with ExitStack() as stack:
        with _refusing():
            session = stack.enter_context(opened(mended or View(file, survey.prefix, survey.offset)))
        name = session.sound.format
        texts, lost = tags.read(file, session, survey.chunks)
        sound = _describe(session, speakers.read(file, name, session.sound.channels), texts)
        cut = cut or survey.missing > 0 or lengths.is_cut(file, name, session.sound.subtype)
        promised, stray = lengths.stated_frames(file, name, sound.frames), survey.stray
        dtype = np.dtype(sound.encoding.dtype)
        samples = partial(_read_in_place, session, sound)
        if name not in _PLAIN_FORMATS or session.sound.subtype not in _PLAIN_SUBTYPES:
            copy = stack.enter_context(scratch())
            with _refusing():
                frames, broken = _decode(session, sound, copy)
            sound, samples = replace(sound, frames=frames), partial(read_samples, copy, 0, dtype)
            cut = cut or broken
            if name in _CHAINED_FORMATS:
                stray = session.view.unread()
        _warn_of_losses(sound.frames, cut or sound.frames < promised, stray)
        shape = (sound.frames,) if sound.channels == 1 else (sound.frames, sound.channels)
        yield Signal(
            Description(shape, dtype, 0, sound.encoding.depth, "audio", metadata.pack(sound)),
            samples,
            peak=2.0 if sound.encoding.is_float else 2.0**sound.encoding.bits - 1,
            notes=tuple(_notes(file, survey, lost)),
        )


def _notes(file: BinaryIO, survey: wav.Survey, lost_tags: list[str]) -> Iterator[str]:
    if survey.others:
        yield f"WAV chunks not kept: {', '.join(survey.others)}"
    if lost_tags:
        yield f"tags not kept: {', '.join(lost_tags)}"
    if speakers.are_in_a_layout_chunk(file):
        yield "not kept: the layout of the speakers; the channels stay in their order"


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except LibraryError as error:
        raise PcodecError(f"the audio cannot be read: {error.error_string.rstrip('.')}") from error


def _describe(session: Session, mask: int, texts: dict[str, bytes]) -> Sound:
    found = session.sound
    encoding = (_SDS_ENCODINGS if found.format == "SDS" else _ENCODINGS).get(found.subtype, metadata.PCM_16)
    law = _LAWS.get(found.subtype)
    return Sound(found.frames, found.channels, encoding, found.samplerate, law, mask, texts)


def _buffer(sound: Sound, frames: int) -> Samples:
    return np.empty((frames, sound.channels), "int16" if sound.encoding.bits == 8 else sound.encoding.dtype)


def _own_steps(samples: Samples, encoding: Encoding) -> Samples:
    """libsndfile puts narrow samples in the top bits of a wider integer."""
    if spare := 8 * samples.itemsize - encoding.bits:
        samples >>= spare
    return samples.astype(encoding.dtype, copy=False).reshape(-1)


def _read_in_place(session: Session, sound: Sound, start: int, stop: int) -> Samples:
    buffer = _buffer(sound, (stop - start) // sound.channels)
    if buffer.size:
        with _refusing():
            session.call(session.sound.seek, start // sound.channels)
            if len(session.call(session.sound.read, out=buffer)) < len(buffer):
                raise PcodecError("the audio ends earlier than it did when it was opened")
    return _own_steps(buffer, sound.encoding)


def _decode(session: Session, sound: Sound, target: BinaryIO) -> tuple[int, bool]:
    """Write all samples to `target`. Returns the number of frames, and whether an error ended them."""
    buffer = _buffer(sound, PIECE_SAMPLES // sound.channels)
    frames, broken = 0, False
    is_mpeg = session.sound.format == "MP3"
    is_vorbis_order = session.sound.format == "OGG" and sound.speakers
    order = np.argsort(speakers.vorbis_order(sound.channels)) if is_vorbis_order else slice(None)
    while frames < sound.frames and not broken:
        if is_mpeg:  # after an error, only this shows how far its decoder came
            buffer.fill(np.nan)
        try:
            count = len(session.call(session.sound.read, out=buffer[: sound.frames - frames]))
        except LibraryError:
            if is_mpeg:
                count = int(np.isfinite(buffer[:, -1]).sum())
            elif session.view.unread():
                raise
            else:
                count = max(0, session.call(session.sound.tell) - frames)
            broken = True
        if not count:
            break
        write_samples(target, _own_steps(buffer[:count, order], sound.encoding))
        frames += count
    return frames, broken


def _warn_of_losses(frames: int, cut: bool, stray: int) -> None:
    if cut and not frames:
        raise PcodecError("the audio is cut short before its first sample")
    if cut:
        message = f"the audio is cut short or damaged: encoding the {frames:,} frames that can be read"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    elif stray > TRAILER_BYTES:
        message = f"{stray:,} bytes follow what could be read as audio; they are left out"
        warnings.warn(message, PcodecWarning, stacklevel=2)
