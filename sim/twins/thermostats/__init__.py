"""The twins of baths, chambers and temperature controllers."""
