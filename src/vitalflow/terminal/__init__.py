"""What every analysis command shares: options, the loop over files, and the shape of output."""
