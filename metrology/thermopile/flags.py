"""What a mean temperature of a thermopile's calibration may be flagged with."""

from metrology.outputs import Flag

FLAGS = {
    "bath_limited": Flag("a bath's range keeps the span below the best one", "note"),
    "curve_limited": Flag("the absolute curve's end keeps the span below the best one", "note"),
    "beyond_curve": Flag("a bath was outside the absolute curve, which is extrapolated there"),
    "offset": Flag("with both ends at one temperature, there is more than the meters explain"),
    "joint_failed": Flag("the joint fit cannot describe the records"),
    "step_left_out": Flag("a step did not fit the others, and is left out"),
}
