import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.live.support import afe_packet
from vitalflow.live.protocols import AfeDecoder, HeartRateMeasurement, LineDecoder, parse_heart_rate


@given(st.lists(st.integers(-(2**23), 2**23 - 1), min_size=1, max_size=20), st.binary(max_size=9), st.integers(1, 50))
def test_afe_packets_survive_garbage_and_any_split(values, garbage, size):
    stream = b"".join(garbage.replace(b"\x01", b"") + afe_packet(value) for value in values)
    decoder = AfeDecoder()
    rows = np.vstack([decoder.feed(stream[start : start + size]) for start in range(0, len(stream), size)])
    assert rows[:, 5].tolist() == values


def test_a_damaged_afe_packet_keeps_its_place_in_time():
    rows = AfeDecoder().feed(afe_packet(1) + afe_packet(2)[:-3] + afe_packet(-3))
    np.testing.assert_array_equal(rows[:, 5], [1, np.nan, -3])


def test_lines_as_an_arduino_prints_them():
    rows = LineDecoder(2).feed(b"2,9\r\nReady\r\n1,2\r\n3.5\t-4\n\nppg:5, ecg:6\n\xff\xfe7\nnan 1\n8 9\n10,")
    np.testing.assert_array_equal(rows, [[1, 2], [3.5, -4], [5, 6], [np.nan] * 2, [np.nan] * 2, [8, 9]])


# Heart Rate Service 1.0, 3.1.1: flag bit 0 is a 16-bit rate, 1 contact detected, 2 contact supported, 3 energy
# present, 4 RR intervals present, in 1/1024 s. All is little-endian.
@pytest.mark.parametrize(
    ("packet", "expected"),
    [
        ("00 48", (72, None, None, [])),
        ("01 2c 01", (300, None, None, [])),
        ("04 48", (72, False, None, [])),
        ("16 3c 00 04 00 02", (60, True, None, [1.0, 0.5])),
        ("19 48 00 e8 03 00 03", (72, None, 1000, [0.75])),
    ],
)
def test_heart_rate_measurements(packet, expected):
    assert parse_heart_rate(bytes.fromhex(packet)) == HeartRateMeasurement(*expected)


@pytest.mark.parametrize("packet", ["", "00", "01 48", "08 48 00", "10 48 00"])
def test_short_measurements_are_refused(packet):
    with pytest.raises(ValueError, match="bytes long"):
        parse_heart_rate(bytes.fromhex(packet))
