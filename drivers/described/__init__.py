"""Instruments that a bench file describes, by their commands or by a PyMeasure class."""
