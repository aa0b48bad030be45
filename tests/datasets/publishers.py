"""The publishers on loopback: a few records of each set in the layout and at the paths that each one serves."""

import hashlib
import io
import re
import socket
import threading
import time
import zipfile
from collections import defaultdict
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pandas as pd
import soundfile
import yaml
from scipy.signal import resample_poly

from tests.support import ROOT, SHARED
from vitalflow.datasets.checksums import contents_digest
from vitalflow.studies.snore.simulate import FS, simulate_sound

BUCKET = "physionet-open.s3.amazonaws.com"
FINAL_LABELS = "REFERENCE-v3.csv"  # of CinC 2017, which serves them beside its zip
ENTRIES = yaml.safe_load((ROOT / "config/datasets.yaml").read_text())

# What each of our small releases holds that the standard run has no use for, beside its list of checksums.
NOT_TAKEN = {
    "ptb-xl": "^records500/",
    "chapman": r"JS00003\.",
    "cpsc2018": "/georgia/",
    "circor": r"\.hea$",
    "mitdb": r"^x_mitdb/|^102-0\.",
    "svdb": r"\.xws$|-$",
    "vfdb": "-$",
    "nstdb": "^old/",
    "bidmc": "_Numerics",
    "sprsound": "^Classification/|^Detection/|/41000000_",
    "wisdm": "gyro|_1603_",
}


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`. A fault is a status, a pair of status and Retry-After, "wrong", "cut", or None."""

    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        server = self.server
        path = unquote(urlsplit(self.path).path)[1:]
        span = re.fullmatch(r"bytes=(\d+)-(\d*)", self.headers.get("Range", "")) if server.ranges else None
        with server.lock:
            server.requests.append((path, int(span[1]) if span else 0, time.monotonic()))
            queues = [faults for part, faults in server.faults.items() if part in path and faults]
            fault = queues[0].pop(0) if queues else None
            server.busy += 1
            server.most_busy = max(server.most_busy, server.busy)
        time.sleep(server.delay_s)
        with server.lock:
            server.busy -= 1
        if isinstance(fault, tuple):
            return self.answer(fault[0], b"", {"Retry-After": fault[1]})
        if isinstance(fault, int) or path not in server.files:
            return self.answer(fault if isinstance(fault, int) else 404, b"")
        whole = server.files[path][::-1] if fault == "wrong" else server.files[path]
        if not span:
            return self.answer(200, whole, cut=fault == "cut")
        first = int(span[1])
        last = int(span[2] or len(whole) - 1)
        if first >= len(whole):
            return self.answer(416, b"")
        headers = {"Content-Range": f"bytes {first}-{last}/{len(whole)}"}
        self.answer(206, whole[first : last + 1], headers, cut=fault == "cut")

    def answer(self, status, body, headers=None, cut=False):
        self.send_response(status)
        for key, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(key, str(value))
        self.end_headers()
        self.server.sent += len(body)
        self.close_connection = cut
        self.wfile.write(body[: len(body) // 2] if cut else body)

    def log_message(self, *args):
        pass


@contextmanager
def serving():
    """`files` maps host/path to content. `faults` maps part of a path to what its next requests get."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server, socket.socket() as never_listening:
        never_listening.bind(("127.0.0.1", 0))
        server.base = f"http://127.0.0.1:{server.server_port}/"
        server.dead = f"http://127.0.0.1:{never_listening.getsockname()[1]}/"
        server.files = {}
        server.faults = defaultdict(list)
        server.ranges = True  # whether it serves parts of a file
        server.delay_s = 0
        server.requests = []  # the path, first byte and time of each
        server.sent = 0  # bytes
        server.busy = 0
        server.most_busy = 0
        server.lock = threading.Lock()
        server.handle_error = lambda *request: None  # a client that hangs up
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server
        finally:
            server.shutdown()


def zipped(files, top=""):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in files.items():
            archive.writestr(top + name, data)
    return content.getvalue()


def with_sums(files):
    lines = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    return files | {"SHA256SUMS.txt": lines.encode()}


def sample(name, pattern, top=True):
    """Files of a sample zip, without its top folder."""
    with zipfile.ZipFile(SHARED / f"data/{name}.zip") as archive:
        chosen = [path for path in archive.namelist() if re.search(pattern, path)]
        return {path.partition("/")[2] if top else path: archive.read(path) for path in chosen}


def _ptbxl():
    files = sample("ptb-xl", r"\.csv|/00[01]\d\d_lr")
    table = pd.read_csv(io.BytesIO(files["ptbxl_database.csv"]))
    files["ptbxl_database.csv"] = table[table["ecg_id"] < 200].to_csv(index=False).encode()
    return files | {"records500/00000/00001_hr.dat": bytes(range(256)) * 400}


def _wisdm():
    def with_stamps(text):
        rows = [line.split(",", 2) for line in text.decode().splitlines() if line.split(",")[1] in "ABDE"]
        kept = [(row, number) for number, row in enumerate(rows) if number % 3600 < 600]
        return "".join(f"{a},{b},{90_000_000_000_000 + n % 600 * 50_000_000},{rest}\n" for (a, b, rest), n in kept)

    files = {name: with_stamps(text) for name, text in sample("wisdm", r"data_160[0-5]").items()}
    files["raw/watch/accel/data_1603_accel_watch.txt"] = next(iter(files.values()))  # not among the release's
    files |= {name.replace("accel", "gyro"): text for name, text in files.items()}
    return {name: text.encode() for name, text in files.items()}


def _esc50():
    files = sample("esc50", "")
    table = pd.read_csv(io.BytesIO(files["meta/esc50.csv"]))
    kinds = ["snoring", "breathing", "clock_tick", "dog", "rain"]
    chosen = table[table["category"].isin(kinds) & table["fold"].isin([1, 3])].groupby(["fold", "category"]).head(1)
    published = {"meta/esc50.csv": files["meta/esc50.csv"]}
    for name in "audio/" + chosen["filename"]:
        sound = io.BytesIO()
        faster = resample_poly(soundfile.read(io.BytesIO(files[name]))[0], 441, 160)
        soundfile.write(sound, faster.clip(-1, 1), 44100, format="WAV")
        published[name] = sound.getvalue()
    return published


def _sprsound():
    clips = {Path(name).name: sound for name, sound in list(sample("sprsound", r"\.wav").items())[:6]}
    first = next(iter(clips.values()))
    short = io.BytesIO()
    soundfile.write(short, soundfile.read(io.BytesIO(first))[0][:2400], 8000, format="WAV")
    clips["41000000_3.0_0_p1_1.wav"] = short.getvalue()
    folders = ("BioCAS2022/train2022_wav", "Classification/train_classification_wav", "Detection/train_detection_wav")
    files = {f"{folder}/{name}": sound for folder in folders for name, sound in clips.items()}
    return files | {"Detection/train_detection_wav/65000000_1.0_0_p1_9.wav": first}


def _cinc2017():
    """The first records, and some more so that the validation has fibrillation and other rhythms."""
    files = sample("cinc2017", "")
    labels = [line.split(",") for line in files["REFERENCE.csv"].decode().split()]
    kept = {name for name, label in labels if int(name[1:]) <= 30 or (name[-1] == "1" and label != "N")}
    records = {name: content for name, content in files.items() if name[:6] in kept or name == "REFERENCE.csv"}
    return records | {FINAL_LABELS: (SHARED / f"data/cinc2017-{FINAL_LABELS}").read_bytes()}


def _capnobase():
    def with_tabs(content):
        return pd.read_csv(io.BytesIO(content), dtype=str).to_csv(sep="\t", index=False).encode()

    return {f"data/csv/{name[:-4]}.tab": with_tabs(text) for name, text in sample("capnobase", "0009").items()}


def _snore_clips():
    """Two simulated seconds, under the publisher's names. Its own clips may not be passed on."""
    files = {}
    for label, category in enumerate(("engine", "snoring")):
        content = io.BytesIO()
        soundfile.write(content, simulate_sound(np.random.default_rng(0), category)[FS : 2 * FS], FS, format="WAV")
        files[f"{label}/{label}_20.wav"] = content.getvalue()
    return files


def releases():
    """Each set's files, as they lie in its publisher's release."""
    circor_table = b"Patient ID,Age,Additional ID\n9983,Child,85343\n85343,Child,9983\n"
    cpsc = {f"training/cpsc_2018/{name}": data for name, data in sample("cpsc2018", r"A000\d").items()}
    physionet = {
        "ptb-xl": _ptbxl(),
        "chapman": sample("chapman", r"JS0000\d") | {"WFDBRecords/01/010/JS00003.hea": b"not among the release's"},
        "cpsc2018": cpsc | {"training/georgia/g1/E00001.hea": b"another hospital"},
        "circor": sample("circor", r"_(AV|MV)\.") | {"training_data.csv": circor_table},
        "eegmat": sample("eegmat", r"Subject0[0-7]"),
        "mitdb": sample("mitdb", r"/(100|119)\.") | {"x_mitdb/x_108.hea": b"an excerpt", "102-0.atr": b"older marks"},
        "svdb": sample("svdb", r"/800\.") | {"800.xws": b"for a viewer", "800.hea-": b"an older header"},
        "vfdb": sample("vfdb", r"/42[25]\.") | {"422.hea-": b"an older header"},
        "nstdb": sample("nstdb", "em", top=False) | {"old/em.hea": b"an older file"},
        "drivedb": sample("drivedb", "drive17b"),
        "bidmc": sample("bidmc", "bidmc_0[12]", top=False),
    }
    return {name: with_sums(files) for name, files in physionet.items()} | {
        "cinc2017": _cinc2017(),
        "hls-cmds": sample("hls-cmds", r"HS/F_\w+_A\.wav|LS/M_\w+_RUA\.wav"),
        "sprsound": _sprsound(),
        "cinc2016": sample("cinc2016", r"[abf]0001", top=False),
        "kauh": sample("kauh", r"DP[1-4]_", top=False),
        "ppg-bp-notch": sample("ppg-bp-notch", ""),
        "esc50": _esc50(),
        "wisdm": _wisdm(),
        "capnobase": _capnobase(),
        "snore-clips": _snore_clips(),
    }


def standard_digests(name, files):
    """List the file name and digest of all that the standard run should take from a release."""
    not_taken = ["SHA256SUMS", NOT_TAKEN[name]] if name in NOT_TAKEN else ["SHA256SUMS"]
    return _digests({path: content for path, content in files.items() if not re.search("|".join(not_taken), path)})


def archived_digests(path):
    """List the file name and digest of all that one of the workflow's archives holds."""
    with zipfile.ZipFile(path) as archive:
        return _digests({name: archive.read(name) for name in archive.namelist() if name != "provenance.json"})


def _digests(files):
    return sorted((Path(path).name, hashlib.sha256(content).hexdigest()) for path, content in files.items())


def deliveries(name, files):
    """The zips that a person gets from the publisher's page, by their names."""
    if name == "hls-cmds":
        return {f"{part}.zip": zipped({k: v for k, v in files.items() if k[:2] == part}) for part in ("HS", "LS")}
    if name == "cinc2016":
        parts = ("training", "annotations")
        return {f"{part}.zip": zipped({k: v for k, v in files.items() if k.startswith(part)}) for part in parts}
    if name == "cinc2017":
        inside = {path: content for path, content in files.items() if path != FINAL_LABELS}
        return {"training2017.zip": zipped(inside, "training2017/"), FINAL_LABELS: files[FINAL_LABELS]}
    if name == "ppg-bp-notch":
        marks = {f"{key[3:-4]}/{key[:-4]}/{key}": data for key, data in files.items() if key.endswith(".mat")}
        tables = {f"PPGFeat/{key}": data for key, data in files.items() if key.endswith(".csv")}
        return {"PPG-BP_benchmark.zip": zipped(marks), "MATLAB_codes.zip": zipped(tables)}
    if name == "wisdm":
        inner = {"wisdm-dataset.zip": zipped(files, "wisdm-dataset/"), "WISDM-dataset-description.pdf": b"%PDF"}
        return {"wisdm+smartphone+and+smartwatch+activity+and+biometrics+dataset.zip": zipped(inner)}
    if name == "capnobase":
        return {"dataverse_files.zip": zipped(files)}
    if name == "snore-clips":
        return {"Snoring Dataset.zip": zipped(files, "Snoring Dataset/")}
    challenge = "classification-of-12-lead-ecgs-the-physionetcomputing-in-cardiology-challenge-2020-1.0.2"
    top = {"sprsound": "SPRSound-main", "cpsc2018": challenge}.get(name, ENTRIES[name]["folder"])
    return {f"{top}.zip": zipped(files, f"{top}/")}


def publish(server, name, files, folder, dead_hosts=(BUCKET,)):
    """Serve a set at each of its addresses. Returns its entry, moved to loopback and with these files' sums."""
    entry = dict(ENTRIES[name])
    zips = deliveries(name, files)

    def moved(url, content=None):
        parts = urlsplit(url)
        if content is not None:
            server.files[parts.netloc + parts.path] = content
        return url.replace("https://", server.dead if parts.netloc in dead_hosts else server.base)

    def zip_for(url):
        return zips.get(url.rpartition("/")[2].partition("?")[0], next(iter(zips.values())))

    def new_sum(url, old):
        kind = "md5" if old.startswith("md5:") else "sha256"
        return f"{kind}:{hashlib.new(kind, zip_for(url)).hexdigest()}"

    entry["addresses"] = addresses = [dict(address) for address in entry.get("addresses", [])]
    for address in addresses:
        if url := address.get("files"):
            for path, content in files.items():
                moved(url.removesuffix("BioCAS2022/train2022_wav/") + path, content)
            address["files"] = moved(url)
        elif url := address.get("parts"):
            address["parts"] = moved(url, zip_for(url))
        else:
            address["archives"] = {
                moved(url, zip_for(url)): old and new_sum(url, old) for url, old in address["archives"].items()
            }
    entry["sha256"] = {path: hashlib.sha256(files[path]).hexdigest() for path in entry.get("sha256", {})}
    if "contents" in entry:
        [kind] = entry["contents"]
        sums = {path: hashlib.sha256(content).hexdigest() for path, content in files.items() if Path(path).match(kind)}
        entry["contents"] = {kind: contents_digest(sums)}
    if "records" in entry:
        here = {*files, *(Path(path).name for path in files), *(Path(path).stem for path in files)}
        lines = (ROOT / "config" / entry["records"]).read_text().splitlines()
        entry["records"] = str(folder / f"{name}.txt")
        Path(entry["records"]).write_text("\n".join(line for line in lines if line.split()[0] in here))
    assert "https://" not in str(addresses)
    return entry
