"""The four plates' temperatures, with every error that reaches them, matched or not."""

import numpy as np

from metrology.arrays import Array
from metrology.sensors import lm35
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.apparatus import BOW_SPAN, ROOM, Apparatus
from metrology.tem.error_sum import ErrorSum
from metrology.tem.matching import Matching, raw_plates
from metrology.tem.readings import PLATES, Segment


def plate_temperatures(
    steady: Segment, apparatus: Apparatus, matching: Matching | None
) -> tuple[Array, Array]:
    """Their values, and 1 for each that the matching covers."""
    raw = raw_plates(
        {name: steady.mean(name) for name in steady.volts}, apparatus.thermocouples.type
    )
    return matching.correct(raw) if matching else (raw, np.zeros(len(PLATES)))


def plate_errors(
    plates: Array,
    matched: Array,
    steady: Segment,
    apparatus: Apparatus,
    matching: Matching | None,
    module_resistance: float,
) -> ErrorSum:
    """All are far too small for the sensor laws' curvature to matter, so they add in kelvin."""
    law, junction = thermocouple(apparatus.thermocouples.type), steady.mean("cold_junction")
    per_volt = 1 / law.sensitivity(plates)
    per_junction = law.sensitivity(lm35.temperature(junction)) * per_volt
    root_n = np.sqrt(len(steady.time))
    errors = ErrorSum(plates)
    scatter = np.array([steady.scatter(plate) for plate in PLATES])
    errors.noise("daq_thermocouples", np.diag((scatter * per_volt / root_n) ** 2))
    through_lm35 = per_junction / lm35.SENSITIVITY
    junction_noise = through_lm35 * steady.scatter("cold_junction") / root_n
    errors.noise("cold_junction", np.outer(junction_noise, junction_noise))
    if not matched.all():
        _add_tolerances(errors, steady, apparatus, per_volt, per_junction, 1 - matched)
    if matching and matched.any():
        moved = lm35.temperature(junction) - np.mean([node.junction for node in matching.nodes])
        errors.limit(
            "cold_junction", "drift", apparatus.lm35.slope * moved * per_junction * matched
        )
        _add_matching(errors, apparatus, matching, matched)
        _add_gradient(errors, apparatus, module_resistance, matched)
    return errors


def _add_tolerances(
    errors: ErrorSum,
    steady: Segment,
    apparatus: Apparatus,
    per_volt: Array,
    per_junction: Array,
    unmatched: Array,
) -> None:
    limits = np.array([steady.accuracy[plate].limit(steady.mean(plate)) for plate in PLATES])
    errors.limit(
        "thermocouples", "tolerance", np.diag(apparatus.thermocouples.tolerance * unmatched)
    )
    errors.limit("daq_thermocouples", "limit", np.diag(limits * per_volt * unmatched))
    board = steady.accuracy["cold_junction"].limit(steady.mean("cold_junction")) / lm35.SENSITIVITY
    errors.limit("cold_junction", "sensor", apparatus.lm35.tolerance * per_junction * unmatched)
    errors.limit("cold_junction", "board", board * per_junction * unmatched)


def _add_matching(
    errors: ErrorSum, apparatus: Apparatus, matching: Matching, matched: Array
) -> None:
    """The matching takes out the channels' and the cold junction's errors with the rest."""
    scale = apparatus.reference_scale if matching.by_reference else apparatus.lm35
    away = (errors.value - ROOM) * matched
    meter = max(node.meter_limit for node in matching.nodes)
    errors.limit("temperature_scale", "offset", scale.tolerance * matched)
    errors.limit("temperature_scale", "slope", scale.slope * away)
    errors.limit("temperature_scale", "bow", scale.bow * (away / BOW_SPAN) ** 2)
    errors.limit("temperature_scale", "meter", meter * matched)
    errors.noise("matching_noise", matching.covariance(errors.value) * np.outer(matched, matched))
    errors.limit("interpolation", "each", np.diag(apparatus.thermocouples.irregularity * matched))
    if matching.reused:
        errors.limit("thermocouples", "drift", np.diag(apparatus.thermocouples.drift * matched))


def _add_gradient(
    errors: ErrorSum, apparatus: Apparatus, module_resistance: float, matched: Array
) -> None:
    """While they were matched, the plates lay on a divider between the air at the two sinks."""
    glass = apparatus.stack.glass
    along = np.cumsum([0.0, glass, module_resistance, glass])
    sides = np.column_stack([along[-1] - along, along]) / along[-1] * matched[:, None]
    errors.limit("chamber_gradient", "at_room", apparatus.gradient.at_room * sides)
    away = (errors.value - ROOM)[:, None]
    errors.limit("chamber_gradient", "growth", apparatus.gradient.growth * away * sides)
