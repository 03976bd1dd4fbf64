"""The results for a power sensor, and the sources of their uncertainty."""

from metrology.outputs import Output, Sources

OUTPUTS = {
    "frequency": Output("Frequency", "f", "Hz", shown="GHz", place=True, near=1.0),
    "joint.efficiency": Output("Effective efficiency", "η", by="the joint fit", headline=True),
    "svm.efficiency": Output("Effective efficiency", "η", by="SVM", headline=True),
    "mvm.efficiency": Output("Effective efficiency", "η", by="MVM"),
    "calibration_factor": Output("Calibration factor", "K"),
    "e1": Output("Asymptote under HF", "e1", "V", detail=True),
    "e2": Output("Asymptote under LF", "e2", "V", detail=True),
    "e1_short": Output("Asymptote with the short", "e1_short", "V", detail=True),
}
SOURCES = Sources(
    bench=("voltmeter", "nonlinearity", "half_power", "short_loss"),
    noise=("scatter",),
    measured=("fit", "fits", "bias", "lf_loss"),
    stated_by={
        "nonlinearity": ("nonlinearity",),
        "half_power": ("half_power_tolerance",),
        "short_loss": ("short",),
        "reflection": ("reflection",),
        **{f"drift_{name}": ("drift_bound",) for name in ("e1", "e2", "e1_short")},
    },
    overridden_by={"reflection": ("max_reflection",)},
)
