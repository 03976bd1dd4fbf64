"""The twins on loopback ports, for the unmodified instrument libraries to talk to."""
