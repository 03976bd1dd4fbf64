"""Sensor laws: the only equations that the twins and the models share."""
