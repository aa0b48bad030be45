"""An estimate of what on-device triage saves, from measured rates and instructions and assumed currents."""

from typing import TypedDict


class Energy(TypedDict):
    kind: str
    assumptions: dict[str, float]
    decision_s: float
    decision_j: float
    battery_j: float
    traffic_saved: float
    bytes_saved_per_day: float
    corrected: dict[str, float]
    as_in_paper: dict[str, float]


def estimate_energy(
    instructions: int, normals_cleared: float, abnormals_missed: float, device: dict[str, float]
) -> Energy:
    volts, share = device["volts"], device["normal_share"]
    decision_s = instructions * device["cycles_per_instruction"] / (device["clock_mhz"] * 1e6)
    decision_j = decision_s * device["cpu_ma"] / 1000 * volts
    battery_j = device["battery_mah"] * 3.6 * volts
    idle_j_per_day = device["idle_ma"] / 1000 * volts * 86400
    unsent = share * normals_cleared + (1 - share) * abnormals_missed

    def days(window_j: float) -> float:
        return battery_j / (idle_j_per_day + device["windows_per_day"] * window_j)

    def scenario(seconds: float) -> dict[str, float]:
        transmission_j = seconds * device["radio_ma"] / 1000 * volts
        return {
            "transmission_s": seconds,
            "transmission_j": transmission_j,
            "saved_j_per_window": unsent * transmission_j - decision_j,
            "battery_days_sending_all": days(transmission_j),
            "battery_days_with_triage": days((1 - unsent) * transmission_j + decision_j),
        }

    airtime_s = device["packet_bytes"] * 8 / device["radio_bits_per_s"]
    return {
        "kind": "estimate",
        "assumptions": device,
        "decision_s": decision_s,
        "decision_j": decision_j,
        "battery_j": battery_j,
        "traffic_saved": unsent,
        "bytes_saved_per_day": unsent * device["windows_per_day"] * device["packet_bytes"],
        "corrected": scenario(airtime_s),
        # Cavallo (2022) divides bytes by bits per second, which makes the transmission 8 times too short.
        "as_in_paper": scenario(airtime_s / 8),
    }


def for_windows_of(seconds: float, device: dict[str, float]) -> dict[str, float]:
    """The settings give the packet of a 10 s window."""
    return device | {"packet_bytes": device["packet_bytes"] * seconds / 10}
