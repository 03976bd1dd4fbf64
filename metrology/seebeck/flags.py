"""What a temperature of a Seebeck run may be flagged with. A gross defect also withholds it."""

from metrology.outputs import Flag

FLAGS = {
    "dead_end": Flag("one end did not follow its heater", "withhold"),
    "no_contact": Flag("a voltage does not follow the current", "withhold"),
    "swapped_leads": Flag("a resistance is negative", "withhold"),
    "ends_swapped": Flag("it was the cold end that was heated"),
    "drifting_base": Flag("the mean temperature moved during the sweep"),
    "scattered": Flag("the voltage strays from its line"),
    "implausible": Flag("the slope is steeper than any solid gives"),
    "no_signal": Flag("the voltage does not follow ΔT"),
    "bent": Flag("the slope changes along the line"),
    "slopes_differ": Flag("the rising and falling slopes differ"),
    "large_intercept": Flag("the line misses zero by more than the tolerances explain"),
    "legs_disagree": Flag("two pairs of wires give different coefficients"),
    "not_ohmic": Flag("the contacts depart from Ohm's law"),
    "peltier": Flag("the resistance changes with the speed of reversal"),
    "no_resistance": Flag("the resistance was of no use, so there is no resistivity"),
    "probe_moved": Flag("a thermometer follows the sample less than it should, or than it did"),
    "conductivity_too_low": Flag("the table's κ is less than the carriers alone conduct"),
    "hysteresis": Flag("S is different on return"),
    "off_certificate": Flag("S does not agree with the sample's certificate"),
    "wrong_sign": Flag("S has the wrong sign for the sample's type"),
}
