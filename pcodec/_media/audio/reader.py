"""Reading audio through libsndfile."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from pcodec._errors import PcodecError, PcodecWarning
from pcodec._media.audio import metadata, wav
from pcodec._media.audio.formats import LAW_SUBTYPES
from pcodec._media.audio.library import LibraryError, Session, View, opened
from pcodec._media.audio.metadata import Encoding, Sound
from pcodec._media.streams import read_samples, scratch, write_samples
from pcodec._signal import Description, Samples, Signal

PIECE_SAMPLES = 1 << 17
ID3V1_BYTES = 128  # a tag that some programs append to any file

# Every other subtype (16-bit PCM, G.711, ADPCM, GSM) decodes to 16 bits.
_ENCODINGS = {
    **dict.fromkeys(("PCM_S8", "PCM_U8", "DPCM_8"), metadata.PCM_8),
    **dict.fromkeys(("PCM_24", "ALAC_20", "ALAC_24", "DWVW_24"), metadata.PCM_24),
    **dict.fromkeys(("PCM_32", "ALAC_32", "DWVW_N"), metadata.PCM_32),
    **dict.fromkeys(("FLOAT", "VORBIS", "OPUS"), metadata.FLOAT),
    **dict.fromkeys(("MPEG_LAYER_I", "MPEG_LAYER_II", "MPEG_LAYER_III"), metadata.FLOAT),
    "DOUBLE": metadata.DOUBLE,
}
_LAWS = {subtype: law for law, subtype in LAW_SUBTYPES.items()}

# Seeking is exact in these. Anything else is decoded once, in order, to a temporary file.
_PLAIN_FORMATS = {"WAV", "WAVEX", "RF64", "W64", "AIFF", "AU", "CAF"}
_PLAIN_SUBTYPES = {"PCM_S8", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", *_LAWS}

# libsndfile shortens a file that is cut without an error, and says so only in its log.
_LOGGED_LENGTH = re.compile(
    r"^ *(?:SSND|BODY|riff|data|Data Size) *: (\d+) \(should be (\d+)\)", re.MULTILINE
)
_LOGGED_CUT = re.compile(r"truncated|lacks an end-of-stream|without an end-of-stream", re.IGNORECASE)
_UNKNOWN_FRAMES = 1 << 62


def opens(file: BinaryIO) -> bool:
    try:
        with opened(View(file)):
            return True
    except LibraryError:
        return False


@contextmanager
def read(file: BinaryIO) -> Iterator[Signal]:
    survey = wav.survey(file)
    layout = survey or wav.Survey()
    with ExitStack() as stack:
        with _refusing():
            session = stack.enter_context(opened(View(file, layout.prefix, layout.offset)))
        sound = _describe(session, layout.speakers)
        dtype = np.dtype(sound.encoding.dtype)
        samples, cut = partial(_read_in_place, session, sound), False
        if session.sound.format not in _PLAIN_FORMATS or session.sound.subtype not in _PLAIN_SUBTYPES:
            copy = stack.enter_context(scratch())
            with _refusing():
                frames, cut = _decode(session, sound, copy)
            sound, samples = replace(sound, frames=frames), partial(read_samples, copy, 0, dtype)
        _warn_of_losses(sound, cut or (survey.missing > 0 if survey else _logged_cut(session)), layout.stray)
        shape = (sound.frames,) if sound.channels == 1 else (sound.frames, sound.channels)
        yield Signal(
            Description(shape, dtype, 0, sound.encoding.depth, "audio", metadata.pack(sound)),
            samples,
            peak=2.0 if sound.encoding.is_float else 2.0**sound.encoding.bits - 1,
            notes=(f"WAV chunks not kept: {', '.join(layout.others)}",) if layout.others else (),
        )


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except LibraryError as error:
        raise PcodecError(f"the audio cannot be read: {error.error_string.rstrip('.')}") from error


def _describe(session: Session, speakers: int) -> Sound:
    found = session.sound
    encoding = _ENCODINGS.get(found.subtype, metadata.PCM_16)
    law = _LAWS.get(found.subtype)
    return Sound(
        found.frames, found.channels, encoding, found.samplerate, law, speakers, found.copy_metadata()
    )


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
    """Write all samples to `target`. Returns the number of frames, and whether some are missing."""
    buffer = _buffer(sound, PIECE_SAMPLES // sound.channels)
    frames, broken = 0, False
    while not broken:
        try:
            count = len(session.call(session.sound.read, out=buffer))
        except LibraryError:
            if session.view.tell() < session.view.size:
                raise
            count, broken = max(0, session.call(session.sound.tell) - frames), True
        if not count:
            break
        write_samples(target, _own_steps(buffer[:count], sound.encoding))
        frames += count
    if broken and frames == sound.frames:  # only what follows the last frame is not understood
        return frames, False
    return frames, broken or (frames < sound.frames < _UNKNOWN_FRAMES and _length_is_stated(session))


def _length_is_stated(session: Session) -> bool:
    """An MP3 file's length is a mere estimate unless its first frame, after any ID3 tag, counts them."""
    if session.sound.format != "MP3":
        return True
    view = session.view
    view.seek(0)
    start = view.read(10)
    tag_bytes = sum(byte << 7 * place for place, byte in enumerate(start[:5:-1]))
    view.seek(10 + tag_bytes if start.startswith(b"ID3") else 0)
    return re.search(rb"Xing|Info", view.read(64)) is not None


def _logged_cut(session: Session) -> bool:
    log = session.sound.extra_info
    lengths = _LOGGED_LENGTH.findall(log)
    return any(int(stated) > int(found) for stated, found in lengths) or bool(_LOGGED_CUT.search(log))


def _warn_of_losses(sound: Sound, cut: bool, stray: int) -> None:
    if cut and not sound.frames:
        raise PcodecError("the audio is cut short before its first sample")
    if cut:
        message = f"the audio is cut short: encoding the {sound.frames:,} frames that are there"
        warnings.warn(message, PcodecWarning, stacklevel=2)
    elif stray > ID3V1_BYTES:
        message = f"{stray:,} bytes follow the audio that the WAV header declares; they are left out"
        warnings.warn(message, PcodecWarning, stacklevel=2)
