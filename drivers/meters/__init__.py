"""Multimeters and nanovoltmeters, with or without a scanner."""
