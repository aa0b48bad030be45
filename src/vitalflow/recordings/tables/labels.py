"""Read what a table says in words: units in headers, and name/value rows above the header."""

import re
from dataclasses import dataclass

from vitalflow.recordings.units import FACTORS, standard_unit

# How the rows above a header name the rate, the unit and the lead, in the languages of watches' exports.
_KEYS = {
    "fs": r"sampl\w*[ _]?(?:rate|freq\w*)|fs|frecuencia de muestreo|abtastrate|messrate|fr.quence d..chantillonnage"
    r"|frequenza di campionamento|taxa de amostragem|samplefrequentie|サンプルレート|采样率|採樣率",
    "unit": r"units?|unidade?|einheit|unit.|eenheid|単位|单位|單位",
    "lead": r"lead|derivaci.n|ableitung|d.rivation|derivazione|deriva..o|afleiding|リード|导联|導程",
}
# Units that are recognised as such, but never converted.
_OTHER_UNITS = {"bpm", "hz", "%", "a.u.", "au", "adc", "counts", "rad/s", "deg/s", "°/s", "mmhg", "-", "1/min"}
_OTHER_UNITS |= {"rpm", "spm", "dps", "beats/min", "count/min", "steps/min"}
_FULL_WIDTH_BRACKETS = {0xFF08: "(", 0xFF09: ")", 0xFF3B: "[", 0xFF3D: "]"}
_RATE = r"(?P<number>\d+(?:[.,]\d+)?)\s*(?P<unit>khz|hz|her[tcz]|ヘルツ|赫|sps|samples|$)"


@dataclass(frozen=True)
class Metadata:
    """The metadata is what the rows above the header say about all columns."""

    fs: float | None = None
    unit: str = ""
    lead: str = ""


def read_metadata(lines: list[str]) -> Metadata:
    """Find the rate, unit and lead in lines such as 'Sample Rate,512 hertz'."""
    return Metadata(
        fs=_rate_hz(_first_value(lines, "fs")),
        unit=_first_value(lines, "unit"),
        lead=_first_value(lines, "lead"),
    )


def _first_value(lines: list[str], key: str) -> str:
    """Return the first value that a line gives for a key, or ''. From 'Sample rate (Hz): 250' that is '250 Hz'."""
    pattern = (
        rf'[#%/"\s]*(?:{_KEYS[key]})\s*(?P<unit>[(\[]\w+[)\]])?'
        r'["\s]*[:=,;\t ]["\s:=,;]*'  # at least one separator
        r'(?P<value>.*?)["\s,;]*$'
    )
    for line in lines:
        if match := re.match(pattern, line, re.I):
            unit = (match["unit"] or "").strip("()[]")
            value = f"{match['value']} {unit}".strip()
            if value:
                return value
    return ""


def _rate_hz(text: str) -> float | None:
    rate = re.match(_RATE, text, re.I)
    if not rate:
        return None
    number = float(rate["number"].replace(",", "."))
    if rate["unit"].lower() == "khz":
        return number * 1000
    if re.fullmatch(r"\d[.,]000", rate["number"]):  # 1,000 Hz or 1.000 Hz may be one or a thousand: leave it to --fs
        return None
    return number


def is_metadata(line: str) -> bool:
    """Tell whether a line states the rate or the unit."""
    metadata = read_metadata([line])
    return metadata.fs is not None or is_unit(metadata.unit)


def is_unit(text: str) -> bool:
    """Tell whether the text, without any brackets, is a unit."""
    text = text.strip("()[]' ")
    return standard_unit(text) is not None or text.lower() in _OTHER_UNITS


def number_and_unit(cell: str) -> tuple[str, str]:
    """Split a cell such as '72 bpm' in two. Any other cell is returned whole, with '' as its unit."""
    number, _, unit = cell.strip().rpartition(" ")
    return (number, unit) if number and is_unit(unit) else (cell, "")


def name_and_unit(label: str) -> tuple[str, str]:
    """Split a column's label into its name and its unit, which may be ''.

    'ECG (mV)', 'ECG [mV]', 'ecg_mV' and 'time/s' all have a unit; 'aVR' and 'acc_x' do not.
    """
    label = label.translate(_FULL_WIDTH_BRACKETS).strip("#'\" \xa0")
    label = " ".join(label.split())
    parts = re.fullmatch(r"(.*?)\s*[(\[]([^)\]]*)[)\]]", label)  # with a last part in brackets
    parts = parts or re.fullmatch(r"(.+?)(?: in |[_ /,]+)(\S+)", label)  # or after a separator
    if parts:
        name, unit = parts.groups()
        # 'beats per minute' and 'beats/min' are not measured in minutes.
        if is_unit(unit) and not re.search(r"\bper$|^(beats|steps|breaths)$", name, re.I):
            return name, unit
    if standard_unit(label) in FACTORS["s"]:  # a bare unit of time, as in 'seconds', names the column too
        return label, label
    return label, ""
