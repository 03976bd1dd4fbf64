"""What a point of a module's run may be flagged with, in the order in which it lists them."""

from metrology.outputs import Flag

FLAGS = {
    "not_settled": Flag("a time-out or a limit came before steady state on target"),
    "off_target": Flag(
        "measured T_c or ΔT is further from its target than the recipe allows", "caution"
    ),
    "delta_t_uncertain": Flag("u(ΔT)/ΔT is above the recipe's limit", "caution"),
    "unmatched": Flag(
        "a plate lies outside the matched range, so its full tolerance applies", "caution"
    ),
    "energy_balance": Flag(
        "heat flows and electrical power disagree: check how the stack is mounted"
    ),
    "stimuli_disagree": Flag("the small signal and the sweep differ in R: look for interference"),
    "sensor_drift": Flag("a sensor has moved since it was checked, and may have been wrong here"),
    "inconsistent": Flag(
        "it does not fit the other points: a sensor may have frozen or come loose"
    ),
    "misses_model": Flag("it misses the smooth α(T), R(T) and Θ(T) that the other points share"),
    "suspect": Flag(
        "a check of the whole run failed, and it cannot be told which points are sound"
    ),
    "cold_junction": Flag(
        "the cold junction reads outside 2 to 50 °C: if that reading is false, so are the results"
    ),
    "not_physical": Flag("α, R or Θ is not positive: check the wiring and the table's columns"),
}
