"""What a table says in words: units in headers, and name/value rows above the header."""

import re
from dataclasses import dataclass

from vitalflow.recordings.units import FACTORS, standard_unit

_KEYS = {
    "fs": r"sampl\w*[ _]?(?:rate|freq\w*)|fs|frecuencia de muestreo|abtastrate|messrate|fr.quence d..chantillonnage"
    r"|frequenza di campionamento|taxa de amostragem|samplefrequentie|サンプルレート|采样率|採樣率",
    "unit": r"units?|unidade?|einheit|unit.|eenheid|単位|单位|單位",
    "lead": r"lead|derivaci.n|ableitung|d.rivation|derivazione|deriva..o|afleiding|リード|导联|導程",
}
_OTHER_UNITS = {"bpm", "hz", "%", "a.u.", "au", "adc", "counts", "rad/s", "deg/s", "°/s", "mmhg", "-", "1/min"}
_OTHER_UNITS |= {"rpm", "spm", "dps", "beats/min", "count/min", "steps/min"}


@dataclass(frozen=True)
class Metadata:
    fs: float | None = None
    unit: str = ""
    lead: str = ""


def _value(line: str, key: str) -> str | None:
    match = re.match(rf'[#"\s]*(?:{_KEYS[key]})\s*([(\[]\w+[)\]])?["\s]*[:=,;\t ]["\s:=,;]*(.*?)["\s,;]*$', line, re.I)
    return f"{match[2]} {(match[1] or '').strip('()[]')}".strip() if match else None


def read_metadata(lines: list[str]) -> Metadata:
    found = {key: next((value for line in lines if (value := _value(line, key))), "") for key in _KEYS}
    rate = re.match(r"(\d+(?:[.,]\d+)?)\s*(khz|hz|her[tcz]|ヘルツ|赫|sps|samples|$)", found["fs"], re.I)
    fs = float(rate[1].replace(",", ".")) * (1000 if rate[2].lower() == "khz" else 1) if rate else None
    if rate and re.fullmatch(r"\d[.,]000", rate[1]) and rate[2].lower() != "khz":
        fs = None  # 1,000 Hz or 1.000 Hz: leave it to --fs
    return Metadata(fs, found["unit"], found["lead"])


def is_metadata(line: str) -> bool:
    metadata = read_metadata([line])
    return metadata.fs is not None or is_unit(metadata.unit)


def is_unit(text: str) -> bool:
    text = text.strip("()[]' ")
    return standard_unit(text) is not None or text.lower() in _OTHER_UNITS


def number_and_unit(cell: str) -> tuple[str, str]:
    """'72 bpm' in two parts. Anything else has no unit."""
    number, _, unit = cell.strip().rpartition(" ")
    return (number, unit) if number and is_unit(unit) else (cell, "")


def name_and_unit(label: str) -> tuple[str, str]:
    """'ECG (mV)', 'ECG [mV]', 'ecg_mV' and 'time/s' all have a unit; 'aVR' and 'acc_x' do not."""
    label = label.translate({0xFF08: "(", 0xFF09: ")", 0xFF3B: "[", 0xFF3D: "]"})  # full-width brackets
    label = " ".join(label.strip("#'\" \xa0").split())
    match = re.fullmatch(r"(.*?)\s*[(\[]([^)\]]*)[)\]]", label) or re.fullmatch(r"(.+?)(?: in |[_ /,]+)(\S+)", label)
    # 'beats per minute' and 'beats/min' are not measured in minutes.
    if match and is_unit(match[2]) and not re.search(r"\bper$|^(beats|steps|breaths)$", match[1], re.I):
        return match[1], match[2]
    # A bare time unit, as in 'seconds', names the column too.
    return label, label if standard_unit(label) in FACTORS["s"] else ""
