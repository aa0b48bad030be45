"""Split the study's clips so that no person or manikin sound is on both sides.

A domain is where clips come from: children or the user's own people ("human"), adults, or a manikin.
"""

from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.learn.splits import shuffled_people
from vitalflow.studies.separation._clips import ORGANS, Clip

HELD_OUT_SHARE = 0.38  # of each domain's people, or of the manikin's types of sound
UNSEEN_SITES = ("site a", "site f")  # of CinC 2016: a split holds out the first of these that its clips have
_FEWEST_GROUPS = 2  # one to train and one to test


class _Split(NamedTuple):
    training: list[Clip]
    held_out: list[Clip]


class _Group(NamedTuple):
    """Clips that stay on one side of a split: those of a person, a site, or one of the manikin's types of sound."""

    domain: str
    name: str
    organ: str | None = None  # None for both: a person who is held out for one organ is held out for the other too


def split_clips(clips: list[Clip], seed: int) -> _Split:
    """Split the clips into (training, held out). Splitting the training part again gives a validation set."""
    held_out_groups: set[_Group] = set()
    for domain in {clip.domain for clip in clips}:
        for organ in ORGANS:
            held_out_groups.update(_groups_to_hold_out(clips, domain, organ, seed))

    def is_held_out(clip: Clip) -> bool:
        for_both_organs = _Group(clip.domain, clip.group)
        for_this_organ = _Group(clip.domain, clip.group, clip.organ)
        return for_both_organs in held_out_groups or for_this_organ in held_out_groups

    training = [clip for clip in clips if not is_held_out(clip)]
    held_out = [clip for clip in clips if is_held_out(clip)]
    if len({clip.organ for clip in training}) < len(ORGANS):
        raise InputError("too few people are left for training: list more")
    return _Split(training, held_out)


def _groups_to_hold_out(clips: list[Clip], domain: str, organ: str, seed: int) -> list[_Group]:
    """Choose among the groups that have this organ's clips in this domain: one whole site, or a share of them."""
    names = shuffled_people({clip.group for clip in clips if clip.domain == domain and clip.organ == organ}, seed)
    sites = {clip.group for clip in clips if clip.domain == domain and clip.site}  # a person may have such a name too
    for site in UNSEEN_SITES:
        if site in names and site in sites:
            return [_Group(domain, site)]
    if len(names) < _FEWEST_GROUPS:
        if domain == "adult":  # a copy of its sets may be partial
            return []
        raise InputError(f"{organ} sounds of at least two people are needed, one to train and one to test")
    chosen = names[: round(HELD_OUT_SHARE * len(names))]
    # The manikin's heart and lung sounds are unrelated, even where their types have one name.
    only_organ = organ if domain == "manikin" else None
    return [_Group(domain, name, only_organ) for name in chosen]
