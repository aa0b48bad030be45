"""A sound is read at its true length, whatever its header says."""

import struct
import sys

import numpy as np
import pytest
import soundfile

from vitalflow.recordings import open_recording

FS = 2000


def wav_with_size(path, rng, subtype, channels, share):
    """Write ten seconds under a header that states only this share of them, and return the samples."""
    soundfile.write(path, rng.uniform(-0.9, 0.9, (10 * FS, channels)), FS, subtype)
    samples, _ = soundfile.read(path, always_2d=True)
    content = bytearray(path.read_bytes())
    start = content.index(b"data") + 8
    stated = int((len(content) - start) * share)
    struct.pack_into("<I", content, 4, start - 8 + stated)
    struct.pack_into("<I", content, start - 4, stated)
    path.write_bytes(content)
    return samples


@pytest.mark.parametrize("share", [0, 0.3])
@pytest.mark.parametrize(("subtype", "channels"), [("PCM_16", 1), ("PCM_24", 2), ("FLOAT", 1), ("PCM_U8", 3)])
def test_sound_beyond_a_wavs_stated_size_is_read(tmp_path, rng, caplog, subtype, channels, share):
    samples = wav_with_size(tmp_path / "a.wav", rng, subtype, channels, share)
    last = open_recording(tmp_path / "a.wav").channels[-1]
    np.testing.assert_array_equal(last.read(), samples[:, -1])
    np.testing.assert_array_equal(last.read(777, 9999), samples[777:9999, -1])
    assert f"states {10 * share:.0f} s of sound and the file holds 10 s" in caplog.text


@pytest.mark.parametrize("ending", [b"LIST" + struct.pack("<I", 9000), b"ID3\3\0\0\0\0"])
def test_what_follows_the_sound_is_not_taken_for_it(tmp_path, rng, caplog, ending):
    wav_with_size(tmp_path / "a.wav", rng, "PCM_16", 1, share=1)
    with (tmp_path / "a.wav").open("ab") as file:
        file.write(ending + rng.bytes(9000))
    assert open_recording(tmp_path / "a.wav").channels[0].samples == 10 * FS
    assert not caplog.text


def test_a_size_that_has_wrapped_round_at_4_gb(tmp_path, rng):
    wav_with_size(tmp_path / "a.wav", rng, "PCM_16", 1, share=1)
    with (tmp_path / "a.wav").open("r+b") as file:
        file.seek(2**32 - 2, 2)  # a hole, which takes no room on the disk
        file.write(struct.pack("<h", 2**14) + b"LIST" + struct.pack("<I", 9000) + bytes(9000))
    [channel] = open_recording(tmp_path / "a.wav").channels
    assert channel.samples == 10 * FS + 2**31
    assert channel.read(channel.samples - 2, channel.samples).tolist() == [0, 0.5]


@pytest.fixture
def mp3_without_index(tmp_path, rng):
    """Half a minute whose loud start has a far higher bit rate than the rest."""
    import av

    sound = np.r_[rng.uniform(-0.5, 0.5, 3 * 16000), 0.3 * np.sin(np.arange(27 * 16000) / 9)]
    soundfile.write(tmp_path / "indexed.mp3", sound, 16000, bitrate_mode="VARIABLE", compression_level=0.2)
    with av.open(tmp_path / "indexed.mp3") as file:
        (tmp_path / "a.mp3").write_bytes(b"".join(bytes(packet) for packet in file.demux()))
    assert abs(soundfile.info(tmp_path / "a.mp3").duration - 30) > 5
    return tmp_path / "a.mp3"


def test_an_mp3_without_an_index_is_read_to_its_end(mp3_without_index):
    [channel] = open_recording(mp3_without_index).channels
    assert channel.duration_s == pytest.approx(30, abs=0.2)
    assert channel.read(28 * 16000, 29 * 16000).std() == pytest.approx(0.3 / 2**0.5, rel=0.05)


def test_without_pyav_the_doubt_is_named(mp3_without_index, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "vitalflow.recordings.phone_audio", None)
    open_recording(mp3_without_index.with_stem("indexed"))
    assert not caplog.text
    open_recording(mp3_without_index)
    assert "its length may be far off" in caplog.text


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("file", "duration_s"),
    [
        ("wav_header_too_short.wav", 95),
        ("wav_size_zero.wav", 45),
        ("mp3_vbr_no_xing.mp3", 90),
        ("mp3_vbr_no_xing_cut.mp3", 84.9),
    ],
)
def test_the_shared_cases(cli, shared, file, duration_s):
    assert open_recording(shared / "cases" / file).channels[0].duration_s == pytest.approx(duration_s, abs=0.3)
    if "cut" not in file:
        [segment] = cli("snore", shared / "cases" / file)[1][0]["segments"]
        assert segment["snoring"]
        assert "mp3" not in file or segment["snores"] * 3600 / duration_s == pytest.approx(520, rel=0.1)
