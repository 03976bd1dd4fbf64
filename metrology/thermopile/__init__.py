"""A thermopile's sensitivity, measured at the temperature difference of least error."""
