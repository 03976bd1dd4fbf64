"""The DAQ board, and the amplifier that it drives."""
