"""What every plot, page and PDF shares."""
