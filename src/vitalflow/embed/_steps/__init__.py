"""The work of the scripts in scripts/firmware, with a module for each."""
