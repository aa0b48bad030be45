"""List the devices and programs whose tables are known by their first lines. To add one, add an entry."""

import re
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.recordings.devices import (
    _actimeters,
    _emotibit,
    _kubios,
    _wahoo,
    laboratory,
    serial_monitor,
    watches,
    wristbands,
)
from vitalflow.recordings.devices.entry import Device, Export, headed
from vitalflow.recordings.tables.stated import Label, Stated

# By a pattern for a column's header. A label without a name keeps the header's.
_POLAR_COLUMNS = {
    "channel 0": Label("", measures="PPG"),
    r"(RR|PP)-interval \[ms\]": Label("", "ms", "RR"),
    **{rf"{axis} \[G\]": Label(f"magnetometer {axis}", "gauss") for axis in "XYZ"},
}
_FITABASE = r'^"?Id\W+Time\W+Value\W*$'
_AXIVITY = r"\A([-\d]{10} [:\d]{8}\.\d{3}|1\d{9}\.\d{4})(,-?\d+\.\d{6}){3}"  # no header: a time and three axes
# What a device's reader may run into where the header is not as it expects.
_HEADER_ERRORS = (ValueError, LookupError, TypeError, ArithmeticError, AttributeError, StopIteration)

# They are tried in this order.
DEVICES = (
    Device("Apple Watch ECG", r"(?s)\A.{0,600}Watch\d+\W\d+", watches.apple_ecg, wearable=True),
    Device("Apple Health", r"^(?=.*\bstartDate\b)(?=.*\btype\b).*\bvalue\b", watches.apple_health, wearable=True),
    Device("Withings ECG", r"^\W*date\W+type\W+frequency\W+duration\W.*signal", watches.withings_ecg, wearable=True),
    Device("Withings", r"^\W*start\W+duration\W+value\W*\n.*\[", watches.withings_series, wearable=True),
    Device("Fitbit ECG", r"^.*reading_time.*waveform_samples", watches.fitbit_ecg, wearable=True),
    Device("Fitbit (Fitabase)", _FITABASE, watches.fitabase, wearable=True),
    Device("Polar Flow", r"^\W*Sample rate\W+Time\W+HR \(bpm\)", watches.polar_flow, wearable=True),
    Device("Polar Sensor Logger", r"^\W*Phone timestamp\W", headed("Phone timestamp", _POLAR_COLUMNS), wearable=True),
    Device("Polar HRM", r"(?s)\A\[Params\].*^\[HRData\]", watches.polar_hrm, wearable=True),
    Device("Movesense", watches.MOVESENSE_HEADER, watches.movesense, wearable=True),
    Device("Empatica E4", r"\A\W*(1\d{9}\b|20\d\d-\d\d-\d\d \d\d:)", wristbands.empatica, wearable=True),
    Device("ActiGraph", r"(?i)\A\W*Data (Table )?File Created By ActiGraph", wristbands.actigraph, wearable=True),
    Device("GENEActiv", _actimeters.GENEACTIV_SIGNATURE, _actimeters.geneactiv, wearable=True),
    Device("Actical", _actimeters.ACTICAL_SIGNATURE, _actimeters.actical, wearable=True),
    Device("Wahoo Fitness", _wahoo.HEADER, _wahoo.workout, wearable=True),
    Device("EmotiBit", _emotibit.HEADER, _emotibit.parsed, wearable=True),
    Device("EmotiBit", _emotibit.PACKET, _emotibit.refuse_unparsed, wearable=True),
    Device("Kubios HRV", _kubios.SIGNATURE, _kubios.report),
    Device("Axivity", _AXIVITY, wristbands.axivity, wearable=True),
    Device("Shimmer", r"^.*_Timestamp\w*_(UN)?CAL\b", laboratory.shimmer),
    Device("OpenSignals", r"\A\W*OpenSignals Text File Format", laboratory.opensignals),
    Device("LabChart", r"\A\W*Interval=", laboratory.labchart),
    Device("BIOPAC", r"^\W*[\d.,]+ [mµu]?sec/sample.*\n\W*\d+ channels", laboratory.biopac),
    Device("Bard LabSystem", r"(?s)\A\[Header\].*^Channels exported.*^\[Data\]", laboratory.bard),
    Device("BIDS physio", r"", laboratory.bids),  # known by its file's name alone
    Device("serial monitor", serial_monitor.SIGNATURE, serial_monitor.read),
)


def recognize(path: Path, original: Path) -> tuple[Device, Stated] | None:
    """Return the device that wrote a table and what its header states, or None if it is no known device's.

    `original` is where the file lay before it was unpacked.
    """
    export = Export(path, original)
    candidates = [device for device in DEVICES if re.search(device.signature, export.text, re.M)]
    for device in candidates:
        try:
            if stated := device.read(export):
                return device, stated
        except InputError as error:
            raise InputError(f"this is an export of {device.name}, but {error}") from error
        except _HEADER_ERRORS as error:
            raise InputError(
                f"this looks like an export of {device.name}, but its header is damaged or of an unknown version "
                f"({str(error) or 'it ends early'}): export it again, or keep only the samples under a row of names"
            ) from error
    return None
