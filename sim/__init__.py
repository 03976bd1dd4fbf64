"""Thermal plants, instrument twins, fault injection, and twins served on loopback."""
