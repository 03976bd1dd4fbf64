"""A module's parameters from steady operating points, measured on any rig."""
