"""The work of the ectopy study's rules: one module for each script in scripts/ectopy."""
