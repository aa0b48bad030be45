"""The work of the workflow's scripts that put the report together, a module for each script."""
