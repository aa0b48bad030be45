"""Activity level from the wrist, and the heart-rate monitor built on it (Villalón 2020)."""
