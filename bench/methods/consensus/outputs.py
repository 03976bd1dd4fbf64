"""The results of a round robin, as a list of runs shows them."""

from metrology.outputs import Output

OUTPUTS = {
    "temperature": Output("Temperature", "T", "K", place=True),
    "reference": Output("Reference value", "S", "V/K"),
    "seebeck": Output("Seebeck coefficient", "S", "V/K", by="the pooled fit"),
}
