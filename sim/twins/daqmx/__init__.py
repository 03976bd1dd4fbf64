"""The board's insides, and the rules that NI-DAQmx puts in front of them."""
