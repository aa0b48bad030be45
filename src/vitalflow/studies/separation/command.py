"""Split a chest recording into heart and lung sound, and find the heart's two sounds and its rate.

Writes NAME-heart.wav and NAME-lung.wav, which sum to the input. Stereo is mixed to mono unless --channel picks a side.

examples:
  vitalflow separate chest.wav --out separated
  vitalflow separate *.wav --out separated --method reference --threads 4 --json
"""

import argparse
import logging
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vitalflow.files import atomic_path
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings.select import select
from vitalflow.studies.separation._sound_files import are_our_sounds, writing_sound
from vitalflow.studies.separation.analyse import CHEST_SOUND, METHODS, Separator, load_model
from vitalflow.terminal.analysis import (
    Outcome,
    _free_for_output,
    add_analysis_options,
    add_model_option,
    choice_of,
    positive,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from vitalflow.studies.sheet import SheetRow

log = logging.getLogger(__name__)
MAX_WAV_SAMPLES = 1_000_000_000  # 4 GB of float32
# Below either of these, the rate comes with a warning.
MIN_FOLLOWED_SHARE = 0.6  # of the time, which lies between beats that were heard
MIN_HEART_SHARE = 0.25  # of the energy
PLOTTED_S = 20


class _Paths(NamedTuple):
    heart: Path
    lung: Path


class _Energies(NamedTuple):
    heart: float
    whole: float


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
    """Return the options that a sample sheet's row needs beside its file, for results that go to `folder`."""
    return [f"--out={folder}"]


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Separate one recording into two WAV files, and report its heart rate and heart sounds."""
    channel = select(recording, CHEST_SOUND, choice_of(args))
    separator = Separator(load_model(args.model), args.method, threads=max(int(args.threads), 1))
    paths = _output_paths(recording, channel, args)
    energies = _write_parts(separator, channel, paths)
    _warn_of_a_doubtful_rate(separator, channel.duration_s, energies)

    bpm = separator.heart_rate_bpm
    row = {"heart": str(paths.heart), "lung": str(paths.lung), "heart_rate_bpm": bpm and round(bpm, 1)}
    times = {"s1_s": separator.s1_s.round(3).tolist(), "s2_s": separator.s2_s.round(3).tolist()}
    draw = partial(_draw, separator, channel, paths)
    return Outcome(row | times, _summary(separator, paths), draw, rows=[row])


def _output_paths(recording: Recording, channel: Channel, args: argparse.Namespace) -> _Paths:
    """Name the two files after the recording. Where inputs share a name, each adds its place on the command line."""
    stem = recording.path.stem
    namesakes = sum(Path(file).stem == stem for file in args.files)
    if namesakes > 1:
        stem += f"-{args.position + 1}"
    paths = _Paths(heart=Path(args.out, f"{stem}-heart.wav"), lung=Path(args.out, f"{stem}-lung.wav"))
    for path in paths:
        _free_for_output(path, args, is_ours=partial(are_our_sounds, paths, channel))
    return paths


def _write_parts(separator: Separator, channel: Channel, paths: _Paths) -> _Energies:
    """Separate the channel into its two files, a block at a time. Neither appears unless all went well."""
    file_format = "WAV" if channel.samples < MAX_WAV_SAMPLES else "RF64"
    blocks = separator.blocks(channel)
    first_block = list(islice(blocks, 1))  # a sound that cannot be separated is refused before any file is begun
    heart_energy = 0.0
    whole_energy = 0.0
    with (
        atomic_path(paths.heart) as heart_scratch,
        atomic_path(paths.lung) as lung_scratch,
        writing_sound(heart_scratch, channel.rate, file_format) as heart_file,
        writing_sound(lung_scratch, channel.rate, file_format) as lung_file,
    ):
        for heart, lung in chain(first_block, blocks):
            heart_file.write(heart)
            lung_file.write(lung)
            heart_energy += _energy(heart)
            whole_energy += _energy(heart + lung)
    return _Energies(heart_energy, whole_energy)


def _energy(sound: np.ndarray) -> float:
    """Return the sum of squares about the mean, so that an offset adds nothing."""
    present = sound[np.isfinite(sound)]
    return float(present.var()) * len(present) if len(present) else 0.0


def _warn_of_a_doubtful_rate(separator: Separator, duration_s: float, energies: _Energies) -> None:
    if separator.heart_rate_bpm is None:
        log.warning("no heart rhythm was found: the recording may be too noisy, or hold no heart sound")
        return
    if separator.followed_s is None:
        log.warning("this rate is the rhythm of the sound's loudness, which breathing or knocks can give too")
        return
    followed_share = separator.followed_s / duration_s
    if followed_share < MIN_FOLLOWED_SHARE:
        log.warning("beats were heard in only %.0f%% of the recording, so the rate may be wrong", 100 * followed_share)
    elif energies.heart < MIN_HEART_SHARE * energies.whole:
        log.warning("the heart is faint beside the other sound, which can pass for beats, so the rate may be wrong")


def _summary(separator: Separator, paths: _Paths) -> str:
    bpm = separator.heart_rate_bpm
    finding = f"heart rate {bpm:.0f} bpm" if bpm else "no heart rate"
    if len(separator.s1_s):
        finding += f", {len(separator.s1_s):,} first and {len(separator.s2_s):,} second sounds"
    return f"{finding}\n  {paths.heart}\n  {paths.lung}"


def _draw(separator: Separator, mixture: Channel, paths: _Paths) -> "Figure":
    """Plot the start of the mixture, and of its two parts as they were written."""
    from vitalflow.studies.separation.plots import plot_separation

    heart = open_recording(paths.heart).channels[0]
    lung = open_recording(paths.lung).channels[0]
    plotted_samples = round(PLOTTED_S * mixture.rate)
    sounds = [channel.read(0, plotted_samples) for channel in (mixture, heart, lung)]
    figure = plot_separation(*sounds, fs=mixture.rate, s1_s=separator.s1_s, s2_s=separator.s2_s)
    if mixture.duration_s > PLOTTED_S:
        figure.axes[0].set_title(f"the first {PLOTTED_S} s of {mixture.duration_s:,.0f}", loc="right")
    return figure
