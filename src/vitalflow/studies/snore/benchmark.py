"""Time `vitalflow snore` on long simulated input, as a user would run it, beside a peer."""

from pathlib import Path

import numpy as np
import soundfile

from vitalflow.dsp.resample import resample
from vitalflow.pipeline.measure import READ_EDF, Rows, command_line, compare, looped, scaled_repeats
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.snore.simulate import FS as SOUND_FS
from vitalflow.studies.snore.simulate import simulate_sound


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    edf, wav = folder / "night.edf", folder / "night.wav"
    breath = simulate_sound(rng, "snoring")[: 4 * SOUND_FS] + 0.05 * simulate_sound(rng, "rain")[: 4 * SOUND_FS]
    write_edf(edf, [looped(breath[:: SOUND_FS // 100], 100, 8 * scale, "Snore")])
    minute = np.tile((resample(breath, SOUND_FS, 16000) * 20000).astype(np.int16), 15)
    with soundfile.SoundFile(wav, "w", 16000, 1) as file:
        for _ in range(round(8 * 60 * scale)):
            file.write(minute)
    read_wav = ["-c", "import sys, soundfile; sum(1 for _ in soundfile.blocks(sys.argv[1], 320000))", wav]
    return [
        compare(
            f"snore, {8 * scale:g} h EDF at 100 Hz",
            command_line("snore", edf),
            "pyedflib, reading only",
            ["-c", READ_EDF, edf],
            scaled_repeats(3, scale),
        ),
        compare(
            f"snore, {8 * scale:g} h WAV at 16 kHz", command_line("snore", wav), "soundfile, reading only", read_wav
        ),
    ]
