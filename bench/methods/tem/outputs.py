"""The results of a module's run, and the sources of their uncertainty."""

from dataclasses import replace

from metrology.outputs import Output, Sources
from metrology.tem.heat import CALIBRATED

PARAMETERS = {
    "seebeck": Output("Seebeck coefficient", "α", "V/K", shown="mV/K"),
    "resistance": Output("Electrical resistance", "R", "Ω", shown="Ω"),
    "thermal_resistance": Output("Thermal resistance", "Θ", "K/W"),
    "zt": Output("Figure of merit", "ZT", headline=True),
    "seebeck_voltage": Output("Seebeck voltage", "V_th", "V", shown="V", detail=True),
}
"""Each stimulus gives them all. Those of the current sweep are the result."""

OUTPUTS = {
    "t_cold": Output("Temperature of the cold face", "T_c", "K", place=True, near=2.0),
    "delta_t": Output("Temperature difference", "ΔT", "K", place=True, near=2.0),
    "current": Output("Steady current", "I", "A", shown="A", detail=True),
    **{f"cs.{name}": output for name, output in PARAMETERS.items()},
    **{
        f"ss.{name}": replace(output, by="the small signal", headline=False, detail=True)
        for name, output in PARAMETERS.items()
    },
}
MAIN = tuple(name for name, output in PARAMETERS.items() if not output.detail)

_WORDS = {
    "daq_ambient": "DAQ, ambient",
    "lm35_ambient": "ambient LM35",
    "daq_cold_junction": "DAQ, cold junction",
    "lm35_cold_junction": "cold-junction LM35",
    "daq_thermocouples": "DAQ, thermocouples",
    "thermocouples": "thermocouples",
    "daq_shunt": "DAQ, shunt voltage",
    "shunt": "shunt",
    "daq_load": "DAQ, load voltage",
    "cold_junction": "cold junction",
    "temperature_scale": "chamber thermometer",
    "matching_noise": "matching, noise",
    "interpolation": "matching, interpolation",
    "chamber_gradient": "chamber gradient",
    "electrical_noise": "noise in V and I",
    "droop": "droop",
    "glass": "glass resistance",
    "ceramic": "ceramic resistance",
    "glass_change": "glass, change with temperature",
    "side_loss": "heat lost at the sides",
    "lead_loss": "heat along the leads",
    "heat_calibration": "heat-flow calibration",
    "storage": "stored heat",
    "grease": "grease",
    "bypass": "heat beside the module",
    "heat_capacity": "heat capacity of the stack",
    "self_heating": "cooling of the legs in a sweep",
    "thomson": "Thomson heat",
    "contacts": "contacts of the legs",
    "leads": "wire inside the sense points",
    "shunt_heating": "shunt, self-heating",
    "hum": "mains hum",
    "amplifier": "amplifier's lag",
    "board_drift": "DAQ, drift",
    "flicker": "1/f noise",
    "wire_conduction": "conduction along thermocouples",
    "inhomogeneity": "thermocouples, inhomogeneity",
    "terminal_drift": "terminal block, drift",
    "thermocouple_drift": "thermocouples, drift",
    "closing_check": "closing check",
}
SOURCES = Sources(
    bench=(
        *("temperature_scale", "chamber_gradient", "interpolation", "thermocouples"),
        *("daq_load", "daq_shunt", "shunt", "shunt_heating", "amplifier"),
    ),
    device=("leads", "ceramic", "self_heating", "thomson"),
    mounting=(
        *("grease", "bypass", "wire_conduction", "inhomogeneity"),
        *("glass", "glass_change", "side_loss", "lead_loss", "heat_capacity"),
    ),
    noise=("electrical_noise", "hum", "flicker"),
    words=_WORDS,
    measured=(
        *("matching_noise", "closing_check", "heat_calibration", "droop", "amplifier", "contacts"),
        *CALIBRATED,
    ),
    stated_by={
        "leads": ("build.leads",),
        "wire_conduction": ("build.thermocouples",),
        "ceramic": ("build.module",),
        "grease": ("build.module",),
        "bypass": ("build.module", "build.wrap"),
        "inhomogeneity": ("thermocouples.inhomogeneity",),
        "interpolation": ("thermocouples.irregularity",),
        "terminal_drift": ("thermocouples.terminal_drift",),
        "thermocouple_drift": ("thermocouples.drift",),
        "flicker": ("thermocouples.flicker",),
        "chamber_gradient": ("gradient.at_room", "gradient.growth"),
        "shunt_heating": ("shunt.heating",),
        "storage": ("stack.storage",),
        "thomson": ("build.module",),
        "self_heating": ("module.self_heating",),
    },
    overridden_by={
        "leads": ("leads.tolerance",),
        "wire_conduction": ("thermocouples.conduction",),
        "ceramic": ("stack.ceramic",),
        "grease": ("stack.grease_tolerance",),
        "bypass": ("stack.bypass",),
        "thomson": ("module.thomson",),
    },
)
