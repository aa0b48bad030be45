"""From public cardiorespiratory data to verified firmware."""

__version__ = "0.1.0"
