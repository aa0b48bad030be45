"""Every result of a stream, from which a frame of any moment can be made."""

from typing import NamedTuple

from vitalflow.live._gaps import RateGaps, SignalGaps
from vitalflow.live._messages import AlertPage, Feedback, Gaps, RatePoint, Spectra
from vitalflow.live._shelf import Shelf
from vitalflow.live.source import ROLES, Signal
from vitalflow.monitor.analyse import Alert
from vitalflow.studies.ecg.analyse import Window
from vitalflow.studies.notch.default import Pulse
from vitalflow.studies.rhythm.analyse import RhythmWindow
from vitalflow.studies.stress.analyse import StressWindow

SHOWN_ALERTS = 20  # in a frame, and on a page of earlier ones


class StressState(NamedTuple):
    """How things stand after a minute."""

    feedback: Feedback
    spectra: Spectra
    is_gathering_baseline: bool


class History:
    """Holds a pulse by its onset, and any other result by the time at which it became known."""

    def __init__(self, signals: dict[str, Signal]) -> None:
        self.pulses: Shelf[Pulse] = Shelf()
        self.triage: Shelf[Window] = Shelf()
        self.rhythm: Shelf[RhythmWindow] = Shelf()
        self.stress: Shelf[StressWindow] = Shelf()
        self.stress_states: Shelf[StressState] = Shelf()
        self.rates: Shelf[RatePoint] = Shelf()
        self.alerts: Shelf[Alert] = Shelf()
        self.signal_gaps = {role: SignalGaps(signal.fs) for role, signal in signals.items() if role in ROLES}
        self.rate_gaps = RateGaps()

    def gaps_until(self, time_s: float) -> dict[str, Gaps]:
        of_signals = {role: gaps.until(time_s) for role, gaps in self.signal_gaps.items()}
        return of_signals | {"rate": self.rate_gaps.until(time_s)}

    def alert_page(self, first: int) -> AlertPage:
        """Return the alerts from this number on. They are counted from 0."""
        count = self.alerts.count()
        first = min(max(first, 0), count)
        alerts = self.alerts.numbered(first, first + SHOWN_ALERTS)
        return {"first": first, "count": count, "alerts": [vars(alert) for alert in alerts]}
