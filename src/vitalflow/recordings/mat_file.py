"""Read MAT files of any version that have no WFDB header: CPSC 2018's struct, or plain vectors and matrices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings._damage import damage_named
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import LEADS, folded

CPSC_FS = 500.0  # of all ECGs of the China Physiological Signal Challenge, whose files do not state it
MAX_BYTES = 2 << 30  # a MAT file is read whole
MAX_CHANNELS = 64  # of a matrix
MAX_DEPTH = 3  # of structs
_RATE_NAMES = ("fs", "srate", "samplerate", "sample rate", "samplingrate", "sampling rate")
_NUMERIC_KINDS = "iuf"  # NumPy's integers, unsigned integers and floats
_BYTES_PER_VALUE = 8
# Version 7.3 is an HDF5 file, which starts after MATLAB's own header.
_HDF5_OFFSET = 512
_HDF5_SIGNATURE = b"\x89HDF"

_Variables = dict[str, Any]  # by name; a struct is such a dictionary in turn


def read_mat(path: Path) -> Recording:
    """Read a whole MAT file."""
    with damage_named("MAT"):
        variables = _load_hdf5(path) if _is_hdf5(path) else _load_before_7_3(path)
    if leads := _cpsc_leads(variables):
        return Recording(path, "MAT (CPSC 2018)", leads)
    if "val" in variables:
        raise InputError(f"this is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it")
    arrays = list(_numeric_arrays(variables))
    signals = [signal for name, values in arrays for signal in _signals(name, values)]
    if not signals:
        raise InputError("the MAT file holds neither CPSC's ECG struct nor a numeric vector")
    fs = _stated_rate(arrays)
    names = unique_names([name for name, _ in signals])
    channels = [Channel.from_array(values, fs, name) for name, (_, values) in zip(names, signals, strict=True)]
    return Recording(path, "MAT", channels)


def _cpsc_leads(variables: _Variables) -> list[Channel]:
    """Return the twelve leads in the rows of `ECG.data`, or none if the file has another layout."""
    struct = variables.get("ECG")
    data: Any = struct.get("data") if isinstance(struct, dict) else None
    if np.ndim(data) != 2 or len(data) != len(LEADS):
        return []
    return [Channel.from_array(row, CPSC_FS, lead, "mV") for row, lead in zip(data, LEADS, strict=True)]


def _stated_rate(arrays: list[tuple[str, np.ndarray]]) -> float | None:
    """Return the value of a scalar that is named like a rate, or None if there is none or several disagree."""
    rates = set()
    for name, values in arrays:
        field_name = name.rpartition(".")[2]
        if values.ndim == 0 and folded(field_name) in _RATE_NAMES:
            rates.add(float(values))
    return rates.pop() if len(rates) == 1 else None


def _check_size(value_count: float) -> None:
    if _BYTES_PER_VALUE * value_count > MAX_BYTES:
        raise InputError(f"the MAT file's variables are beyond the limit of {MAX_BYTES >> 30} GB: convert it to EDF")


def _is_hdf5(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(_HDF5_OFFSET)
        return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE


def _load_before_7_3(path: Path) -> _Variables:
    from scipy.io import loadmat, whosmat

    _check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)))
    return loadmat(path, simplify_cells=True)


def _load_hdf5(path: Path) -> _Variables:
    """Load the numeric variables of a file of version 7.3, checking their size before each is read."""
    import h5py

    value_count = 0

    def load(group: Any, depth: int) -> _Variables:
        nonlocal value_count
        variables = {}
        for name in group:
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):  # it could lead to another file
                continue
            member = group[name]
            is_internal = name.startswith("#")  # such as #refs#
            if isinstance(member, h5py.Group) and depth < MAX_DEPTH and not is_internal:
                variables[name] = load(member, depth + 1)
            elif isinstance(member, h5py.Dataset) and _holds_numbers(member):
                value_count += member.size
                _check_size(value_count)
                variables[name] = np.squeeze(member[()].T)  # MATLAB stores columns first
        return variables

    with h5py.File(path, "r") as file:
        return load(file, depth=0)


def _holds_numbers(dataset: Any) -> bool:
    """Tell whether an HDF5 data set holds numbers in this file. MATLAB also stores text and empty arrays as numbers."""
    is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char")
    is_elsewhere = dataset.external or dataset.is_virtual
    if dataset.dtype.kind not in _NUMERIC_KINDS or is_text or is_elsewhere:
        return False
    return not dataset.attrs.get("MATLAB_empty")


def _numeric_arrays(variables: _Variables, prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and values of each numeric variable. A struct's fields are named as in 'data.ecg'."""
    depth = prefix.count(".")
    for name, value in variables.items():
        if isinstance(value, dict) and depth < MAX_DEPTH:
            yield from _numeric_arrays(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray | np.number | int | float):
            values = np.asarray(value)
            if values.dtype.kind in _NUMERIC_KINDS:
                yield prefix + name, values


def _signals(name: str, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """Return the named signals in a variable: a vector is one, and a long, narrow matrix is several."""
    if values.ndim == 1 and len(values):
        return [(name, values)]
    if values.ndim == 2 and min(values.shape) <= MAX_CHANNELS < max(values.shape):
        rows = values if values.shape[0] < values.shape[1] else values.T
        return [(f"{name} {position}", row) for position, row in enumerate(rows, 1)]
    return []
