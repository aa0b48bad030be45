"""Split a chest recording into heart and lung sound, and find the heart's two sounds and its rate.

Writes NAME-heart.wav and NAME-lung.wav, which sum to the input. Stereo is mixed to mono unless --channel picks a side.

examples:
  vitalflow separate chest.wav --out separated
  vitalflow separate *.wav --out separated --method reference --threads 4 --json
"""

import argparse
import logging
from collections import deque
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vitalflow.errors import InputError
from vitalflow.files import atomic_path
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings.select import select
from vitalflow.studies.separation._sound_files import are_our_sounds, writing_sound
from vitalflow.studies.separation.analyse import (
    _MIN_FOLLOWED_SHARE,
    _MIN_HEART_SHARE,
    CHEST_SOUND,
    METHODS,
    Separator,
    load_model,
)
from vitalflow.terminal._figures import share_of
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

MAX_WAV_SAMPLES = 1_000_000_000  # 4 GB of float32
# Released under these names.
log = logging.getLogger(__name__)
MIN_FOLLOWED_SHARE = _MIN_FOLLOWED_SHARE
MIN_HEART_SHARE = _MIN_HEART_SHARE
PLOTTED_S = 20
_NOTED_DEAD_S = 1  # the summary is in whole seconds


class _Paths(NamedTuple):
    heart: Path
    lung: Path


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
    _write_parts(separator, channel, paths)
    separator._warn()

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        """Separate an epoch by itself, and keep no sound."""
        own = Separator(separator.model, args.method, threads=separator.threads)
        deque(own.blocks(channel.cut(round(start_s * channel.rate), round(end_s * channel.rate))), maxlen=0)
        own._warn()
        return _figures(own)

    figures = _figures(separator)
    row = {"heart": str(paths.heart), "lung": str(paths.lung), "heart_rate_bpm": figures["heart_rate_bpm"]}
    draw = partial(_draw, separator, channel, paths)
    summary = _summary(separator, paths)
    return Outcome(row | figures, summary, draw, [row], (), channel.duration_s, between, ("heart_rate_bpm",))


def _figures(separator: Separator) -> dict[str, Any]:
    bpm = separator.heart_rate_bpm
    evidence = separator._evidence
    return {
        "heart_rate_bpm": bpm and round(bpm, 1),
        "s1_s": separator.s1_s.round(3).tolist(),
        "s2_s": separator.s2_s.round(3).tolist(),
        "dead_s": round(evidence.dead_s, 2),
        "usable_share": share_of(evidence.duration_s - evidence.dead_s, evidence.duration_s),
    }


def _output_paths(recording: Recording, channel: Channel, args: argparse.Namespace) -> _Paths:
    """Name the two files after the recording. Where inputs share a name, each adds its place on the command line."""
    _check_folder(Path(args.out))
    stem = recording.path.stem
    namesakes = sum(Path(file).stem == stem for file in args.files)
    if namesakes > 1:
        stem += f"-{args.position + 1}"
    paths = _Paths(heart=Path(args.out, f"{stem}-heart.wav"), lung=Path(args.out, f"{stem}-lung.wav"))
    for path in paths:
        _free_for_output(path, args, is_ours=partial(are_our_sounds, paths, channel))
    return paths


def _check_folder(folder: Path) -> None:
    """Refuse a folder that cannot be made, since a file has its name or that of a folder above it."""
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"--out must name a folder for the two sounds, and {path} is a file: give another name")


def _write_parts(separator: Separator, channel: Channel, paths: _Paths) -> None:
    """Separate the channel into its two files, a block at a time. Neither appears unless all went well."""
    file_format = "WAV" if channel.samples < MAX_WAV_SAMPLES else "RF64"
    blocks = separator.blocks(channel)
    first_block = list(islice(blocks, 1))  # a sound that cannot be separated is refused before any file is begun
    with (
        atomic_path(paths.heart) as heart_scratch,
        atomic_path(paths.lung) as lung_scratch,
        writing_sound(heart_scratch, channel.rate, file_format) as heart_file,
        writing_sound(lung_scratch, channel.rate, file_format) as lung_file,
    ):
        for heart, lung in chain(first_block, blocks):
            heart_file.write(heart)
            lung_file.write(lung)


def _summary(separator: Separator, paths: _Paths) -> str:
    bpm = separator.heart_rate_bpm
    finding = f"heart rate {bpm:.0f} bpm" if bpm else "no heart rate"
    if len(separator.s1_s):
        finding += f", {len(separator.s1_s):,} first and {len(separator.s2_s):,} second sounds"
    evidence = separator._evidence
    if evidence.dead_s >= _NOTED_DEAD_S:
        finding += f"\n  {evidence.dead_s:,.0f} s of {evidence.duration_s:,.0f} are silent, flat or missing"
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
