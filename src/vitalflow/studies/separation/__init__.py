"""Heart and lung sound separation (Villalón 2020)."""
