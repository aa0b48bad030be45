"""Finding heartbeats in an ECG, for the command `beats` and for the studies that build on them."""
