"""Experiments: one study, trained with each combination of some settings and seeds."""
