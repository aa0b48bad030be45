"""Fetch, verify and adapt public data sets; simulate small ones for the demo."""
