"""The work of the workflow's scripts that run the commands on a sample sheet, a module for each script."""
