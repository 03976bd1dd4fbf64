"""The results, flags and budget lines of `harman`."""

from metrology.outputs import Flag, Output, Sources

OUTPUTS = {
    "cycles": Output("Cycles of power", "N", place=True, near=0.5),
    "temperature": Output("Temperature", "T", "K", shown="°C", detail=True),
    "resistance": Output("Resistance at 100 Hz", "R", "Ω", headline=True),
    "resistance_referred": Output("Resistance at the reference temperature", "R_ref", "Ω"),
    "zt_air": Output("Figure of merit in air", "ZT_air"),
    "zt": Output("Figure of merit in vacuum", "ZT"),
    "z": Output("ZT over T, in vacuum if the sizes are known", "Z", "1/K"),
    "time_constant": Output("Time constant, as mounted", "τ", "s"),
    "delta_t_max": Output("Largest difference that this Z allows", "ΔT_max", "K"),
    "resistance_change": Output("Change of the referred resistance", "ΔR/R", shown="%"),
    "z_change": Output("Change of Z", "ΔZ/Z", shown="%"),
    "time_constant_change": Output("Change of the time constant", "Δτ/τ", shown="%"),
}
FLAGS = {
    "open": Flag("no current flows: the module is open, or a clip is off", defect=True),
    "shorted": Flag("it shows no thermoelectric voltage, as across a short", defect=True),
    "worn_out": Flag("R, Z or τ has changed by more than `stop_at`", "caution", defect=True),
    "poor_clip": Flag("its voltage is unsteady, as through a poor clip; clip it again"),
    "warm": Flag("it is still cooling, as from a hand, so R is high; let it rest"),
    "on_sink": Flag("it behaves as on a sink; hang it free, or write `mounting: sink`", "caution"),
    "touching": Flag("a face seems to touch something, so ZT and τ are wrong; hang it free"),
    "poor_sink": Flag("its contact with the sink seems poor, so ZT is low; clamp it with grease"),
    "slow_meter": Flag("the meter is too slow for this module, so R and ZT are largely inferred"),
    "short_trace": Flag("the trace lasts under half of τ, so ZT and τ are largely inferred"),
}
_IN_AIR = ("seebeck", "gap", "faces", "lead_heat", "seal", "leg_width")
SOURCES = Sources(
    bench=("probe", "timing"),
    device=("coefficient", "fit_bias", "materials", *_IN_AIR),
    mounting=("leads", "one_polarity"),
    noise=("module_and_air", "draught", "repeatability"),
    measured=("fit_bias",),
    words={
        "trace_scatter": "noise in the trace",
        "fit_bias": "modes that the trace hides",
        "materials": "warming by the test",
        "timing": "time of the steps",
        "one_polarity": "heat that a reversal would cancel",
        "module_and_air": "module against the air",
        "coefficient": "change of R with T",
        "seebeck": "α of a couple",
        "gap": "air in the gap",
        "faces": "convection at the faces",
        "lead_heat": "heat along the leads",
    },
    stated_by={
        "leads": ("leads", "leads_tolerance"),
        "probe": ("probe_tolerance",),
        "module_and_air": ("air_tolerance",),
        "coefficient": ("coefficient",),
        "meters": (),
    },
)
