"""Sine generators, and the coaxial switch between them."""
