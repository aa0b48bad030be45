"""An estimate of what on-device triage saves, from measured rates and instructions and assumed currents.

The device judges each window of signal. It clears one that it is sure is normal, and sends only the others by radio.
"""

from typing import TypedDict

_BITS_PER_BYTE = 8
_COULOMBS_PER_MAH = 3.6
_SECONDS_PER_DAY = 86400
_PACKET_WINDOW_S = 10  # the settings give the packet of a window this long


class Energy(TypedDict):
    """What it costs to judge a window on the device, and what is saved by not sending the cleared ones."""

    kind: str
    assumptions: dict[str, float]
    decision_s: float
    decision_j: float
    battery_j: float
    traffic_saved: float  # as a share of all windows
    bytes_saved_per_day: float
    corrected: dict[str, float]  # a transmission's time and energy, the saving, and the battery's life
    as_in_paper: dict[str, float]  # the same with the paper's time for a transmission, which is 8 times too short


def estimate_energy(
    instructions: int, normals_cleared: float, abnormals_missed: float, device: dict[str, float]
) -> Energy:
    """Estimate the energy, traffic and battery life of a device that sends only the windows it does not clear.

    `instructions` are those of one decision. The two rates are the shares of normal and of abnormal windows that are
    cleared. `device` is the setting firmware.energy.
    """
    volts = device["volts"]
    decision_s = instructions * device["cycles_per_instruction"] / (device["clock_mhz"] * 1e6)
    decision_j = _joules(decision_s, device["cpu_ma"], volts)
    battery_j = device["battery_mah"] * _COULOMBS_PER_MAH * volts
    idle_j_per_day = device["idle_ma"] / 1000 * volts * _SECONDS_PER_DAY
    normal_share = device["normal_share"]
    unsent_share = normal_share * normals_cleared + (1 - normal_share) * abnormals_missed

    def battery_days(window_j: float) -> float:
        return battery_j / (idle_j_per_day + device["windows_per_day"] * window_j)

    def scenario(transmission_s: float) -> dict[str, float]:
        transmission_j = _joules(transmission_s, device["radio_ma"], volts)
        return {
            "transmission_s": transmission_s,
            "transmission_j": transmission_j,
            "saved_j_per_window": unsent_share * transmission_j - decision_j,
            "battery_days_sending_all": battery_days(transmission_j),
            "battery_days_with_triage": battery_days((1 - unsent_share) * transmission_j + decision_j),
        }

    airtime_s = device["packet_bytes"] * _BITS_PER_BYTE / device["radio_bits_per_s"]
    return {
        "kind": "estimate",
        "assumptions": device,
        "decision_s": decision_s,
        "decision_j": decision_j,
        "battery_j": battery_j,
        "traffic_saved": unsent_share,
        "bytes_saved_per_day": unsent_share * device["windows_per_day"] * device["packet_bytes"],
        "corrected": scenario(airtime_s),
        # Cavallo (2022) divides bytes by bits per second, which makes the transmission 8 times too short.
        "as_in_paper": scenario(airtime_s / _BITS_PER_BYTE),
    }


def _joules(seconds: float, milliamps: float, volts: float) -> float:
    return seconds * milliamps / 1000 * volts


def for_windows_of(seconds: float, device: dict[str, float]) -> dict[str, float]:
    """Return the device's settings with the packet scaled from a window of 10 s to one of this length."""
    return device | {"packet_bytes": device["packet_bytes"] * seconds / _PACKET_WINDOW_S}
