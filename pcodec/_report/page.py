"""A curve as one HTML page, with no script and nothing to fetch."""

import io
from base64 import b64encode
from html import escape
from importlib.resources import files
from itertools import groupby
from string import Template

import numpy as np

from pcodec._core.signal import Samples
from pcodec._core.work import report
from pcodec._report.curve_plot import curve_plot
from pcodec._report.pixels import pixels
from pcodec._report.series_plot import series_plot
from pcodec._report.subject import Subject
from pcodec._report.tables import HEADINGS, cells
from pcodec._report.trial import Trial, decoder_of
from pcodec._report.view import MOST_LANES, View
from pcodec._report.wording import as_flags, counted, errors_in_words, printable

AUDIO_SECONDS = 15  # every player holds its own copy


def page(name: str, subject: Subject, trials: list[Trial]) -> bytes:
    shown, points, choices = _examples(trials), [trial.point for trial in trials], []
    for k, trial in enumerate(shown):
        view = View.of(subject.signal, decoder_of(trial.blob))
        choices.append(_choice(k, trial, view, subject, checked=k == max(len(shown) - 2, 0)))
        report((k + 1) / len(shown))
    description = subject.signal.description
    shape = " x ".join(f"{size:,}" for size in description.shape) or "1"
    lines = [f"{description.kind}, {shape} {description.dtype} samples, {counted(subject.size, 'byte')}"]
    if view.description.shape != description.shape:
        lines.append("the pictures show the first page of the stack")
    template = Template(files(__package__).joinpath("page.html").read_text("utf-8"))
    return template.substitute(
        name=_text(name),
        notes="".join(f"<li>{_text(line)}</li>" for line in [*lines, *subject.signal.notes, *_caveats(view)]),
        curves=_image(
            curve_plot([], points, "png", by_snr=subject.is_table), "Error against bytes for each mode"
        ),
        headings="".join(f"<th>{heading}</th>" for heading in HEADINGS),
        rows="\n".join(f"<tr><td>{'</td><td>'.join(map(_text, cells(point)))}</td></tr>" for point in points),
        original=_medium("original", view, view.original, subject),
        choices="\n".join(choices),
    ).encode()


def _examples(trials: list[Trial]) -> list[Trial]:
    """The coarsest, the middle and the finest point of each mode."""
    modes = [list(group) for _, group in groupby(trials, lambda trial: trial.point.mode)]
    return [own[k] for own in modes for k in sorted({0, (len(own) - 1) // 2, len(own) - 1})]


def _caveats(view: View) -> list[str]:
    if view.is_picture:
        return ["the pictures are stretched from black to white"] * (view.original.dtype != np.uint8)
    caveats = [f"the overlays show the first {MOST_LANES} of {view.lane_count:,} channels"] * (
        view.lane_count > MOST_LANES
    )
    if view.description.kind == "audio":
        caveats += [f"the players hold the first {AUDIO_SECONDS} seconds"] * (
            view.facts["seconds"] > AUDIO_SECONDS
        )
        caveats += ["the players hold the first two channels"] * (view.lane_count > 2)
    return caveats


def _choice(number: int, trial: Trial, view: View, subject: Subject, *, checked: bool) -> str:
    """A radio button, and what the style sheet shows while it is chosen."""
    point, middle = trial.point, len(np.atleast_1d(view.original)) // 2
    label = f"{point.mode} {as_flags(point.target)}"
    errors = errors_in_words(point.mse, point.snr, point.max_error, point.total_error)
    result = f"{label}: {counted(point.bytes, 'byte')}, {errors}"
    series, title = (view.row(middle), [f"row {middle}"]) if view.is_picture else (view, [result])
    overlay = series_plot(title, series, series.lanes(), slice(None), "png")
    return (
        f'<input type="radio" name="choice" id="choice{number}"{" checked" * checked}>'
        f'<label for="choice{number}">{_text(label)}<small>{counted(point.bytes, "byte")}</small></label>'
        f"<section>{_medium(result, view, view.decoded, subject)}"
        f"<figure>{_image(overlay, 'the original, the segments and the error')}</figure></section>"
    )


def _medium(caption: str, view: View, samples: Samples, subject: Subject) -> str:
    """A picture or a player. A series has only its overlay."""
    output = io.BytesIO()
    if view.is_picture:
        from PIL import Image

        Image.fromarray(pixels(view, samples)).save(output, "PNG")
        element = _image(output.getvalue(), caption)
    elif view.description.kind == "audio":
        import soundfile

        rate = view.facts["sample_rate"]
        frames = samples.reshape(len(samples), -1)[: AUDIO_SECONDS * rate, :2].astype(np.float64)
        full_scale = (subject.signal.peak or 2) / 2
        soundfile.write(output, np.nan_to_num(frames / full_scale).clip(-1, 1), rate, "PCM_16", format="WAV")
        element = f'<audio controls src="{_address("audio/wav", output.getvalue())}"></audio>'
    else:
        return ""
    return f'<figure class="half">{element}<figcaption>{_text(caption)}</figcaption></figure>'


def _image(png: bytes, words: str) -> str:
    return f'<img alt="{_text(words)}" src="{_address("image/png", png)}">'


def _address(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{b64encode(data).decode()}"


def _text(text: str) -> str:
    return escape(printable(text))
