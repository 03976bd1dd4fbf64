"""The twin of a generator stand."""
