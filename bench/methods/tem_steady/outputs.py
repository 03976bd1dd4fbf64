"""The results of a table of steady points: the summary's, then those of a generator at each ΔT."""

from metrology.outputs import Output, Sources

OUTPUTS = {
    "seebeck": Output("Seebeck coefficient", "α", "V/K", shown="mV/K", headline=True),
    "resistance": Output("Resistance", "R", "Ω"),
    "thermal_resistance": Output("Thermal resistance", "Θ", "K/W"),
    "zt": Output("Figure of merit", "ZT"),
    "delta_t": Output("Temperature difference", "ΔT", "K", place=True),
    "open_circuit_voltage": Output("Open-circuit voltage", "V_oc", "V", detail=True),
    "max_power": Output("Greatest power", "P_max", "W", detail=True),
    "max_efficiency": Output("Greatest efficiency", "η_max", "1", shown="%", detail=True),
}
_TOLERANCES = ("voltage", "current", "heat_flow", "temperature")
SOURCES = Sources(
    bench=_TOLERANCES,
    measured=("sag_of_delta_t",),
    stated_by={source: (f"tolerances.{source}",) for source in _TOLERANCES},
)
