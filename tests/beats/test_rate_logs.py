"""A log of rates is sent to `monitor`, unless another channel could hold the beats."""

import pytest

from vitalflow.cli.main import main


def error_of(tmp_path, capsys, command, header, row):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *(row(second) for second in range(300))]))
    assert main([command, str(path)]) == 2
    return capsys.readouterr().err


@pytest.mark.parametrize("command", ["beats", "rhythm", "stress", "ecg"])
@pytest.mark.parametrize("other", ["respiratory rate", "RR", "speed"])
def test_a_log_of_rates_is_sent_to_monitor(tmp_path, capsys, command, other):
    header = f"time (s),heart rate,{other}"
    error = error_of(tmp_path, capsys, command, header, lambda n: f"{n},{70 + n % 5},{14 + n % 3}")
    assert "vitalflow monitor" in error
    assert "--channel" not in error


def test_a_fast_channel_beside_a_heart_rate_can_still_be_chosen(tmp_path, capsys):
    error = error_of(tmp_path, capsys, "beats", "time (s),heart rate,A1", lambda n: f"{n / 100},70,{n % 7}")
    assert "--channel" in error


def test_one_gap_is_named_in_the_singular(tmp_path, capsys):
    path = tmp_path / "ecg.csv"
    path.write_text("time (s),ECG\n" + "".join(f"{n / 100 + 5 * (n > 500):.2f},{n % 7}\n" for n in range(1000)))
    main(["beats", str(path)])
    assert "1 gap is not analysed" in capsys.readouterr().err
