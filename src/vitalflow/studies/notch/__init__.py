"""The dicrotic notch of the pulse wave (Boschetti and Mogni 2019)."""
