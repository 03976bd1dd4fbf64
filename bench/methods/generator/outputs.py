"""The results of a generator's run, its flags, and the sources of its uncertainty."""

from metrology.outputs import Flag, Output, Sources

OUTPUTS = {
    "t_hot": Output("Hot block", "T_hot", "K", shown="°C", place=True, near=2.0),
    "t_cold": Output("Cold block", "T_cold", "K", shown="°C", place=True, near=2.0),
    "open_circuit_voltage": Output("Open-circuit voltage", "V_oc", "V", shown="V"),
    "resistance": Output("Resistance, at the best load", "R", "Ω", shown="Ω"),
    "max_power": Output("Most power", "P_max", "W", shown="W", headline=True),
    "heat_flow": Output("Heat into the module, in open circuit", "Q", "W", shown="W"),
    "max_efficiency": Output("Highest efficiency", "η_max", shown="%"),
    "seebeck": Output("Seebeck coefficient", "α", "V/K", shown="mV/K"),
    "best_load": Output("Load that takes most power", "R_load", "Ω", shown="Ω", detail=True),
    "junction_delta_t": Output("The junctions' ΔT, in open circuit", "ΔT_j", "K", detail=True),
    "ideal_power": Output("Most power with perfect joints", "P_ideal", "W", shown="W", detail=True),
    "ideal_efficiency": Output(
        "Highest efficiency with perfect joints", "η_ideal", shown="%", detail=True
    ),
    "joint_resistance": Output("Thermal resistance of both joints", "Θ_joints", "K/W"),
}
FLAGS = {
    "misfit": Flag("no one module and stand explain all rows"),
    "best_load_not_reached": Flag(
        "the load did not reach the current of most power, which is extrapolated", "caution"
    ),
}
SOURCES = Sources(
    bench=("probes", "heater_leads", "insulator", "guard"),
    mounting=("bypass", "joint_shares"),
    noise=("scatter", "probe_wander", "model_form"),
    words={
        "assumed": "change with temperature",
        "bypass": "heat beside the module",
        "loss": "heater's loss, since the blank",
        "unknown_loss": "heater's loss, not measured",
        "recovery": "voltage after the interruption",
        "peltier_form": "equation for the Peltier heat",
        "joint_shares": "share of each joint",
        "joints": "joints, not measured",
    },
    stated_by={
        "probes": ("probes.tolerance", "probes.slope"),
        "bypass": ("bypass", "bypass_tolerance"),
        "loss": ("loss.tolerance",),
        "insulator": ("loss.insulator", "loss.insulator_tolerance"),
        "guard": ("loss.past_guard",),
        "room": ("room", "room_tolerance"),
        "heater_leads": ("heater.leads",),
        "recovery": ("recovery_tolerance",),
        "ceramic": ("ceramic",),
        **dict.fromkeys(("unknown_loss", "joints", "joint_shares", "assumed"), ()),
    },
)
