"""Serve a page that shows a signal being analysed, gives stress feedback and lets people mark notches.

examples:
  vitalflow live recording.edf --speed 4 --age 40
  vitalflow live --serial /dev/ttyACM0 --protocol afe4490 --save capture.edf
  vitalflow live --serial /dev/ttyUSB0 --fs 250 --columns ecg,respiration --unit mV
  vitalflow live --serial /dev/ttyUSB0 --protocol inmp441
  vitalflow live --strap AA:BB:CC:DD:EE:FF --age 40 --profile me.json
"""

import argparse
import socket
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.files import sha256
from vitalflow.live._chest import INMP441_BAUD
from vitalflow.live.analysis import KEPT_S, Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.devices import SerialSource, StrapSource, _Inmp441Source
from vitalflow.live.marking import Marking, Wave
from vitalflow.live.protocols import AFE_FS
from vitalflow.live.replay import Replay, live_channels
from vitalflow.live.session import Session
from vitalflow.live.source import ROLES, Source
from vitalflow.monitor._shared_profile import add_learning
from vitalflow.monitor.analyse import Monitor
from vitalflow.monitor.profile import Profile
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.units import FACTORS, standard_unit
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.notch.analyse import channel_pulses
from vitalflow.studies.stress.analyse import baseline_of, minutes
from vitalflow.studies.stress.baseline import minutes_in
from vitalflow.terminal.analysis import choice_of, positive

_SHUTDOWN_S = 2  # that open requests get after Ctrl+C
_PROTOCOLS = ("lines", "afe4490", "inmp441")
_USUAL_BAUD = 115_200


def configure(parser: argparse.ArgumentParser) -> None:
    _add_source_options(parser)
    _add_analysis_options(parser)
    _add_server_options(parser)
    parser.set_defaults(run=run)


def _add_source_options(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("file", nargs="?", metavar="FILE", help="a recording or heart-rate log to replay")
    source.add_argument("--serial", metavar="PORT", help="read a serial port")
    source.add_argument("--strap", metavar="ADDRESS", help="read a Bluetooth LE heart-rate strap")
    add = parser.add_argument
    add("--speed", type=positive, default=1.0, metavar="X", help="replay X times faster than real time")
    add("--channel", metavar="NAME", help="the file's channel, if its name does not tell; needs --signal")
    add("--signal", choices=("ecg", "pulse", "sound"), help="what that channel, or the file's only one, is")
    add("--fs", type=positive, metavar="HZ", help="the sampling rate of a serial port, or of a file that lacks it")
    add("--unit", help="the ECG's unit; without one there is no triage")
    add("--protocol", choices=_PROTOCOLS, default="lines", help="what the serial port sends (default: lines)")
    add("--columns", default="pulse", help=f"each number of a line: {', '.join(ROLES)} or - (default: pulse)")
    add("--baud", type=int, help=f"default: {_USUAL_BAUD}, and {INMP441_BAUD} for inmp441")
    add("--save", metavar="FILE", help="save what arrives as EDF+")


def _add_analysis_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--baseline",
        metavar="FILE|MINUTES",
        default="1min",
        help="rest, for the stress level: a file, the stream's first minutes, or none (default: %(default)s)",
    )
    add("--age", type=positive, metavar="N", help="switches the monitor's alerts on")
    add("--level", choices=LEVELS, default="rest", help="the activity level, for sources that lack it (default: rest)")
    add("--profile", metavar="FILE", help="the monitor's profile; a device adds to it, a replay only reads it")
    add("--marks", default="marks.sqlite", metavar="FILE", help="where marks go (default: %(default)s)")
    add("--person", metavar="NAME", help="whose pulses these are, for splitting by person (default: the source's name)")


def _add_server_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    add("--allow-host", action="append", default=[], metavar="NAME", help="another name by which browsers reach it")
    add("--port", type=int, default=8765, help="0 picks a free one (default: %(default)s)")


def run(args: argparse.Namespace) -> int:
    """Analyse the source and serve the page until Ctrl+C."""
    _check_installed(args)
    from aiohttp import web

    from vitalflow.live.server import LOOPBACK_NAMES, make_app

    source = _source(args)
    profile = Profile.load(args.profile) if args.profile else Profile()
    at_start = deepcopy(profile)
    midnight_s = None if source.clock_s is None else -source.clock_s
    monitor = Monitor(args.age, profile, midnight_s) if args.age else None
    analysis = Analysis(source, monitor, args.level, _baseline_from_file(args), minutes_in(args.baseline))
    with _listen(args.host, args.port) as listener:
        capture = _capture(Path(args.save), source) if args.save else None
        with Session(analysis, capture) as session:
            host_names = {name.lower() for name in (args.host, *args.allow_host)}
            app = make_app(session, _marking(args, session), host_names)
            if args.host not in LOOPBACK_NAMES:
                print("Anyone who can reach this address can see the signals and add marks: there is no password.")
            print(f"Open {_address(args.host, listener)} (Ctrl+C stops)", flush=True)
            web.run_app(app, sock=listener, print=None, shutdown_timeout=_SHUTDOWN_S)
    if args.profile and monitor and not args.file:  # a replay only reads the profile
        add_learning(args.profile, at_start, profile)
    return 0


def _check_installed(args: argparse.Namespace) -> None:
    needed = ["aiohttp", "uplot", "bleak"] if args.strap else ["aiohttp", "uplot"]
    missing = [name for name in needed if not find_spec(name)]
    if missing:
        raise InputError(f'the live page needs {", ".join(missing)}: run `pip install ".[live]"` in the checkout')


def _is_ipv6(host: str) -> bool:
    return ":" in host


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host} port {port} ({error}): choose another with --port") from error


def _capture(path: Path, source: Source) -> Capture:
    start = None if source.clock_s is None else EPOCH + timedelta(seconds=source.clock_s)
    return Capture(path, source.signals, start)


def _address(host: str, listener: socket.socket) -> str:
    port = listener.getsockname()[1]
    return f"http://[{host}]:{port}/" if _is_ipv6(host) else f"http://{host}:{port}/"


def _source(args: argparse.Namespace) -> Source:
    if args.file:
        return Replay(open_recording(args.file), choice_of(args), args.signal, args.speed)
    if args.strap:
        return StrapSource(args.strap)
    if args.protocol == "inmp441":
        return _Inmp441Source(args.serial, args.baud or INMP441_BAUD)
    baud = args.baud or _USUAL_BAUD
    if args.protocol == "afe4490":
        return SerialSource(args.serial, baud, args.fs or AFE_FS, columns=None)
    columns = _columns(args.columns)
    if not args.fs:
        raise InputError("lines of numbers do not say how fast they are sampled: give --fs HZ")
    millivolts = _millivolts_in(args.unit) if args.unit else None
    return SerialSource(args.serial, baud, args.fs, columns, millivolts)


def _columns(option: str) -> list[str]:
    """Read --columns: the role of each number in a line, or - for one to skip."""
    columns = [column.strip().lower() for column in option.split(",")]
    roles = [column for column in columns if column != "-"]
    are_known = set(roles) <= set(ROLES)
    are_distinct = len(set(roles)) == len(roles)
    if not (roles and are_known and are_distinct):
        raise InputError(f"--columns must list {', '.join(ROLES)} at most once each, and - for a number to skip")
    return columns


def _millivolts_in(unit: str) -> float:
    standard = standard_unit(unit)
    if standard not in FACTORS["mV"]:
        raise InputError(f"--unit must be one of {', '.join(FACTORS['mV'])}")
    return FACTORS["mV"][standard]


def _baseline_from_file(args: argparse.Namespace) -> dict[str, float] | None:
    """Return the stress features of the rest that --baseline names, if it names a file."""
    if args.baseline in (None, "", "none") or minutes_in(args.baseline):
        return None
    recording = open_recording(args.baseline)
    choice = choice_of(args) if args.file else Choice()  # a device's options say nothing of this file
    if args.signal == "pulse":
        choice = replace(choice, channel=None)  # --channel names the pulse wave, and the baseline is of an ECG
    channels = live_channels(recording, choice, "ecg")
    return baseline_of(minutes(channels["ecg"], channels.get("respiration")))


def _marking(args: argparse.Namespace, session: Session) -> Marking | None:
    if "pulse" not in session.source.signals:
        return None
    if isinstance(session.source, Replay):
        return _marking_of_file(args)
    return _marking_of_device(args, session)


def _marking_of_file(args: argparse.Namespace) -> Marking:
    """Offer all the file's pulses, wherever its replay has come to."""
    # Opened again, since the replay reads its own copy on another thread.
    recording = open_recording(args.file)
    channel = live_channels(recording, choice_of(args), args.signal)["pulse"]

    @cache
    def whole_wave() -> Wave:
        onsets_s = [pulse.onset_s for pulse in channel_pulses(channel)]
        return 0.0, channel, onsets_s

    name = f"{sha256(recording.path)[:16]} {channel.name} {channel.rate:g} Hz"
    return Marking(Path(args.marks), name, args.person or recording.path.stem, whole_wave)


def _marking_of_device(args: argparse.Namespace, session: Session) -> Marking:
    """Offer the pulses of the last minutes, which the analysis still holds."""

    def recent_wave() -> Wave:
        with session.lock:
            start_s, channel = session.analysis.tails["pulse"].last(KEPT_S)
            onsets_s = [pulse.onset_s for pulse in session.analysis.pulses if pulse.onset_s > start_s]
        return start_s, channel, onsets_s

    name = f"{session.source.name} from {session.source.clock_s:.0f}"
    return Marking(Path(args.marks), name, args.person or name, recent_wave)
