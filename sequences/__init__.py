"""The sequencer, settling and control, and one procedure per method."""
