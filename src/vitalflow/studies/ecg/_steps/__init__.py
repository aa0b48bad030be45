"""The work of the ECG study's rules: one module for each script in scripts/ecg."""
