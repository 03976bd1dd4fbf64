"""The results for a material, and the sources of their uncertainty."""

from metrology.outputs import Output, Sources
from metrology.seebeck.thermal import UNITS as THERMAL_UNITS

OUTPUTS = {
    "temperature": Output("Temperature", "T", "K", place=True, near=2.0),
    "seebeck": Output("Seebeck coefficient", "S", "V/K", shown="µV/K"),
    "resistivity": Output("Resistivity", "ρ", "Ω·m", shown="µΩ·m"),
    "thermal_conductivity": Output("Thermal conductivity", "κ", "W/(m·K)", shown="W/(m·K)"),
    "zt": Output("Figure of merit", "zT", headline=True),
    # Last, so that the four before it make the usual panel.
    "power_factor": Output("Power factor", "S²/ρ", "W/(m·K²)", shown="mW/(m·K²)"),
}
SOURCES = Sources(
    bench=(
        *("wires", "thermometer_slope", "thermometer_offset", "cold_junction"),
        *("meter", "current_source"),
    ),
    mounting=(
        *("probe_contact", "cold_finger", "probe_placement"),
        *("probe_spacing", "cross_section", "current_entry"),
    ),
    noise=("scatter",),
    measured=("peltier", "temperature_mismatch", "interpolation"),
    stated_by={
        "cold_finger": ("atmosphere", "probes.wire.diameter", "probes.fixing"),
        "probe_contact": (
            *("probes.thermometers_in", "probes.joints"),
            *("sample.length", "sample.conductivity"),
        ),
        "probe_placement": ("probes.placement",),
        "wires": ("wires.tolerance",),
        "thermometer_slope": ("thermometers.slope",),
        "thermometer_offset": ("thermometers.tolerance",),
        "cold_junction": ("thermometers.cold_junction.tolerance",),
        "probe_spacing": ("sample.spacing_tolerance",),
        "cross_section": ("sample.size_tolerance",),
        "current_entry": ("sample.current_contacts", "sample.length"),
        **{factor: (f"sample.thermal.uncertainty.{factor}",) for factor in THERMAL_UNITS},
    },
    overridden_by={
        "cold_finger": ("probes.cold_finger",),
        "probe_contact": ("probes.contact",),
        "probe_placement": ("probes.thermometers_in",),
    },
)
