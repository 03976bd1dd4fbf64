"""The four plates' temperatures, with every error that reaches them, matched or not."""

import math
from collections.abc import Sequence

import numpy as np

from metrology.arrays import Array
from metrology.records import Record, of_kind
from metrology.sensors import lm35
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.apparatus import BOW_SPAN, ROOM, Apparatus
from metrology.tem.error_sum import ErrorSum, bumps, root
from metrology.tem.matching import Matching, Node, raw_plates
from metrology.tem.mounting import Mounting
from metrology.tem.readings import PLATES, Segment

_DRIFT_TIME = 3 * 3600.0  # s over which terminals and board keep their temperature
_RIPPLE_LENGTH = 12.0  # K over which a thermocouple's irregularity lasts
_TOLERANCE_LENGTH = 60.0  # K over which its unmatched error lasts
_RIPPLES = np.arange(210.0, 451.0, _RIPPLE_LENGTH)
_TOLERANCES = np.arange(210.0, 451.0, _TOLERANCE_LENGTH)
_UNEQUAL_WIRES = 0.3  # of the limit of their conduction
_UNEQUAL_SEATS = 0.5  # of the u of one that is derived: no two sit alike in their holes
_NOT_QUITE_STILL = 0.03  # K; of each plate in a closing check
_ZERO_NOISE = 1 / 20  # of one reading's noise is left in a measured zero
_EYE = np.eye(len(PLATES))


def _each(rows: Array) -> Array:
    """An effect in which every plate has errors of its own, with these weights."""
    return np.asarray((_EYE[:, :, None] * rows[:, None, :]).reshape(len(PLATES), -1))


class Thermometry:
    """All errors are far too small for the sensor laws' curvature to matter, so add in kelvin."""

    def __init__(
        self, records: Sequence[Record], apparatus: Apparatus, matching: Matching | None
    ) -> None:
        self._apparatus, self._matching = apparatus, matching
        self.mounting = Mounting.of(apparatus)
        self._law = thermocouple(apparatus.thermocouples.type)
        own = [
            r for r in of_kind(records, "steady", "matching", "closing") if not r.meta.get("reused")
        ]
        times = np.array([record.time for record in own])
        self._timed = len(set(times.tolist())) == len(times)
        near = np.rint(times / _DRIFT_TIME)[:, None] + [-1, 0, 1]
        self._epochs = _DRIFT_TIME * np.unique(near)

    def temperatures(self, steady: Segment) -> tuple[Array, Array]:
        """Those of the thermocouples' tips, and 1 for each that the matching covers."""
        raw = raw_plates({name: steady.mean(name) for name in steady.volts}, self._law.letter)
        return self._matching.correct(raw) if self._matching else (raw, np.zeros(len(PLATES)))

    def rates(self, trend: Segment) -> Array:
        """K/s by which each plate warms. A thermocouple's own error is far too small to count."""
        tips = raw_plates(trend.volts, self._law.letter)
        return np.asarray(self.mounting.tips_to_plates @ np.polyfit(trend.time, tips.T, 1)[0])

    def errors(self, plates: Array, matched: Array, steady: Segment, theta: float) -> ErrorSum:
        """From the tips' temperatures, beside a module of a thermal resistance near `theta`."""
        errors, stated = ErrorSum(plates), self._apparatus.thermocouples
        junction = lm35.temperature(steady.mean("cold_junction"))
        per_volt = 1 / self._law.sensitivity(plates)
        per_junction = self._law.sensitivity(junction) * per_volt
        noise = np.array([steady.noise(plate) for plate in PLATES])
        errors.spread("daq_thermocouples", "noise", np.diag(noise * per_volt), "point")
        errors.spread("flicker", "point", np.diag(stated.flicker * per_volt), "point")
        junction_noise = per_junction * steady.noise("cold_junction") / lm35.SENSITIVITY
        errors.spread("cold_junction", "noise", junction_noise, "point")
        self._add_changes(errors, plates, matched, steady)
        if not matched.all():
            self._add_tolerances(errors, steady, per_volt, per_junction, 1 - matched)
        if self._matching and matched.any():
            self._add_scale(errors, self._matching, matched)
            self._add_gradient(errors, theta, matched)
        to_plates, conduction = self.mounting.tips_to_plates, self.mounting.conduction
        errors = errors.through(to_plates, to_plates @ plates)
        over_air = plates - plates[0]  # plate 1 carries the least heat, so it stands for the air
        conduction.add_to(errors, "wire_conduction", "all", over_air)
        unequal = _UNEQUAL_WIRES if conduction.is_limit else _UNEQUAL_SEATS
        conduction.add_to(errors, "wire_conduction", "each", np.diag(over_air * unequal))
        errors.limit("inhomogeneity", "each", np.diag(over_air * stated.inhomogeneity), "run")
        return errors

    def closing(self, record: Record) -> ErrorSum | None:
        """How far each thermocouple has left its matching. None if that cannot be told.

        The chamber's thermometer and gradient are what they were, so their errors drop out.
        """
        matching, node = self._matching, Node.from_record(record, self._law.letter)
        if matching is None or not matching.low <= node.temperature <= matching.high:
            return None
        if ("reference" in record.columns) != matching.by_reference or not record.meta.get(
            "settled", True
        ):
            return None
        plates = np.full(len(PLATES), node.temperature)
        errors = ErrorSum(node.deviations - matching.deviations(plates))
        self._add_changes(errors, plates, np.ones(len(PLATES)), node.segment)
        slow = self._apparatus.thermocouples.flicker / self._law.sensitivity(node.temperature)
        covariance = node.covariance + _EYE * (slow**2 + _NOT_QUITE_STILL**2)
        errors.spread("closing_check", record.step, root(covariance), "run")
        return errors

    def _add_changes(self, errors: ErrorSum, plates: Array, matched: Array, now: Segment) -> None:
        """What is not the same now, and at these temperatures, as it was in the matching."""
        stated, matching = self._apparatus.thermocouples, self._matching
        nodes, per_volt = matching.nodes if matching else [], 1 / self._law.sensitivity(plates)
        weights = matching.weights(plates) * matched[:, None] if matching else _EYE[:, :0]
        ripple = bumps(plates, _RIPPLES, _RIPPLE_LENGTH)
        ripple -= weights @ bumps([node.temperature for node in nodes], _RIPPLES, _RIPPLE_LENGTH)
        errors.spread("interpolation", "each", _each(ripple * stated.irregularity / math.sqrt(6)))
        wander = self._wander(now, weights) / math.sqrt(3)
        errors.spread("terminal_drift", "each", _each(wander * stated.terminal_drift), "run")
        board, thens = self._apparatus.board, [node.segment for node in nodes]
        zero = per_volt * [board.zero(now.accuracy[plate].range) for plate in PLATES]
        if all(each.zeroed for each in (now, *thens)):
            noise = np.array([now.accuracy[plate].noise for plate in PLATES]) * _ZERO_NOISE
            errors.spread("board_drift", "zero", noise * per_volt, "point")
        elif all(each.warming is not None for each in (now, *thens)):
            warmed = now.warming - weights @ np.array([each.warming for each in thens])
            errors.limit("board_drift", "thermocouples", zero * warmed, "run")
        else:
            errors.spread(
                "board_drift", "unwatched", zero[:, None] * wander * board.warming / 2, "run"
            )
        if not matching:
            return
        junction = lm35.temperature(now.mean("cold_junction"))
        moved = junction * matched - weights @ [node.junction for node in nodes]
        per_junction = self._law.sensitivity(junction) * per_volt
        errors.limit("cold_junction", "drift", self._apparatus.lm35.slope * moved * per_junction)
        for n, node in enumerate(nodes):
            slow = stated.flicker / self._law.sensitivity(node.temperature)
            # Half of the slow noise's power averages out over the minutes of a matching record.
            noise = root(node.covariance + _EYE * slow**2 / 2)
            errors.spread("matching_noise", f"node_{n}", -weights[:, n, None] * noise, "run")
        if matching.reused:
            errors.limit("thermocouple_drift", "each", np.diag(stated.drift * matched), "run")

    def _wander(self, now: Segment, weights: Array) -> Array:
        """For each plate: a slow random process of unit variance, less what the matching took out.

        The last column is its value during a matching whose time is unknown or long past.
        """
        matching = self._matching
        if not self._timed:
            return np.column_stack([np.ones(len(PLATES)), -weights.sum(axis=1)])
        present = np.tile(bumps(now.start, self._epochs, _DRIFT_TIME), (len(PLATES), 1))
        if matching is None or matching.reused:
            return np.column_stack([present, -weights.sum(axis=1)])
        times = [node.segment.start for node in matching.nodes]
        return np.asarray(present - weights @ bumps(times, self._epochs, _DRIFT_TIME))

    def _add_tolerances(
        self,
        errors: ErrorSum,
        steady: Segment,
        per_volt: Array,
        per_junction: Array,
        unmatched: Array,
    ) -> None:
        apparatus = self._apparatus
        limits = np.array([steady.accuracy[plate].limit(steady.mean(plate)) for plate in PLATES])
        curve = bumps(errors.value, _TOLERANCES, _TOLERANCE_LENGTH) * unmatched[:, None]
        spread = apparatus.thermocouples.tolerance / math.sqrt(3)
        errors.spread("thermocouples", "tolerance", _each(curve * spread))
        errors.limit("daq_thermocouples", "limit", np.diag(limits * per_volt * unmatched))
        if not steady.self_calibrated:
            zero = [apparatus.board.zero(steady.accuracy[plate].range) for plate in PLATES]
            moved = apparatus.board.uncalibrated * per_volt * zero * unmatched
            errors.limit("board_drift", "uncalibrated", moved, "run")
        volts = steady.accuracy["cold_junction"].limit(steady.mean("cold_junction"))
        for name, limit in (
            ("sensor", apparatus.lm35.tolerance),
            ("board", volts / lm35.SENSITIVITY),
        ):
            errors.limit("cold_junction", name, limit * per_junction * unmatched)

    def _add_scale(self, errors: ErrorSum, matching: Matching, matched: Array) -> None:
        """The matching takes out the channels' and the cold junction's errors with the rest."""
        scale = self._apparatus.reference_scale if matching.by_reference else self._apparatus.lm35
        away, sensor = (errors.value - ROOM) * matched, "probe" if matching.by_reference else "lm35"
        meter = max(node.meter_limit for node in matching.nodes)
        errors.limit("temperature_scale", f"{sensor}_offset", scale.tolerance * matched)
        errors.limit("temperature_scale", f"{sensor}_slope", scale.slope * away)
        errors.limit("temperature_scale", f"{sensor}_bow", scale.bow * (away / BOW_SPAN) ** 2)
        errors.limit("temperature_scale", f"{sensor}_meter", meter * matched)

    def _add_gradient(self, errors: ErrorSum, theta: float, matched: Array) -> None:
        """While they were matched, the plates lay on a divider between the air at the two sinks."""
        glass, gradient = self._apparatus.stack.glass, self._apparatus.gradient
        along = np.cumsum([0.0, glass, theta, glass])
        sides = np.column_stack([along[-1] - along, along]) / along[-1] * matched[:, None]
        errors.limit("chamber_gradient", "at_room", gradient.at_room * sides)
        away = (errors.value - ROOM)[:, None]
        errors.limit("chamber_gradient", "growth", gradient.growth * away * sides)
