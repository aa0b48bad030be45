"""Time the app in Chromium on long simulated files, each beside its command, and measure a night's memory."""

import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import soundfile

from vitalflow.app._server import HOST, server_of
from vitalflow.dsp.resample import resample
from vitalflow.files import StrPath, write_json
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf

log = logging.getLogger(__name__)
QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
_PHONE_HZ = 16_000  # as the app records
_FILE_S = {"night": 3600, "chest": 600, "ecg": 3600}
_SHORTEST_S = 60  # of a file that is scaled down
_NIGHT_HOURS = (1, 8)
_LONGEST_MS = 3_600_000
# Feeds a night as the microphone would, and stores it as often. It goes on from where the last call ended.
_LISTEN = """async ([until_s, hz]) => {
  const { Listener } = await import("./night/listener.js");
  const { newSession } = await import("./store.js");
  const { openSound } = await import("./formats/sound.js");
  const { SAVING_EVERY_S } = await import("./sessions.js");
  window.listener ??= await Listener.start(newSession("night", "sensor", "", { segments: [], audio_hz: null }), hz);
  const sound = await openSound(await (await fetch("breaths.wav")).blob());
  for (let saved_s = listener.time_s; listener.time_s < until_s; ) {
    for await (const block of sound.blocks()) listener.push(block);
    if (listener.time_s - saved_s < SAVING_EVERY_S) continue;
    saved_s = listener.time_s;
    await listener.save();
  }
}"""


class _Timing(TypedDict):
    screen: str
    signal_s: float
    seconds: float  # from choosing the file until its result is stored and shown
    times_real_time: float
    command: str
    time_over_the_commands: float


class _Memory(TypedDict):
    hours: float
    held_mb: float  # the page's heap and buffers, after collecting garbage


def write_benchmark(site: StrPath, output: StrPath, scale: float = 1) -> None:
    """Write both measurements, or none where there is no browser to drive. `scale` multiplies every length."""
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    timings: list[_Timing] = []
    memory: list[_Memory] = []
    if chromium and find_spec("playwright"):
        timings, memory = _measure(Path(site), chromium, scale)
    else:
        log.warning("the app is not measured: that needs Chromium on PATH, and `pip install playwright`")
    write_json(output, {"format_version": 1, "data": "simulated", "timings": timings, "memory": memory})


def _measure(site: Path, chromium: str, scale: float) -> tuple[list[_Timing], list[_Memory]]:
    from playwright.sync_api import sync_playwright

    files = {path.relative_to(site).as_posix(): path.read_bytes() for path in site.rglob("*") if path.is_file()}
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        folder = Path(scratch)
        _looped_sound(site / "samples/night-loud.wav", folder / "breaths.wav", seconds=20)
        files["breaths.wav"] = (folder / "breaths.wav").read_bytes()
        # With a profile on disk. A private window would keep the store in memory.
        browser = playwright.chromium.launch_persistent_context(
            folder / "profile", executable_path=chromium, args=QUIET
        )
        with server_of(files, 0) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            page = browser.new_page()
            page.set_default_timeout(_LONGEST_MS)
            page.goto(f"http://{HOST}:{server.server_port}/")
            page.evaluate("navigator.serviceWorker.ready.then(() => true)")
            timings = [
                _timed(page, screen, site, folder, max(scale * seconds, _SHORTEST_S))
                for screen, seconds in _FILE_S.items()
            ]
            page.reload()
            memory = [_held_after(page, scale * hours) for hours in _NIGHT_HOURS]
            server.shutdown()
    return timings, memory


def _looped_sound(source: Path, path: Path, seconds: float) -> None:
    sound, fs = soundfile.read(source, dtype="float32")
    soundfile.write(path, np.resize(resample(sound, fs, _PHONE_HZ), round(seconds * _PHONE_HZ)), _PHONE_HZ)


def _timed(page: Any, screen: str, site: Path, folder: Path, signal_s: float) -> _Timing:
    if screen == "ecg":
        path = folder / "ecg.edf"
        [ecg] = open_recording(site / "samples/session.edf").channels
        write_edf(path, [Channel.from_array(np.resize(ecg.read(), round(signal_s * ecg.rate)), ecg.rate, "ECG", "mV")])
    else:
        path = folder / f"{screen}.wav"
        _looped_sound(site / "samples" / ("chest.wav" if screen == "chest" else "night-loud.wav"), path, signal_s)
    page.click(f"nav a[href='#{screen}']")
    shown = page.locator("section:not([hidden])")
    shown.get_by_role("button", name="Try the sample").wait_for()
    started = time.perf_counter()
    shown.locator("input[type=file]").set_input_files(path)
    shown.locator("h2").wait_for()
    seconds = time.perf_counter() - started

    words = {"night": ["snore"], "chest": ["separate", "--out", str(folder / "parts")], "ecg": ["rhythm"]}[screen]
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", "vitalflow", *words, path], check=True, capture_output=True)
    return {
        "screen": screen,
        "signal_s": signal_s,
        "seconds": seconds,
        "times_real_time": signal_s / seconds,
        "command": words[0],
        "time_over_the_commands": seconds / (time.perf_counter() - started),
    }


def _held_after(page: Any, hours: float) -> _Memory:
    page.evaluate(_LISTEN, [3600 * hours, _PHONE_HZ])
    devtools = page.context.new_cdp_session(page)
    for _ in range(2):  # what a first pass frees can hold more
        devtools.send("HeapProfiler.collectGarbage")
    usage = devtools.send("Runtime.getHeapUsage")
    held = sum(usage.get(part, 0) for part in ("usedSize", "embedderHeapUsedSize", "backingStorageSize"))
    return {"hours": hours, "held_mb": held / 1e6}
