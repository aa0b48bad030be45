"""ECG triage on a microcontroller (Cavallo 2022)."""
