"""The work of the rhythm study's rules: one module for each script in scripts/rhythm."""
