"""The work of the scripts of an experiment."""
