"""Split a chest recording into heart and lung sound, and find the heart's two sounds and its rate.

Writes NAME-heart.wav and NAME-lung.wav, which sum to the input. Stereo is mixed to mono unless --channel picks a side.

examples:
  vitalflow separate chest.wav --out separated
  vitalflow separate *.wav --out separated --method reference --threads 4 --json
"""

import argparse
import logging
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import soundfile

from vitalflow.files import atomic_path
from vitalflow.recordings import Recording, open_recording
from vitalflow.recordings.select import select
from vitalflow.studies.separation.analyse import CHEST_SOUND, METHODS, Separator, load_model
from vitalflow.terminal.analysis import (
    Outcome,
    add_analysis_options,
    add_model_option,
    choice_of,
    not_an_input,
    positive,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
MAX_WAV_SAMPLES = 1_000_000_000  # 4 GB of float32
MIN_FOLLOWED_SHARE = 0.6
MIN_HEART_SHARE = 0.25  # of the energy
PLOTTED_S = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "separation")
    parser.add_argument("--out", required=True, metavar="DIR", help="the folder for the two WAV files")
    parser.add_argument(
        "--method",
        choices=("default", *METHODS),
        default="default",
        help="the default is the network; reference is the paper's NMF, and nmf one with learned dictionaries",
    )
    parser.add_argument("--threads", type=positive, default=1, metavar="N", help="cores for either NMF")


def sheet_options(row: "SheetRow", folder: Path) -> list[str]:
    return [f"--out={folder}"]


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    channel = select(recording, CHEST_SOUND, choice_of(args))
    separator = Separator(load_model(args.model), args.method, max(int(args.threads), 1))
    stem = recording.path.stem
    if sum(Path(file).stem == stem for file in args.files) > 1:
        stem += f"-{args.position + 1}"
    paths = [not_an_input(Path(args.out, f"{stem}-{organ}.wav"), args) for organ in ("heart", "lung")]
    layout = {"subtype": "FLOAT", "format": "WAV" if channel.samples < MAX_WAV_SAMPLES else "RF64"}
    energies = np.zeros(2)  # of the heart, and of the whole
    with ExitStack() as stack:
        scratches = [stack.enter_context(atomic_path(path)) for path in paths]
        files = [stack.enter_context(soundfile.SoundFile(s, "w", round(channel.rate), 1, **layout)) for s in scratches]
        for pair in separator.blocks(channel):
            for file, block in zip(files, pair, strict=True):
                file.write(block)
            energies += [_energy(pair[0]), _energy(pair[0] + pair[1])]
    bpm = separator.heart_rate_bpm
    _warn_of_a_doubtful_rate(separator, channel.duration_s, *energies)

    def draw() -> "Figure":
        from vitalflow.studies.separation.plots import plot_separation

        channels = [channel, *(open_recording(path).channels[0] for path in paths)]
        sounds = (part.read(0, round(PLOTTED_S * channel.rate)) for part in channels)
        figure = plot_separation(*sounds, fs=channel.rate, s1_s=separator.s1_s, s2_s=separator.s2_s)
        if channel.duration_s > PLOTTED_S:
            figure.axes[0].set_title(f"the first {PLOTTED_S} s of {channel.duration_s:,.0f}", loc="right")
        return figure

    counted = f", {len(separator.s1_s):,} first and {len(separator.s2_s):,} second sounds" * bool(len(separator.s1_s))
    summary = (f"heart rate {bpm:.0f} bpm" if bpm else "no heart rate") + counted + f"\n  {paths[0]}\n  {paths[1]}"
    result = {"heart": str(paths[0]), "lung": str(paths[1]), "heart_rate_bpm": bpm and round(bpm, 1)}
    times = {"s1_s": separator.s1_s.round(3).tolist(), "s2_s": separator.s2_s.round(3).tolist()}
    return Outcome(result | times, summary, draw, [result])


def _energy(sound: np.ndarray) -> float:
    present = sound[np.isfinite(sound)]
    return float(present.var()) * len(present) if len(present) else 0.0


def _warn_of_a_doubtful_rate(separator: Separator, duration_s: float, heart_energy: float, energy: float) -> None:
    if separator.heart_rate_bpm is None:
        log.warning("no heart rhythm was found: the recording may be too noisy, or hold no heart sound")
    elif separator.followed_s is None:
        log.warning("this rate is the rhythm of the sound's loudness, which breathing or knocks can give too")
    elif (share := separator.followed_s / duration_s) < MIN_FOLLOWED_SHARE:
        log.warning("beats were heard in only %.0f%% of the recording, so the rate may be wrong", 100 * share)
    elif heart_energy < MIN_HEART_SHARE * energy:
        log.warning("the heart is faint beside the other sound, which can pass for beats, so the rate may be wrong")
