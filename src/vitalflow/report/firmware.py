"""The firmware's section of the report.

An application is one study's C, and an image is that C built for one target processor. An image's check says whether
its answers equal Python's, and what it used.
"""

from typing import Any, NotRequired, TypedDict

from vitalflow.drawing.page import Section, picked
from vitalflow.embed._agreement import Agreement
from vitalflow.embed._plain_export import ExportCheck
from vitalflow.embed.application import ImageCheck
from vitalflow.embed.energy import Energy

# Each of these tables gives the label of a key: of an image's check, of a streamed check, and of an energy estimate.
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
_COSTS = {
    "instructions_per_s": "instructions per second",
    "ram_bytes": "RAM with stack (B)",
    "flash_bytes": "flash (B)",
}
_AGREEMENT = {
    "decision": "decision",
    "recordings": "recordings",
    "data": "data",
    "people": "people",
    "decisions": "decisions",
    "differing": "differing",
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
    exports: NotRequired[dict[str, ExportCheck]]  # by name, as is the next
    agreements: NotRequired[dict[str, list[Agreement]]]
    packages: dict[str, str]
    energy: Energy  # of the ECG triage
    energy_by_application: NotRequired[dict[str, Energy]]


def firmware_section(metrics: Metrics) -> Section:
    section = Section("firmware", "Firmware", metrics["data"])
    _add_exports(section, metrics)
    _add_agreements(section, metrics)
    _add_images(section, metrics)
    _add_streaming(section, metrics)
    section.table("Packages.", ["package", "status"], metrics["packages"].items())
    _add_energy(section, metrics)
    return section


def _add_exports(section: Section, metrics: Metrics) -> None:
    rows = []
    for name, export in metrics.get("exports", {}).items():
        if not export["costs"]:
            section.text(f"{name}: {' '.join(export['remarks'])}")
        for target, costs in export["costs"].items():
            rows.append([name, target, *(picked(costs, _COSTS) if costs else [None] * len(_COSTS))])
    if rows:
        caption = "Each study as it is exported. Its self-test, a simulated signal, passed on these targets."
        section.table(caption, ["export", "target", *_COSTS.values()], rows)


def _add_agreements(section: Section, metrics: Metrics) -> None:
    rows = []
    for name, agreements in metrics.get("agreements", {}).items():
        rows += [[name, *picked(row, _AGREEMENT), row.get("remark", "")] for row in agreements]
    if rows:
        caption = "How often the exported C decides otherwise than Python, from the same samples."
        section.table(caption, ["export", *_AGREEMENT.values(), ""], rows)


def _add_images(section: Section, metrics: Metrics) -> None:
    """Say how the images were checked, and list each application on each target."""
    triage_on_m4 = metrics["targets"]["cortex-m4"]
    per_mac = (triage_on_m4["instructions"] or 0) / (triage_on_m4["macs"] or 1)
    section.text(
        "Each image received its records through its own serial protocol, and its answers were compared with Python's. "
        f"On Cortex-M4, ECG triage takes {per_mac:.2f} instructions per multiply-accumulate, "
        "filter and quality check included. These are instructions, not cycles, and no physical board was used."
    )
    applications = {"ecg": metrics["targets"], **metrics["applications"]}
    rows = []
    for application, checks in applications.items():
        for target, check in checks.items():
            rows.append([application, target, *picked(check, COLUMNS)])
    section.table(
        "Images that were built and run. The snoring records are composed, and the stress filters read simulated ones.",
        ["application", "target", *COLUMNS.values()],
        rows,
    )


def _add_streaming(section: Section, metrics: Metrics) -> None:
    """List the checks of the streamed triage. A run on the user's own ECGs has none."""
    rows = [picked(check, STREAMING) for check in metrics.get("streaming") or []]
    if rows:
        caption = "Chapman's records with simulated mains hum, pushed a sample at a time, beside `vitalflow ecg`."
        section.table(caption, list(STREAMING.values()), rows)


def _add_energy(section: Section, metrics: Metrics) -> None:
    """Give the ECG triage's estimate beside the paper's arithmetic, and then the other applications' estimates."""
    triage = metrics["energy"]
    section.heading("Energy: an estimate")
    section.text(
        f"One decision takes about {triage['decision_s'] * 1000:.0f} ms and {triage['decision_j'] * 1000:.2f} mJ, and "
        f"{triage['traffic_saved']:.1%} of the windows are not sent. The paper divides bytes by bits per second: its "
        "transmission is eight times too short; both versions are shown."
    )
    rows = [[label, triage["corrected"][key], triage["as_in_paper"][key]] for key, label in ENERGY.items()]
    section.table("Estimated from measured clearance and instructions.", ["", "corrected", "paper's arithmetic"], rows)
    for name, energy in metrics.get("energy_by_application", {}).items():
        caption = f"The same for {name}: {energy['traffic_saved']:.1%} is not sent; packets are as long as its windows."
        rows = [[label, energy["corrected"][key]] for key, label in ENERGY.items()]
        section.table(caption, ["", "corrected"], rows)
    section.table("Assumptions.", ["setting", "value"], triage["assumptions"].items(), folded=True)
