"""The model of a thermoelectric module measured by the Unified Method."""

from metrology.moved import keep_old_paths

keep_old_paths()
