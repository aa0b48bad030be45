"""Small simulated stand-ins for the public data sets, in their layouts. For the demo and tests, never for results."""
