"""No command replaces a recording, leaves a broken file, or loses what another has learned."""

import json
import os
import resource
import shutil
import signal
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from copy import deepcopy
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import soundfile
import wfdb
from hypothesis import given
from hypothesis import strategies as st

from tests.support import VITALFLOW
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.files import atomic_path, host_tag, partial_name, plain, write_text
from vitalflow.monitor import command as monitor_command
from vitalflow.monitor._shared_profile import add_learning
from vitalflow.monitor.profile import Profile
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.recording import Annotation
from vitalflow.recordings.units import standard_unit
from vitalflow.studies import SIGNAL_COMMANDS
from vitalflow.studies._list import ANALYSES
from vitalflow.studies.sheet import read_sheet

LATIN_1 = os.fsdecode("José".encode("latin-1"))
RR_LIST = "rr_ms\n" + "800\n810\n" * 40


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rr.csv").write_text(RR_LIST)
    return tmp_path


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """A short recording for each command."""
    folder = tmp_path_factory.mktemp("examples")
    return {name: import_module(SIGNAL_COMMANDS[name].example).write_example(folder, short=True) for name in ANALYSES}


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(capsys, *words):
    before = contents()
    assert main(list(map(str, words))) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert contents() == before


@contextmanager
def disk_with_room_for(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("others", [1, 2])
def test_a_wildcard_after_an_output_option_costs_no_recording(capsys, others):
    copies = [shutil.copy("rr.csv", f"{number}.csv") for number in range(others)]
    assert_refused(capsys, "beats", "--csv", "rr.csv", *copies)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("holter.ecg", b"ISHNE1.0\x12\0\2\0"),
        ("100.atr", b"ab"),
        ("log.txt", "HR\n60\n61\n".encode("utf-16")),
        ("one line.txt", b"800,810,790,805,800,810,790,805"),
        ("export.xml", b'<?xml version="1.0"?>\n<HealthData>\n<Record value="61"/>'),
        ("physio.json", b'{"SamplingFrequency": 100, "StartTime": 0, "Columns": ["cardiac"]}'),
        ("stages.csv", b"stage\nWake\nDeep\n"),
        ("watch.pdf", b"%PDF-1.4\n1 0 obj\n<< /Producer (iOS) >>"),
        ("like ours.csv", b"start_s,level,hr\r\n0,rest,60\r\n1,rest,61\r\n"),
    ],
)
def test_a_recording_of_any_format_is_spared(capsys, name, content):
    Path(name).write_bytes(content)
    assert_refused(capsys, "beats", "rr.csv", "--csv", name)


@pytest.mark.parametrize("given_as", ["x.hea", "x"])
def test_the_samples_that_a_header_points_to_are_spared_whatever_they_hold(capsys, given_as):
    Path("x.hea").write_text("x 1 100 2000\nsamples.csv 80 200/mV 8 0 0 0 0 II\n")
    Path("samples.csv").write_bytes(b"abcd" * 500)
    assert wfdb.rdrecord("x").sig_len == 2000
    assert_refused(capsys, "beats", given_as, "--csv", "samples.csv")


def test_every_other_output_option_spares_a_recording(capsys, examples):
    for name in ("a.pdf", "a.png", "a.eml", "a.edf"):
        shutil.copy(examples["ecg"], name)
    write_edf("stages.edf", [], annotations=[Annotation(0, 30, "Sleep stage W")])
    soundfile.write(f"{examples['separate'].stem}-lung.wav", np.zeros(99), 4000)
    assert_refused(capsys, "beats", "rr.csv", "--plot", "a.png")
    assert_refused(capsys, "rhythm", examples["rhythm"], "--report", "a.pdf")
    assert_refused(capsys, "separate", examples["separate"], "--out", ".")
    for output in ("--report=a.pdf", "--email-draft=a.eml", "--annotations=a.edf", "--annotations=stages.edf"):
        assert_refused(capsys, "snore", examples["snore"], output)


def test_two_outputs_may_not_share_a_name_or_take_a_protected_files(capsys):
    assert_refused(capsys, "monitor", "rr.csv", "--age", 35, "--profile", "new.json", "--csv", "./new.json")
    assert main(["beats", "rr.csv", "--csv", "out.csv"]) == 0
    Path("out.csv").chmod(0o444)
    assert_refused(capsys, "beats", "rr.csv", "--csv", "out.csv")


def test_our_own_table_is_spared_while_it_is_an_input(capsys, examples):
    assert main(["beats", str(examples["beats"]), "--csv", "rest.csv"]) == 0
    assert_refused(capsys, "beats", "rest.csv", "--csv", "rest.csv")
    assert_refused(capsys, "stress", examples["stress"], "--baseline", "rest.csv", "--csv", "rest.csv")


@pytest.mark.parametrize("name", ANALYSES)
def test_a_command_works_with_names_in_latin_1_and_its_table_may_be_replaced(cli, examples, name):
    Path(LATIN_1).mkdir()
    recording = shutil.copy(examples[name], f"{LATIN_1}/{LATIN_1}{examples[name].suffix}")
    options = {
        "separate": ["--out", LATIN_1],
        "snore": ["--annotations", f"{LATIN_1}/{LATIN_1}.edf", "--report", f"{LATIN_1}.html"],
        "rhythm": ["--report", f"{LATIN_1}.pdf", "--patient", LATIN_1],
        "monitor": ["--age", 35, "--profile", f"{LATIN_1}.json"],
        "beats": ["--plot", f"{LATIN_1}.svg"],
    }.get(name, [])
    for _ in range(2):
        status, [result], errors = cli(name, recording, "--csv", f"{LATIN_1}.csv", *options)
        assert status == 0, errors
    assert "table: José.csv" in errors
    assert result["file"] == f"José/José{examples[name].suffix}"
    assert json.dumps(result, ensure_ascii=False).encode()  # a lone surrogate would raise
    assert ("José" in Path(f"{LATIN_1}.csv").read_text(encoding="utf-8")) == (name == "separate")
    assert cli("beats", "rr.csv", "--csv", f"{LATIN_1}.csv")[0] == 0


def test_latin_1_inside_a_table_a_header_and_a_sheet_is_text(cli, rng):
    Path(f"{LATIN_1}.csv").write_bytes("t (s),Señal (µV)\n0,1\n0.01,2\n0.02,1\n".encode("latin-1"))
    Path("x.hea").write_bytes("x 1 100 4\nJosé.dat 16 200/µV 16 0 0 0 0 Señal\n".encode("latin-1"))
    Path(f"{LATIN_1}.dat").write_bytes(bytes(8))
    Path("sheet.csv").write_bytes("file,analysis\nJosé.csv,info\nx.hea,info\n".encode("latin-1"))
    for row in read_sheet("sheet.csv"):
        [channel] = cli("info", row.path)[1][0]["channels"]
        assert (channel["name"], standard_unit(channel["unit"])) == ("Señal", "uV")
    assert cli("info", f"{LATIN_1}.gone")[1] == [{"file": "José.gone", "error": "no such file"}]


@given(st.binary(max_size=12))
def test_any_name_becomes_valid_text_and_a_valid_one_stays(name):
    text = plain(os.fsdecode(name))
    assert text.encode() == name or name.decode(errors="ignore").encode() != name


@pytest.mark.parametrize("earlier", [b"", b"old", b"run 2 of 3\n"])
def test_a_file_without_data_is_replaced(earlier):
    Path("out.csv").write_bytes(earlier)
    assert main(["beats", "rr.csv", "--csv", "out.csv"]) == 0
    assert Path("out.csv").read_text().startswith("r_peak_s")


def test_a_night_without_snores_and_a_draft_may_be_written_again(cli, rng):
    soundfile.write("quiet.wav", rng.normal(0, 0.01, 60 * 2000), 2000)
    for _ in range(2):
        assert cli("snore", "quiet.wav", "--annotations", "a.edf", "--email-draft", "a.eml")[0] == 0


def test_separated_sounds_are_replaced_if_they_are_ours_or_an_earlier_releases(cli, examples):
    sound, fs = soundfile.read(examples["separate"])
    soundfile.write("a.wav", sound, fs)
    for part in ("heart", "lung"):
        soundfile.write(f"a-{part}.wav", sound / 2, fs, "FLOAT")
    assert cli("separate", "a.wav", "--out", ".")[0] == 0
    soundfile.write("a.wav", sound[:-9], fs)
    assert cli("separate", "a.wav", "--out", ".")[0] == 0
    assert soundfile.info("a-lung.wav").frames == len(sound) - 9


@pytest.mark.parametrize("seconds", [0, 30])
def test_an_edf_that_does_not_fit_leaves_the_good_one(rng, seconds):
    channels = [Channel.from_array(simulate_ecg(rng, seconds), 100, "II")] if seconds else []
    snores = [Annotation(onset_s, 1, "Snore") for onset_s in range(30)]
    write_edf("a.edf", channels, annotations=snores)
    assert len(open_recording("a.edf").read_annotations()) == 30
    before = contents()
    size = len(before[Path("a.edf")])
    for room in [0, 256, 512, 512 + 114, *rng.integers(size, size=9), size - 1]:
        with pytest.raises(OSError, match=r"cannot write a\.edf"), disk_with_room_for(room):
            write_edf("a.edf", channels, annotations=snores)
        assert contents() == before


@pytest.mark.parametrize(
    "line",
    [
        "separate --out .",
        "beats --plot a.png",
        "beats --plot a.pdf",
        "beats --plot a.svg",
        "beats --csv a.csv",
        "rhythm --report a.pdf",
        "monitor --age 35 --profile a.json",
    ],
)
def test_a_full_disk_is_named_and_leaves_the_earlier_output(cli, examples, line):
    name, *options = line.split()
    assert cli(name, examples[name], *options)[0] == 0
    before = contents()
    size = max(len(content) for path, content in before.items() if path.name != "rr.csv")
    for room in (20, size - 40):
        with disk_with_room_for(room):
            status, [result], _ = cli(name, examples[name], *options)
        assert status == 2
        assert "File too large: 'a." in result["error"] or "is the disk full" in result["error"]
        assert contents() == before


def test_a_link_is_followed_and_a_private_file_stays_private():
    Path("kept").mkdir()
    Path("link.csv").symlink_to("kept/table.csv")
    write_text("link.csv", "first")
    Path("kept/table.csv").chmod(0o640)
    with atomic_path("link.csv") as scratch:
        scratch.write_text("second")
        assert not scratch.stat().st_mode & stat.S_IROTH
    assert Path("link.csv").is_symlink()
    assert Path("kept/table.csv").read_text() == "second"
    assert stat.S_IMODE(Path("kept/table.csv").stat().st_mode) == 0o640


def test_a_pipe_gets_the_table_and_stays_a_pipe():
    os.mkfifo("pipe.csv")
    reader = os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK)
    assert main(["beats", "rr.csv", "rr.csv", "--csv", "pipe.csv"]) == 0
    assert os.read(reader, 1 << 16).count(b"r_peak_s") == 2
    os.close(reader)
    assert Path("pipe.csv").is_fifo()


def test_a_descriptor_that_the_shell_has_opened_is_written_into():
    with Path("all.txt").open("w", buffering=1) as file:
        file.write("1\n2\n")
        assert main(["beats", "rr.csv", "--csv", f"/dev/fd/{file.fileno()}"]) == 0
        file.write("end")
    text = Path("all.txt").read_text()
    assert text.startswith("1\n2\nr_peak_s")
    assert text.endswith("end")


def test_a_table_on_standard_output_stands_alone(capfd):
    assert main(["beats", "rr.csv", "--csv", "/dev/stdout"]) == 0
    printed = capfd.readouterr()
    assert {line.count(",") for line in printed.out.splitlines()} == {3}
    assert "RMSSD" in printed.err


def test_the_longest_name_can_be_written():
    write_text("é" * 125 + ".csv", "x")
    assert Path("é" * 125 + ".csv").read_text() == "x"


def test_the_next_write_clears_what_a_killed_process_left():
    with subprocess.Popen([sys.executable, "-S", "-c", ""]) as ended:
        pass
    left = Path(f".partial-{ended.pid}@{host_tag()}-night.wav")
    kept = [Path(partial_name("live.csv")), Path(f".partial-{ended.pid}@elsewhere-a"), Path(".partial-notes")]
    for path in (left, *kept):
        path.touch()
    os.utime(".partial-notes", (0, 0))
    write_text("a.txt", "")
    assert set(Path().glob(".partial-*")) == set(kept)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_command_that_is_stopped_says_one_line_and_leaves_nothing(rng, stop):
    soundfile.write("long.wav", rng.normal(0, 0.1, 1200 * 2000), 2000)

    def as_at_a_terminal():
        signal.signal(stop, signal.SIG_DFL)

    words = [*VITALFLOW, "separate", "long.wav", "--out", "out"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, preexec_fn=as_at_a_terminal) as process:
        while len(list(Path("out").glob(".partial-*"))) < 2:
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(stop)
        said = [line for line in process.stderr if not line.startswith("separating")]
    assert (process.returncode, said) == (128 + stop, ["vitalflow: interrupted\n"])
    assert list(Path("out").iterdir()) == []


def test_ctrl_c_while_a_command_is_loading_says_one_line(monkeypatch, capsys):
    def interrupted(name):
        raise KeyboardInterrupt

    monkeypatch.setattr("vitalflow.cli.main.command_module", interrupted)
    assert main(["beats", "rr.csv"]) == 130
    assert capsys.readouterr().err == "vitalflow: interrupted\n"


def test_two_monitors_at_once_learn_as_much_as_one_after_the_other(monkeypatch):
    for day in (1, 2):
        rows = [f"2024-03-0{day} {12 + n // 60}:{n % 60:02}:00,{60 + day + n % 3},rest" for n in range(180)]
        Path(f"{day}.csv").write_text("\n".join(["time,hr,level", *rows]))

    def monitor(day, profile):
        return main(["monitor", f"{day}.csv", "--age", "40", "--resting-rate", "55", "--profile", profile])

    assert [monitor(day, "in turn.json") for day in (1, 2)] == [0, 0]
    learn = monitor_command.monitor_log
    other_has_loaded = threading.Semaphore(0)
    loaded = []

    def learn_once_the_other_could_have_loaded(*arguments):
        loaded.append(True)
        if len(loaded) == 1:
            other_has_loaded.acquire(timeout=1.5)  # in vain, as long as the lock holds it back
        else:
            other_has_loaded.release()
        return learn(*arguments)

    monkeypatch.setattr(monitor_command, "monitor_log", learn_once_the_other_could_have_loaded)
    Path("link.json").symlink_to("at once.json")
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(monitor, (1, 2), ("at once.json", "link.json"))) == [0, 0]
    expected = Profile.load("in turn.json").tallies["rest"]
    assert expected.count > 300
    assert vars(Profile.load("at once.json").tallies["rest"]) == pytest.approx(vars(expected))


@pytest.mark.parametrize("sizes", [(50, 30, 20), (0, 30, 20), (50, 0, 20), (50, 30, 0)])
def test_a_live_session_adds_to_what_others_have_learned_meanwhile(rng, sizes):
    earlier, by_others, by_session = (rng.normal(60 + 10 * n, 5, size) for n, size in enumerate(sizes))

    def learned(profile, rates):
        profile = deepcopy(profile)
        for bpm in rates:
            profile.tallies["rest"].add(bpm)
        return profile

    at_start = learned(Profile(), earlier)
    learned(at_start, by_others).save("me.json")
    add_learning("me.json", at_start, learned(at_start, by_session))
    rates = np.concatenate([earlier, by_others, by_session])
    expected = {"count": len(rates), "mean": rates.mean(), "squares": rates.var() * len(rates)}
    assert vars(Profile.load("me.json").tallies["rest"]) == pytest.approx(expected)
