"""Seeded abuse: nights with faults and kills, and damaged files."""
