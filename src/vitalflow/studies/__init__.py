"""One package per thesis. Studies never import each other."""
