"""Using a calibrated thermopile: voltages in, temperature differences out."""
