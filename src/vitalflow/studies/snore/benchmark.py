"""Time `vitalflow snore` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.dsp.resample import resample
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped, scaled_repeats
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.snore.simulate import FS as SOUND_FS
from vitalflow.studies.snore.simulate import simulate_sound

_BREATH_S = 4
_EDF_FS = 100
_WAV_FS = 16000
_READ_WAV = "import sys, soundfile; sum(1 for _ in soundfile.blocks(sys.argv[1], 320000))"


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time the command on `scale` times eight hours, as EDF and as WAV, each beside merely reading the file."""
    hours = 8 * scale
    snore = simulate_sound(rng, "snoring")
    rain = simulate_sound(rng, "rain")
    breath = (snore + 0.05 * rain)[: _BREATH_S * SOUND_FS]
    edf = folder / "night.edf"
    wav = folder / "night.wav"
    write_edf(edf, [looped(breath[:: SOUND_FS // _EDF_FS], _EDF_FS, hours, "Snore")])
    _write_looped_wav(wav, breath, minutes=round(60 * hours))
    return [
        compare(
            f"snore, {hours:g} h EDF at {_EDF_FS} Hz",
            command_line("snore", edf),
            "pyedflib, reading only",
            ["-c", READ_EDF, edf],
            scaled_repeats(3, scale),
        ),
        compare(
            f"snore, {hours:g} h WAV at {_WAV_FS // 1000} kHz",
            command_line("snore", wav),
            "soundfile, reading only",
            ["-c", _READ_WAV, wav],
        ),
    ]


def _write_looped_wav(path: Path, breath: np.ndarray, minutes: int) -> None:
    """Repeat one breath in a 16-bit file, a minute at a time so that the night is never in memory."""
    samples = (resample(breath, SOUND_FS, _WAV_FS) * 20000).astype(np.int16)
    minute = np.tile(samples, 60 // _BREATH_S)
    with soundfile.SoundFile(path, "w", _WAV_FS, channels=1) as file:
        for _ in range(minutes):
            file.write(minute)
