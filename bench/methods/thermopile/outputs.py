"""The results of a thermopile's calibration, and the sources of their uncertainty."""

from dataclasses import replace

from metrology.outputs import Output, Sources

_SENSITIVITY = Output("Sensitivity", "S", "V/K", shown="µV/K", headline=True)

OUTPUTS = {
    "t_mean": Output("Mean temperature", "T", "K", shown="°C", place=True, near=1.0),
    "span": Output("Temperature difference", "2h", "K", detail=True),
    "joint.sensitivity": replace(_SENSITIVITY, by="the joint fit"),
    "sensitivity": _SENSITIVITY,
    "sensitivity_corrected": replace(_SENSITIVITY, symbol="S corrected", headline=False),
    "offset": Output("Voltage with both ends at one temperature", "U_0", "V", detail=True),
}
SOURCES = Sources(
    bench=("voltmeter", "thermometer_readout", "probe_offset", "probe_slope", "probe_nonlinearity"),
    mounting=("bath_uniformity",),
    noise=("repeatability",),
    measured=("linearisation",),
    stated_by={
        "probe_offset": ("end_a.probe.tolerance", "end_b.probe.tolerance"),
        "probe_slope": ("end_a.probe.slope", "end_b.probe.slope"),
        "probe_nonlinearity": ("end_a.probe.nonlinearity", "end_b.probe.nonlinearity"),
        "bath_uniformity": ("end_a.uniformity", "end_b.uniformity"),
    },
)
