"""The twins of multimeters and nanovoltmeters."""
