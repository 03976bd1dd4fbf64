"""What a frequency of a microcalorimeter's run may be flagged with."""

from metrology.outputs import Flag

FLAGS = {
    "mvm_assumptions": Flag("MVM's u rests on assumptions that do not hold here", "note"),
    "above_unity": Flag("η comes out above 1, which no sensor can reach", "withhold"),
    "joint_failed": Flag("the joint fit cannot describe the trace"),
    "disturbed": Flag("the readings jump, or one strays"),
    "large_drift": Flag("the thermopile's reading drifts far, in its zero or in its gain"),
    "thermostat_moved": Flag("the thermostat, or its thermometer, moved during the run"),
    "no_hf_heating": Flag("HF heated no more than LF, so a cycle is left out"),
    "not_exponential": Flag("a step is not a single exponential"),
    "gap": Flag("a step has a gap in its readings"),
    "step_too_short": Flag("a step is too short, so its cycle is left out"),
    "cycle_left_out": Flag("an HF step has no LF step after it"),
    "no_sensor": Flag("there is no usable cycle with the sensor"),
    "no_short": Flag("there is no usable cycle with the short, so there is no η"),
    "implausible": Flag("the short heats about as much as the sensor, so there is no η"),
    "no_zero": Flag("there is no zero, so the bias is not subtracted"),
    "lf_check_failed": Flag("LF heats the line"),
    "lf_unchecked": Flag("no step checked whether LF heats the line"),
    "repeatability_exceeded": Flag("an asymptote scatters far more than in the long run"),
}
