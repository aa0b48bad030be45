"""The study's clips, split so that no person or manikin sound is on both sides."""

from vitalflow.datasets.archive import Account
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.studies.separation._clips import ABOUT as ABOUT
from vitalflow.studies.separation._clips import SAMPLE as SAMPLE
from vitalflow.studies.separation._clips import SAMPLES as SAMPLES
from vitalflow.studies.separation._clips import drawn as drawn
from vitalflow.studies.separation._clips import load_clips as load_clips
from vitalflow.studies.separation._clips import save_clips as save_clips
from vitalflow.studies.separation.analyse import CHEST_SOUND
from vitalflow.studies.separation.sounds import Clip, usable_samples
from vitalflow.studies.sheet import load_labelled

HELD_OUT_SHARE = 0.38
UNSEEN_SITES = ("site a", "site f")  # of CinC 2016: for the test, and then for validation


def split_clips(clips: list[Clip], seed: int) -> tuple[list[Clip], list[Clip]]:
    """(training, held out). Splitting the training part again gives a validation set."""
    held_out: set[tuple] = set()
    for domain in {clip.domain for clip in clips}:
        for organ in ("heart", "lung"):
            groups = shuffled_people({c.group for c in clips if (c.domain, c.organ) == (domain, organ)}, seed)
            if sites := [site for site in UNSEEN_SITES if site in groups]:
                held_out.add((domain, sites[0]))
                continue
            if domain == "adult" and len(groups) < 2:  # a copy of its sets may be partial
                continue
            if len(groups) < 2:
                raise InputError(f"{organ} sounds of at least two people are needed, one to train and one to test")
            held_out |= {
                (domain, group if domain != "manikin" else (organ, group))
                for group in groups[: round(HELD_OUT_SHARE * len(groups))]
            }

    def is_held_out(clip: Clip) -> bool:
        return bool({(clip.domain, clip.group), (clip.domain, (clip.organ, clip.group))} & held_out)

    training = [clip for clip in clips if not is_held_out(clip)]
    if len({clip.organ for clip in training}) < 2:
        raise InputError("too few people are left for training: list more")
    return training, [clip for clip in clips if is_held_out(clip)]


def clips_from_sheet(sheet: StrPath) -> tuple[list[Clip], Account]:
    """Each row is a clean heart or lung sound."""
    loaded, description = load_labelled(
        sheet, "separate", lambda row: usable_samples(row.open(CHEST_SOUND)), ("heart", "lung")
    )
    return [Clip(row.file, "human", row.label.lower(), row.subject, samples) for row, samples in loaded], description
