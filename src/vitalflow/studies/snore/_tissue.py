"""Tell whether bursts of sound come of loose tissue that a breath makes flap, and not of a machine, traffic or talk.

Tissue that slaps shut with each flap *rattles*. Tissue that only swings *hums*, at a pitch that wanders with the flow.
Deep noise does neither, a voice is higher, and a motor keeps its pitch.

The limits were chosen on ESC-50's first three folds, on the design part of Khan's clips and on simulated machines.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.studies.snore._motion import Motion

_MIN_RATTLE = 0.03  # noise stays under this
_CLEAR_RATTLE = 0.15  # which little but a snore reaches
_MIN_HUM = 0.15  # how far its tones stand out; noise through a resonance stays under this
_MIN_HUM_DEPTH = 0.8  # the lowest band's share in a hum; a voice has more above it
_MOST_HUM_STEADINESS = 0.4
_MACHINE_STEADINESS = 0.5  # even a rattle is a machine's, if so much of it keeps its pitch
_MIN_PURITY = 0.5  # the strength of the harmonics in a snore of fixed pitch; a fan's tones lie in noise
_PURE_RATTLE = _CLEAR_RATTLE / 2  # which stands in for those where the pitch is too low for them to part
_MOTOR_PURITY = 0.75  # a hum above the bass with such harmonics is a motor's, even if its pitch wavers
_MIN_BASS = 0.2  # of the power, in a sound that is lower than a phone's motor
_MOST_HELD = 0.4  # of the power; a motor that is switched on holds its level, and a breath swells and fades
_MIN_LASTING = 0.4  # of the power; knocks die away within a frame
_LEAST_OWN_SHARE = 0.75  # limits are lowered no further in a noisy room, or the noise itself would pass them
_VOTING_REACH = 3  # so many windows on either side share a verdict, or in a long night chance would pass a few
_TINY = 1e-300  # only against dividing by zero


class Bursts(NamedTuple):
    """What each window's bursts add to the sound between them."""

    power: np.ndarray
    motion: Motion
    harmonics: np.ndarray  # their strength
    depth: np.ndarray  # the lowest band's share
    contrast: np.ndarray  # the power in the bursts over that between them
    recur: np.ndarray  # true if they have a breathing rhythm


class Tissue(NamedTuple):
    """Two answers for each window."""

    flaps: np.ndarray  # its bursts rattle or hum, and are no machine's
    rattle: np.ndarray  # from 0 for none to 1 for a clear one


def judge_tissue(bursts: Bursts) -> Tissue:
    """Judge each window by its bursts."""
    motion = bursts.motion
    # The room's noise dilutes a rattle or a tone, so the limits fall with the bursts' own share of the power.
    own_share = np.maximum(1 - 1 / np.maximum(bursts.contrast, 1), _LEAST_OWN_SHARE)
    rattle = motion.rattling / (motion.lasting + _TINY)
    steadiness = motion.steady / (motion.sustained + _TINY)
    has_clear_rattle = rattle >= _CLEAR_RATTLE
    lasts = motion.lasting >= _MIN_LASTING * bursts.power
    swells = motion.held < _MOST_HELD * bursts.power
    is_low = (motion.bass >= _MIN_BASS * bursts.power) | has_clear_rattle

    rattles = (rattle >= _MIN_RATTLE * own_share) & (steadiness < _MACHINE_STEADINESS)
    has_deep_tones = (motion.tonal >= _MIN_HUM * own_share * bursts.power) & (bursts.depth >= _MIN_HUM_DEPTH)
    is_unlike_a_phone = is_low | (swells & (bursts.harmonics < _MOTOR_PURITY * own_share))
    hums = has_deep_tones & (steadiness < _MOST_HUM_STEADINESS) & is_unlike_a_phone
    is_pure = (bursts.harmonics >= _MIN_PURITY * own_share) | (rattle >= _PURE_RATTLE)
    is_even_snore = is_pure & is_low & swells  # whatever its steadiness
    flaps = (rattles | hums | is_even_snore) & (lasts | has_clear_rattle)
    return Tissue(_by_vote(flaps, bursts.recur), rattle=np.minimum(rattle / _CLEAR_RATTLE, 1) * lasts)


def _by_vote(flaps: np.ndarray, has_vote: np.ndarray) -> np.ndarray:
    """Tell for each window whether at least half of the voters around it find that their bursts flap."""
    votes = np.where(flaps, 1, -1) * has_vote
    return sliding_window_view(np.pad(votes, _VOTING_REACH), 2 * _VOTING_REACH + 1).sum(axis=1) >= 0
