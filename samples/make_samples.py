"""Make the sample signals: python samples/make_samples.py [FOLDER]"""

import sys
import wave
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

SOUND_RATE = 16_000


def generator() -> np.random.RandomState:
    """NumPy promises that this generator, unlike the newer ones, never changes its stream."""
    return np.random.RandomState(0)


def chirp(length: int = 10_000) -> NDArray[np.float64]:
    """Dar and Bruckstein's chirp, at the midpoints of equal steps from 0 to 1."""
    t = (np.arange(length) + 0.5) / length
    return np.asarray(255 * np.cos(2 * np.pi * t * (1 + 5 * t)))


def steps(length: int = 20_000, count: int = 40) -> NDArray[np.float32]:
    """Levels that jump at random times, under a little noise."""
    random = generator()
    jumps = np.sort(random.choice(np.arange(1, length), count - 1, replace=False))
    clean = np.repeat(random.uniform(-10, 10, count), np.diff([0, *jumps, length]))
    return (clean + random.normal(0, 0.15, length)).astype(np.float32)


def sound(seconds: float = 2.5) -> NDArray[np.int16]:
    """A plucked chord, one string after another."""
    t = np.arange(round(seconds * SOUND_RATE)) / SOUND_RATE
    total = np.zeros_like(t)
    for string, pitch in enumerate((110.0, 138.59, 164.81, 220.0)):
        age = np.maximum(t - 0.1 - 0.35 * string, 0)
        for harmonic in range(1, 6):
            fade = np.exp(-age * (1.5 + harmonic)) / harmonic**1.5
            total += fade * np.sin(2 * np.pi * pitch * harmonic * age)
    return np.asarray(np.rint(total * 24_000 / np.abs(total).max()), np.int16)


def picture(height: int = 192, width: int = 256) -> NDArray[np.uint8]:
    """A sunset over hills, with smooth, flat and grainy parts."""
    y, x = np.mgrid[:height, :width] / height
    colours = (60, 90, 170) + y[..., None] * (260, 130, -90)
    colours[np.hypot(x - 0.9, y - 0.42) < 0.13] = (255, 236, 170)
    for rank, shade in enumerate([(104, 84, 128), (62, 66, 100), (30, 52, 58)]):
        ridge = 0.55 + 0.14 * rank + 0.06 * np.sin(5 * x + 2 * rank) + 0.02 * np.sin(17 * x + 5 * rank)
        colours[y > ridge] = shade
    colours += (y > ridge)[..., None] * generator().normal(0, 4, (height, width, 1))
    return np.asarray(np.rint(colours.clip(0, 255)), np.uint8)


def meter(rows: int = 1440) -> str:
    """A day of a made-up household meter, by the minute: a fridge, a kettle, the mains and the room."""
    random = generator()
    minute = np.arange(rows)
    kettle = np.isin(minute // 4, (105, 190, 260, 301))
    power = 45 + 85 * (minute % 55 < 20) + 2000 * kettle + random.normal(0, 1.5, rows)
    voltage = 231 - power / 700 + 1.5 * np.sin(minute / 170) + random.normal(0, 0.15, rows)
    temperature = 20 - 1.8 * np.cos(2 * np.pi * (minute - 240) / 1440) + random.normal(0, 0.03, rows)
    lines = ["timestamp,power_w,voltage_v,temperature_c"]
    for row in range(rows):
        time = datetime(2024, 3, 1) + timedelta(minutes=row)
        lines.append(f"{time},{power[row]:.0f},{voltage[row]:.1f},{temperature[row]:.2f}")
    return "\n".join(lines) + "\n"


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / "chirp.npy", chirp())
    np.save(folder / "steps.npy", steps())
    with wave.open(str(folder / "sound.wav"), "wb") as file:
        file.setparams((1, 2, SOUND_RATE, 0, "NONE", ""))
        file.writeframes(sound().tobytes())
    Image.fromarray(picture()).save(folder / "picture.png")
    (folder / "meter.csv").write_bytes(meter().encode())


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
