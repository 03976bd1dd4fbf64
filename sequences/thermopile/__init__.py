"""Thermopile calibration between two stirred baths."""
