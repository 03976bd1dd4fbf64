"""Consensus of Seebeck curves, after Lu and others, J. Res. NIST 114 (2009)."""
