"""Estimators and validation that know no study."""
