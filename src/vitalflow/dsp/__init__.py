"""Signal processing that knows no study."""
