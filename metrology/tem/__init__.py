"""The model of a thermoelectric module measured by the Unified Method."""
