"""The twins of the DAQ board and of the amplifier that it drives."""
