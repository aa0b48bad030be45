"""The firmware's section of the report."""

from typing import Any, NotRequired, TypedDict

from vitalflow.drawing.page import Section, picked
from vitalflow.embed.application import ImageCheck
from vitalflow.embed.energy import Energy

COLUMNS = {
    "status": "how",
    "records": "records",
    "mismatches": "mismatches",
    "instructions": "instructions",
    "ram_bytes": "RAM with stack (B)",
    "flash_bytes": "flash (B)",
}
STREAMING = {
    "leads": "leads",
    "mains_hz": "hum (Hz)",
    "records": "records",
    "same_decision": "same decision",
    "cleared_but_abnormal": "cleared, though abnormal",
    "instructions": "instructions",
    "ram_bytes": "RAM with stack (B)",
}
ENERGY = {
    "transmission_s": "one transmission (s)",
    "transmission_j": "one transmission (J)",
    "saved_j_per_window": "saved per window (J)",
    "battery_days_sending_all": "battery, sending everything (days)",
    "battery_days_with_triage": "battery, with triage (days)",
}


class Metrics(TypedDict):
    """The layout of the firmware's metrics.json."""

    format_version: int
    data: str
    data_digest: str
    seed: int
    settings: NotRequired[dict[str, Any]]
    counts: dict[str, int]
    targets: dict[str, ImageCheck]  # of the ECG triage
    applications: dict[str, dict[str, ImageCheck]]  # the others, by name and target
    streaming: NotRequired[list[dict]]  # the ECG triage, fed at a converter's rate
    packages: dict[str, str]
    energy: Energy  # of the ECG triage
    energy_by_application: NotRequired[dict[str, Energy]]


def firmware_section(metrics: Metrics) -> Section:
    section = Section("firmware", "Firmware", metrics["data"])
    m4, energy = metrics["targets"]["cortex-m4"], metrics["energy"]
    per_mac = (m4["instructions"] or 0) / (m4["macs"] or 1)
    section.text(
        "Each image received its records through its own serial protocol, and its answers were compared with Python's. "
        f"On Cortex-M4, ECG triage takes {per_mac:.2f} instructions per multiply-accumulate, "
        "filter and quality check included. These are instructions, not cycles, and no physical board was used."
    )
    rows = [
        [name, target, *picked(result, COLUMNS)]
        for name, targets in {"ecg": metrics["targets"], **metrics["applications"]}.items()
        for target, result in targets.items()
    ]
    section.table(
        "Images that were built and run. The snoring records are composed, and the stress filters read simulated ones.",
        ["application", "target", *COLUMNS.values()],
        rows,
    )
    if streaming := metrics.get("streaming"):
        caption = "Chapman's records with simulated mains hum, pushed a sample at a time, beside `vitalflow ecg`."
        section.table(caption, list(STREAMING.values()), [picked(row, STREAMING) for row in streaming])
    section.table("Packages.", ["package", "status"], metrics["packages"].items())
    section.heading("Energy: an estimate")
    section.text(
        f"One decision takes about {energy['decision_s'] * 1000:.0f} ms and {energy['decision_j'] * 1000:.2f} mJ, and "
        f"{energy['traffic_saved']:.1%} of the windows are not sent. The paper divides bytes by bits per second: its "
        "transmission is eight times too short; both versions are shown."
    )
    rows = [[label, energy["corrected"][key], energy["as_in_paper"][key]] for key, label in ENERGY.items()]
    section.table("Estimated from measured clearance and instructions.", ["", "corrected", "paper's arithmetic"], rows)
    for name, own in metrics.get("energy_by_application", {}).items():
        caption = f"The same for {name}: {own['traffic_saved']:.1%} is not sent; packets are as long as its windows."
        section.table(caption, ["", "corrected"], [[label, own["corrected"][key]] for key, label in ENERGY.items()])
    section.table("Assumptions.", ["setting", "value"], energy["assumptions"].items(), folded=True)
    return section
