"""The work of the workflow's scripts that time the commands, a module for each script."""
