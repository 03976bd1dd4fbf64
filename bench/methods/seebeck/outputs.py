"""The results for a material, and the sources of their uncertainty."""

from metrology.outputs import Output, Sources

OUTPUTS = {
    "temperature": Output("Temperature", "T", "K", place=True, near=2.0),
    "seebeck": Output("Seebeck coefficient", "S", "V/K", shown="µV/K"),
    "resistivity": Output("Resistivity", "ρ", "Ω·m", shown="µΩ·m"),
    "power_factor": Output("Power factor", "S²/ρ", "W/(m·K²)", shown="mW/(m·K²)"),
}
SOURCES = Sources(
    bench=(
        *("wires", "thermometer_slope", "thermometer_offset", "cold_junction"),
        *("meter", "current_source"),
    ),
    mounting=("probe_contact", "cold_finger", "probe_placement", "probe_spacing", "cross_section"),
    noise=("scatter",),
)
