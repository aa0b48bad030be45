"""The work of the scripts in scripts/snore, one module for each."""
