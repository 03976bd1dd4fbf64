"""The link to an NI-DAQmx board, on this PC or behind an NI gRPC Device Server."""
