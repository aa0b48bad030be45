"""MAT files without a WFDB header, of any version: CPSC 2018's original struct, or plain vectors and matrices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import LEADS, folded

CPSC_FS = 500.0
MAX_BYTES = 2 << 30  # a MAT file is read whole
MAX_CHANNELS = 64  # of a matrix
MAX_DEPTH = 3  # of structs
_RATE_NAMES = ("fs", "srate", "samplerate", "sample rate", "samplingrate", "sampling rate")


def read_mat(path: Path) -> Recording:
    try:
        content = _variables(path)
    except (InputError, ModuleNotFoundError):
        raise
    except Exception as error:  # SciPy and h5py raise many kinds on damaged files
        raise InputError(f"not a readable MAT file ({error})") from error
    struct = content.get("ECG")
    if isinstance(struct, dict) and np.ndim(struct.get("data", 0)) == 2 and len(struct["data"]) == len(LEADS):
        leads = zip(struct["data"], LEADS, strict=True)
        return Recording(path, "MAT (CPSC 2018)", [Channel.from_array(row, CPSC_FS, name, "mV") for row, name in leads])
    if "val" in content:
        raise InputError(f"this is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it")
    numbers = list(_numbers(content))
    rates = {float(v) for name, v in numbers if v.ndim == 0 and folded(name.rpartition(".")[2]) in _RATE_NAMES}
    signals = [signal for name, values in numbers for signal in _signals(name, values)]
    if not signals:
        raise InputError("the MAT file holds neither CPSC's ECG struct nor a numeric vector")
    fs, names = rates.pop() if len(rates) == 1 else None, unique_names([name for name, _ in signals])
    return Recording(
        path, "MAT", [Channel.from_array(own[1], fs, name) for name, own in zip(names, signals, strict=True)]
    )


def _check_size(values: float) -> None:
    if 8 * values > MAX_BYTES:
        raise InputError(f"the MAT file's variables are beyond the limit of {MAX_BYTES >> 30} GB: convert it to EDF")


def _variables(path: Path) -> dict[str, Any]:
    with path.open("rb") as file:
        is_hdf5 = file.read(516)[512:] == b"\x89HDF"
    if not is_hdf5:
        from scipy.io import loadmat, whosmat

        _check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)))
        return loadmat(path, simplify_cells=True)
    import h5py

    total = 0

    def load(group: Any, depth: int) -> dict[str, Any]:
        nonlocal total
        found = {}
        for name in group:
            # A link could lead to another file.
            item = group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None
            if isinstance(item, h5py.Group) and depth < MAX_DEPTH and not name.startswith("#"):
                found[name] = load(item, depth + 1)
            elif isinstance(item, h5py.Dataset) and _is_numeric(item):
                total += item.size
                _check_size(total)
                found[name] = np.squeeze(item[()].T)  # MATLAB stores columns first
        return found

    with h5py.File(path, "r") as file:
        return load(file, 0)


def _is_numeric(dataset: Any) -> bool:
    is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
    elsewhere = dataset.external or dataset.is_virtual
    return dataset.dtype.kind in "iuf" and not (is_text or elsewhere or dataset.attrs.get("MATLAB_empty"))


def _numbers(content: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in content.items():
        if isinstance(value, dict) and prefix.count(".") < MAX_DEPTH:
            yield from _numbers(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | np.number | int | float) and np.asarray(value).dtype.kind in "iuf":
            yield prefix + name, np.asarray(value)


def _signals(name: str, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    if values.ndim == 2 and min(values.shape) <= MAX_CHANNELS < max(values.shape):
        rows = values if values.shape[0] < values.shape[1] else values.T
        return [(f"{name} {position}", row) for position, row in enumerate(rows, 1)]
    return [(name, values)] if values.ndim == 1 and len(values) else []
