"""Recognise formats that are not read, so that a refusal can name them and a way out."""

import re
from pathlib import Path

from vitalflow.errors import InputError

_BIOSIG = "convert it with BioSig, as in `save2gdf -f=EDF FILE out.edf`"
_MNE = "convert it with MNE-Python: read it, then `raw.export('out.edf')`"
_CSV = "save the samples as CSV"
_AWD_START = rb"[^\n]*\n\d\d-\w{3}-\d{2,4}\s*\n\d\d:\d\d\s*\n +\d"  # a name, a date, a time and an epoch's code
# A pattern for the first bytes, or suffixes; the format; the remedy.
_FORMATS: tuple[tuple[bytes | str, str, str], ...] = (
    (rb"\xd0\xcf\x11\xe0", "an old Excel file (.xls), or an encrypted or other Office file", "save it as .xlsx or CSV"),
    (rb"%PDF|\x89PNG|\xff\xd8\xff", "a document or picture", "export the samples as CSV or EDF"),
    (rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd", "a bzip2, xz, 7z, RAR or zstd archive", "unpack it first"),
    (rb".{257}ustar( {2})?\0", "a tar archive", "unpack it and name the recordings in it"),
    (rb".{16}SCPECG", "SCP-ECG", _BIOSIG),
    (rb"GDF \d", "GDF", _BIOSIG),
    (rb"@ MFER|@ *MFR", "MFER", _BIOSIG),
    (rb"ISHNE1", "an ISHNE Holter file", _BIOSIG),
    (rb"XDF:", "XDF", f"load it with pyxdf and {_CSV}"),
    (rb"Brain ?Vision", "BrainVision", _MNE),
    (rb"PAR1\x15", "Parquet", "convert it with pandas: `read_parquet(FILE).to_csv('out.csv')`"),
    (rb"\x93NUMPY", "a NumPy array", "pass it to vitalflow's Python functions, or write it with `numpy.savetxt`"),
    (rb"\x80[\x02-\x05][\x95}\]c(]", "a Python pickle", f"load it, if you trust it, and {_CSV}"),
    (rb"SQLite format 3", "an SQLite database", "export its table, as in `sqlite3 -header -csv FILE 'select ...'`"),
    (rb"\x89HDF", "HDF5", f"{_CSV} with h5py, or export text from the program that wrote it"),
    (rb"TDSm", "LabVIEW's TDMS", f"load it with npTDMS and {_CSV}"),
    (rb"MD\xfc\x03", "Axivity's CWA", "export raw CSV from OmGui"),
    (rb"Device Identity", "GENEActiv's BIN", "convert it to CSV with GENEActiv's software"),
    (
        rb"[^\n]{0,30}Actiware[^\n]{0,30}\(Version|.{0,4}Actiware",
        "Actiware's export of counts",
        "it holds no signal that an analysis here can use",
    ),
    (_AWD_START, "an Actiwatch's counts (AWD)", "it holds no signal that an analysis here can use"),
    (rb".{0,3}\[\[Training\]\]", "an Epson watch's CSV", "save its row of heart rates as a column, and give --fs"),
    (".gt3x .agd", "ActiGraph's own format", "export raw CSV from ActiLife"),
    (".adicht", "LabChart's own format", "export it from LabChart as text or EDF"),
    (".fif .set .eeg .cnt", "an EEG program's format", _MNE),
    (".avro", "Avro", f"load it with fastavro and {_CSV}"),
    (".ods .numbers .xlsb", "a spreadsheet format other than xlsx", "save it as .xlsx or CSV"),
    (".npz", "a NumPy archive", "pass its array to vitalflow's Python functions"),
)


def _is_rows_of_numbers(head: bytes) -> bool:
    """Tell whether a file's first bytes are text, with several lines that start with a number."""
    is_binary = re.search(rb"[\0-\x08\x0e-\x1f]", head)
    return not is_binary and len(re.findall(rb"(?m)^[ \t]*[-+]?\.?\d", head)) > 2


def refuse_if_foreign(path: Path, head: bytes) -> None:
    """Refuse a file whose first bytes, `head`, or whose suffix show a format that is not read."""
    suffix = "" if _is_rows_of_numbers(head) else path.suffix.lower()  # a table may have any name
    for sign, name, remedy in _FORMATS:
        fits = re.match(sign, head, re.S) if isinstance(sign, bytes) else suffix in sign.split()
        if fits:
            raise InputError(f"this is {name}, which is not read: {remedy}")
