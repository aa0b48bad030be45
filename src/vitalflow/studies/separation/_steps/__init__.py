"""The work of each script in scripts/separation, in a module of the same name."""
