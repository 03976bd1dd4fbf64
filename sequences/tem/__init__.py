"""The procedure that characterises a thermoelectric module."""
