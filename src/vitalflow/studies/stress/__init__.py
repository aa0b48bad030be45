"""Stress from cardiorespiratory coupling (Oscullo 2018)."""
