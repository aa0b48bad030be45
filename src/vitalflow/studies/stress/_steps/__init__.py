"""The work of the workflow's rules, with one module for each script in scripts/stress."""
