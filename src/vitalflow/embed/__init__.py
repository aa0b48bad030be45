"""Quantize models, generate C, build it and run it."""
