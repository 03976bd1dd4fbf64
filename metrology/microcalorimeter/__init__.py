"""Effective efficiency of an RF power sensor, from a microcalorimeter's thermopile."""
