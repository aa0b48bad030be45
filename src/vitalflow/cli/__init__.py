"""The vitalflow command."""
