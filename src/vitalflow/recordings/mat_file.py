"""Read MAT files of any version that have no WFDB header: a known program's, or vectors and matrices in any struct."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings._channel_names import INTERVAL_NAMES
from vitalflow.recordings._damage import damage_named
from vitalflow.recordings._mat_layouts import known_recording
from vitalflow.recordings.recording import Channel, Recording, unique_names
from vitalflow.recordings.select import LEADS, folded

log = logging.getLogger(__name__)
CPSC_FS = 500.0  # of all ECGs of the China Physiological Signal Challenge, whose files do not state it
MAX_BYTES = 2 << 30  # a MAT file is read whole
MAX_CHANNELS = 64  # of a matrix
MAX_DEPTH = 8  # of structs and cells
_MOST_CELLS = 512  # a longer cell or array of structs lists events, not signals
_RATE_NAME = r"(?:fs|srate|sfreq|fsamp(?:le)?|sampl(?:e|ing) ?(?:rate|freq(?:uency)?))(?: hz)?"
_FASTEST_INTERVALS_HZ = 10  # intervals may be resampled; a higher rate beside them is that of their ECG
_TIME_NAME = r"(?i)(^|\.)(t|tm|times?|time_s)$"
_STEPS_IN_SECONDS = (2e-4, 0.1)  # shorter steps may be in days or minutes, and longer ones in ms
_MS_PER_S = 1000
_NUMERIC_KINDS = "iuf"  # NumPy's integers, unsigned integers and floats
_BYTES_PER_VALUE = 8
# Version 7.3 is an HDF5 file, which starts after MATLAB's own header.
_HDF5_OFFSET = 512
_HDF5_SIGNATURE = b"\x89HDF"

_Variables = dict[str, Any]  # by name; a struct is such a dictionary in turn, and a cell is a list


def read_mat(path: Path) -> Recording:
    """Read a whole MAT file."""
    with damage_named("MAT"):
        variables = _load_hdf5(path) if _is_hdf5(path) else _load_before_7_3(path)
    if leads := _cpsc_leads(variables):
        return Recording(path, "MAT (CPSC 2018)", leads)
    if recording := known_recording(path, variables):
        return recording
    arrays = list(_numeric_arrays(variables))
    if [name for name, _ in arrays] == ["val"]:
        raise InputError(
            f"a lone `val` is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it. "
            "If there is none, save the samples under another name, with their rate as `fs`"
        )
    channels = _channels(arrays)
    if not channels:
        raise InputError(
            f"the MAT file holds no numeric vector, and no long matrix of up to {MAX_CHANNELS} channels: save the "
            "samples as one, or if they are in a table or timetable, as CSV with `writetable`"
        )
    return Recording(path, "MAT", channels)


def _channels(arrays: list[tuple[str, np.ndarray]]) -> list[Channel]:
    """Make a channel of each signal. One in a struct is also known by its field's name, as 'data.RR' is by 'RR'."""
    scalars = {name: float(values) for name, values in arrays if values.ndim == 0}
    rates = {name: fs for name, fs in scalars.items() if re.search(_RATE_NAME, folded(name)) and fs > 0}
    time_vectors = [values for name, values in arrays if re.search(_TIME_NAME, name) and values.ndim == 1]
    channels = []
    for variable, values in arrays:
        struct, _, field = variable.rpartition(".")
        for name, samples in _signals(variable, values):
            fs = _stated_rate(variable, rates) or _rate_by_times(time_vectors, len(samples))
            channel = Channel.from_array(samples, fs, name)
            channels.append(replace(channel, measures=field if struct else ""))
    names = unique_names([channel.name for channel in channels])
    longest = max((channel.samples for channel in channels), default=0)
    return [
        _untimed_if_intervals(replace(channel, name=name), longest)
        for channel, name in zip(channels, names, strict=True)
    ]


def _untimed_if_intervals(channel: Channel, longest: int) -> Channel:
    """Take the ECG's rate off a list of RR intervals. `longest` is the most samples that any channel has."""
    is_named_so = re.search("|".join(INTERVAL_NAMES), folded(channel.measures or channel.name))
    if not is_named_so or not channel.fs or channel.fs <= _FASTEST_INTERVALS_HZ:
        return channel
    may_count_samples = channel.fs != _MS_PER_S and not (channel.read() % 1).any()
    if may_count_samples and channel.samples == longest:  # else the analysis will be of the longer signal
        log.warning("%r is read as ms: if it counts samples at %g Hz, save it in seconds", channel.name, channel.fs)
    return replace(channel, fs=None)


def _cpsc_leads(variables: _Variables) -> list[Channel]:
    """Return the twelve leads in the rows of `ECG.data`, or none if the file has another layout."""
    struct = variables.get("ECG")
    data: Any = struct.get("data") if isinstance(struct, dict) else None
    if np.ndim(data) != 2 or len(data) != len(LEADS):
        return []
    return [Channel.from_array(row, CPSC_FS, lead, "mV") for row, lead in zip(data, LEADS, strict=True)]


def _stated_rate(variable: str, scalars: dict[str, float]) -> float | None:
    """Return a variable's rate, or None if there is none or several disagree.

    The best is named after it, as 'ecg_fs' is. The next is in its struct, then in one around that, then anywhere.
    """
    struct, _, field = variable.rpartition(".")
    own_name = rf"{re.escape(folded(field))} ?{_RATE_NAME}|{_RATE_NAME} ?{re.escape(folded(field))}"
    rates_by_rank: dict[int, set[float]] = {}
    for name, fs in scalars.items():
        rates_struct, _, rates_field = name.rpartition(".")
        if rates_struct == struct and re.fullmatch(own_name, folded(rates_field)):
            return fs
        if re.fullmatch(_RATE_NAME, folded(rates_field)):
            is_around = not rates_struct or variable.startswith(f"{rates_struct}.")
            rates_by_rank.setdefault(len(rates_struct) if is_around else -1, set()).add(fs)
    best = rates_by_rank[max(rates_by_rank)] if rates_by_rank else set()
    return best.pop() if len(best) == 1 else None


def _rate_by_times(time_vectors: list[np.ndarray], samples: int) -> float | None:
    """Return the rate of the one time vector of this length, if its steps are even and so small as to be seconds."""
    fitting = [times for times in time_vectors if len(times) == samples > 1]
    if len(fitting) != 1:
        return None
    steps = np.diff(fitting[0])
    step_s = float(steps.mean())
    is_even = np.ptp(steps) < step_s / 2
    return round(1 / step_s, 6) if is_even and _STEPS_IN_SECONDS[0] < step_s < _STEPS_IN_SECONDS[1] else None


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
    variables = loadmat(path, simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}  # those are SciPy's


def _load_hdf5(path: Path) -> _Variables:
    """Load the numbers and texts of a file of version 7.3, checking their size before each is read."""
    import h5py

    value_count = 0
    visited = set()  # cells may refer to one another without end

    def load(member: Any, depth: int) -> Any:
        nonlocal value_count
        if depth > MAX_DEPTH or member.id in visited:
            return None
        visited.add(member.id)
        if isinstance(member, h5py.Group):
            # Another link could lead to another file, and names such as #refs# are MATLAB's own.
            names = [name for name in member if isinstance(member.get(name, getlink=True), h5py.HardLink)]
            fields = {name: load(member[name], depth + 1) for name in names if not name.startswith("#")}
            is_array = bool(names) and all(_is_field_of_array(member[name]) for name in names)
            return _as_structs(fields) if is_array and depth else fields
        if not isinstance(member, h5py.Dataset) or not _holds_values(member):
            return None
        value_count += member.size
        _check_size(value_count)
        if h5py.check_ref_dtype(member.dtype):
            references = member[()].ravel() if member.size <= _MOST_CELLS else []
            cells = [load(member.file[reference], depth + 1) for reference in references if reference]
            return cells[0] if len(cells) == 1 else cells
        values = member[()].T  # MATLAB stores columns first
        if member.attrs.get("MATLAB_class") in (b"char", "char"):
            return np.array(
                [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in np.atleast_2d(values)]
            )
        return np.squeeze(values)

    with h5py.File(path, "r") as file:
        return load(file, depth=0)


def _holds_values(dataset: Any) -> bool:
    """Tell whether an HDF5 data set holds values in this file. MATLAB stores objects and empty arrays as numbers."""
    is_elsewhere = dataset.external or dataset.is_virtual
    return not (is_elsewhere or dataset.attrs.get("MATLAB_empty") or dataset.attrs.get("MATLAB_object_decode"))


def _is_field_of_array(member: Any) -> bool:
    """Tell whether a struct's field refers to a value for each of several structs. Unlike a cell, it has no class."""
    return getattr(member, "dtype", None) == "O" and "MATLAB_class" not in member.attrs and member.size > 1


def _as_structs(fields: _Variables) -> list[_Variables]:
    """Turn fields that each list a value for every struct into a list of those structs."""
    listed = {name: values for name, values in fields.items() if isinstance(values, list)}
    return [dict(zip(listed, values, strict=True)) for values in zip(*listed.values(), strict=False)]


def _numeric_arrays(value: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and values of each numeric variable. Those in structs and cells are named as in 'data(2).ecg'."""
    if depth > MAX_DEPTH:
        return
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.ravel(order="F"))
    if isinstance(value, dict):
        for field, member in value.items():
            yield from _numeric_arrays(member, f"{name}.{field}" if name else field, depth + 1)
    elif isinstance(value, list) and len(value) <= _MOST_CELLS:
        for position, member in enumerate(value, 1):
            yield from _numeric_arrays(member, f"{name}({position})", depth + 1)
    elif isinstance(value, np.ndarray | np.number | int | float):
        values = np.asarray(value)
        if values.dtype.kind in _NUMERIC_KINDS:
            yield name, values


def _signals(name: str, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    """Return the named signals in a variable: a vector is one, and a long, narrow matrix is several."""
    if values.ndim == 1 and len(values):
        return [(name, values)]
    if values.ndim == 2 and min(values.shape) <= MAX_CHANNELS < max(values.shape):
        rows = values if values.shape[0] < values.shape[1] else values.T
        return [(f"{name} {position}", row) for position, row in enumerate(rows, 1)]
    return []
