"""Baths, chambers and temperature controllers."""
