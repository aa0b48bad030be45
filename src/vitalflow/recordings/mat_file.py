"""MAT files without a WFDB header: CPSC 2018's original struct, or plain vectors."""

from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.select import LEADS

CPSC_FS = 500.0
MAX_BYTES = 2 << 30  # SciPy cannot read a MAT file in parts


def read_mat(path: Path) -> Recording:
    from scipy.io import loadmat, whosmat

    try:
        variables = whosmat(path)
        fits = sum(np.prod(shape, dtype=float) for _, shape, _ in variables) * 8 <= MAX_BYTES
        content = loadmat(path, simplify_cells=True) if fits else None
    except NotImplementedError as error:
        raise InputError("this is a version 7.3 MAT file: save it from MATLAB with -v7") from error
    except Exception as error:  # SciPy raises many kinds on damaged files
        raise InputError(f"not a readable MAT file ({error})") from error
    if content is None:
        raise InputError(f"the MAT file's variables are beyond the limit of {MAX_BYTES >> 30} GB: convert it to EDF")
    struct = content.get("ECG")
    if isinstance(struct, dict) and np.ndim(struct.get("data", 0)) == 2 and len(struct["data"]) == len(LEADS):
        leads = zip(struct["data"], LEADS, strict=True)
        return Recording(path, "MAT (CPSC 2018)", [Channel.from_array(row, CPSC_FS, name, "mV") for row, name in leads])
    if "val" in content:
        raise InputError(f"this is a WFDB signal file: its header {path.with_suffix('.hea').name} must lie beside it")
    fs = next((float(v) for k, v in content.items() if k.lower() == "fs" and isinstance(v, int | float)), None)
    channels = [
        Channel.from_array(value, fs, name)
        for name, value in content.items()
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "iuf"
    ]
    if not channels:
        raise InputError("the MAT file holds neither CPSC's ECG struct nor a numeric vector")
    return Recording(path, "MAT", channels)
