"""Channels in memory: from a caller's arrays, chosen by name, mixed, and derived from other leads."""

from itertools import combinations

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording, open_recording
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.leads import limb_leads, select_lead
from vitalflow.recordings.select import LEADS, Choice, Kind, channel_named, lead_kind, lead_of, matching, select

TONE = np.sin(np.arange(200) / 3)
SOUND = Kind("sound", ("audio",), mix=True)

# The limb leads by their definitions, from the potentials in mV at the right arm, left arm and left leg.
RA, LA, LL = np.random.default_rng(0).normal(size=(3, 20))
LIMB_LEADS = {
    "I": LA - RA,
    "II": LL - RA,
    "III": LL - LA,
    "aVR": RA - (LA + LL) / 2,
    "aVL": LA - (RA + LL) / 2,
    "aVF": LL - (RA + LA) / 2,
}


def recording_of(signals, unit="mV", format_name="table"):
    channels = [Channel.from_array(values, 100, name, unit) for name, values in signals.items()]
    return Recording(None, format_name, channels)


@pytest.mark.parametrize("lead", ["III", "aVR", "aVL", "aVF"])
def test_a_missing_limb_lead_is_derived_in_millivolts(lead):
    recording = recording_of({name: 1000 * LIMB_LEADS[name] for name in ("I", "II")}, "uV")
    assert select_lead(recording, lead).read() == pytest.approx(LIMB_LEADS[lead])


@pytest.mark.parametrize("pair", list(combinations(LIMB_LEADS, 2)), ids="+".join)
def test_any_two_limb_leads_give_one_and_two(pair):
    leads = limb_leads(recording_of({name: LIMB_LEADS[name] for name in pair}), Choice())
    for name in ("I", "II"):
        assert leads[name].read() == pytest.approx(LIMB_LEADS[name])


def test_one_limb_lead_or_two_of_unequal_length_give_nothing():
    assert limb_leads(recording_of({"I": TONE, "V1": TONE}), Choice()) is None
    assert limb_leads(recording_of({"I": TONE, "II": TONE[1:]}), Choice()) is None


@pytest.mark.parametrize(
    ("asked", "found"), [("resp", "resp"), ("Resp", "Resp"), ("ecg-ii", "ECG II"), ("MLII", "ECG II"), ("2", "Resp")]
)
def test_a_channel_is_named_exactly_loosely_by_lead_or_by_position(asked, found):
    recording = recording_of(dict.fromkeys(["ECG II", "Resp", "resp"], TONE))
    assert channel_named(recording, asked).name == found


@pytest.mark.parametrize(
    ("names", "choice", "cause"),
    [
        (["ECG a", "Resp", "ECG b"], Choice(), "several channels could be the ECG: .* of 'ECG a', 'ECG b'$"),
        (["Resp", "resp"], Choice("RESP"), "no single channel is called 'RESP'"),
        ([f"c{n}" for n in range(50)], Choice(), r"'c39', \.\.\.$"),
        ([], Choice(), "annotations only"),
    ],
)
def test_a_channel_in_doubt_is_never_guessed(names, choice, cause):
    with pytest.raises(InputError, match=cause):
        select(recording_of(dict.fromkeys(names, TONE)), lead_kind("II"), choice)


@pytest.mark.parametrize(
    ("name", "command"), [("Pleth", "notch"), ("Heart Rate", "monitor"), ("RR", "beats"), ("pulse", None), ("x", None)]
)
def test_the_only_channel_is_taken_with_a_warning_if_it_is_surely_something_else(caplog, name, command):
    assert select(recording_of({name: TONE}), lead_kind("II")).name == name
    if command:
        assert f"`vitalflow {command}` is for that" in caplog.text
    else:
        assert not caplog.text


def test_the_users_rate_and_unit_overrule_the_files(caplog):
    channel = select(recording_of({"II": TONE}), lead_kind("II"), Choice(fs=250, unit="V"))
    assert (channel.fs, channel.unit) == (250, "mV")
    assert channel.read() == pytest.approx(1000 * TONE)
    assert "although the file says 100 Hz" in caplog.text


def test_stereo_is_averaged_unless_it_would_cancel():
    in_phase = recording_of({"left": TONE, "right": 3 * TONE}, format_name="audio (WAV)")
    assert select(in_phase, SOUND).read() == pytest.approx(2 * TONE)
    opposed = recording_of({"left": TONE, "right": -TONE}, format_name="audio (WAV)")
    with pytest.raises(InputError, match="opposite phase"):
        select(opposed, SOUND)
    assert select(opposed, SOUND, Choice("right")).read() == pytest.approx(-TONE)


@pytest.mark.parametrize("values", [[1, None, 3], [1, np.inf, 3], np.ma.masked_equal([1, 2, 3], 2), [[1], [None], [3]]])
def test_a_callers_gaps_become_nan(values):
    np.testing.assert_equal(array_channel(values, 100, "ecg").read(), [1, np.nan, 3])


@pytest.mark.parametrize(
    ("values", "fs", "cause"),
    [
        (100, TONE, "fs must be the sampling rate"),
        (TONE, True, "fs must be the sampling rate"),
        (TONE, 0, "outside the limits"),
        ("a.wav", 100, "not a file"),
        (["a", "b"], 100, "real numbers"),
        ([[1, 2], [3]], 100, "array of numbers"),
        (np.zeros((2, 2, 2)), 100, "one row for each sample"),
        (np.array([TONE, TONE]), 100, "transpose it"),
        (np.c_[np.arange(200), TONE], 100, "column 0 of `sound` only rises"),
    ],
    ids=range(9),
)
def test_a_callers_mistake_is_named(values, fs, cause):
    with pytest.raises(InputError, match=cause):
        array_channel(values, fs, "sound", mix=True)


def test_two_columns_are_mixed_only_on_request():
    stereo = np.c_[TONE, 3 * TONE]
    assert array_channel(stereo, 100, "sound", mix=True).read() == pytest.approx(2 * TONE)
    with pytest.raises(InputError, match="has 2 columns"):
        array_channel(stereo, 100, "ecg")


def test_a_caller_is_told_of_arguments_and_not_of_options():
    with pytest.raises(InputError, match=r"^check `fs`$"), in_argument_words():
        raise InputError("check --fs and --channel")


@pytest.mark.parametrize(("size", "margin"), [(4, 2), (3, 7), (20, 1)])
def test_blocks_come_with_their_margins_and_nothing_is_read_twice(size, margin):
    values = np.arange(10.0)
    asked_for = []

    def source(start, stop):
        asked_for.extend(range(start, stop))
        return values[start:stop]

    blocks = list(Channel("a", 1, "", 10, source).blocks_in_context(size, margin))
    for start, (with_margins, inner) in zip(range(0, 10, size), blocks, strict=True):
        assert with_margins.tolist() == values[max(start - margin, 0) : start + size + margin].tolist()
        assert with_margins[inner].tolist() == values[start : start + size].tolist()
    assert asked_for == list(range(10))


@pytest.mark.parametrize(
    "name", ["CM5", "CC5", "ML5", "cs5", "CM 2", "MCL1", "MV1", "NASA", "Lead CM-5", "V4R", "V8", "Frank X", "mod.V1"]
)
def test_a_holter_lead_is_an_ecg_and_never_lead_two(name):
    recording = recording_of(dict.fromkeys(["Resp", name, "SpO2"], TONE))
    assert select(recording, lead_kind("II")).name == name
    assert lead_of(name) not in (None, *LEADS)
    assert limb_leads(recording, Choice()) is None


@pytest.mark.parametrize(("name", "lead"), [("a VF", "aVF"), ("V_5", "V5"), ("MLIII", "III"), ("Ableitung II", "II")])
def test_other_spellings_of_the_standard_leads(name, lead):
    assert lead_of(name) == lead


@pytest.mark.parametrize("name", ["C5", "CP5", "CB1", "CH5", "CS 1-2", "mV", "x", "AI", "AI0", "cm", "ml"])
def test_other_electrodes_and_inputs_are_no_leads(name):
    assert lead_of(name) is None


@pytest.mark.parametrize(
    ("header", "leads"),
    [
        ("X (mV),Y (mV),Z (mV)", ["X", "Y", "Z"]),
        ("E-S,A-S,A-I", ["E-S", "A-S", "A-I"]),
        ("x (g),y (g),z (g)", []),
        ("vx,vy,vz", []),
        ("ECG (mV),X (mV),Y (mV)", ["ECG"]),
    ],
)
def test_franks_and_easis_leads_are_told_from_axes(tmp_path, header, leads):
    (tmp_path / "a.csv").write_text(header + "\n" + "".join(f"{value:.3f},1,2\n" for value in TONE))
    assert [channel.name for channel in matching(open_recording(tmp_path / "a.csv"), lead_kind("II"))] == leads
