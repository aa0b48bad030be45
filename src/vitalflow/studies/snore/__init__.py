"""Snoring over a night (Meurzet and Perren 2016)."""
