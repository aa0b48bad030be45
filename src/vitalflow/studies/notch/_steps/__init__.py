"""The work of the scripts in scripts/notch, one module for each."""
