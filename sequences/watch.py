"""Applies a procedure's interlocks, and the thermostats' alarms."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress

from drivers.errors import InstrumentError
from drivers.roles import Thermostat
from metrology.units import celsius
from sequences.equipment import Equipment
from sequences.errors import InterlockError
from sequences.interlocks import Interlock, Levels, Proving
from sequences.suspects import Suspects
from sequences.wiring import InterlockActions

_ALARM_PERIOD = 30.0  # bench seconds; a chamber's serial line is slow, and so is the chamber
_OVERSHOOT = 3.0  # K by which a sound thermostat may pass its highest set point
_HOT = 333.0  # K; anything cooler may be the room, which can be warmer than a cold bath's limit


class Watched(ABC):
    """The side of a procedure that goes on between and during its steps."""

    period: float
    """Bench seconds between two looks at the levels."""

    @abstractmethod
    def levels(self) -> Levels:
        """Read what the interlocks watch and the telemetry keeps. Changes no output."""

    @abstractmethod
    def interlocks(self) -> Sequence[Interlock]:
        """Asked once. The sequencer watches every thermostat's alarm by itself."""

    @abstractmethod
    def forget(self) -> None:
        """A step was broken off and the sources are safe: assume nothing is set or settled.

        Earlier steps may be withdrawn too, so keep nothing that came from their records.
        """


class Watch:
    def __init__(self, procedure: Watched, equipment: Equipment, actions: InterlockActions) -> None:
        self._interlocks = procedure.interlocks()
        self._provers = [i if isinstance(i, Proving) else None for i in self._interlocks]
        self._thermostats = [i for i in equipment.in_use if isinstance(i, Thermostat)]
        self._actions = actions
        self._alarms_clear_at = -math.inf

    def stops(self, trip: InterlockError) -> bool:
        """Whether the bench file has this trip stop the run, rather than suspend it."""
        return bool(getattr(self._actions, trip.kind) == "stop")

    def check_levels(self, levels: Levels, time: float, suspects: Suspects | None = None) -> None:
        """Raise if an interlock trips. Tells `suspects` which sensors passed or failed a test."""
        trips = []
        for interlock, prover in zip(self._interlocks, self._provers, strict=True):
            if complaint := interlock.complaint(levels, time):
                trips.append(InterlockError(interlock.kind, complaint))
            if suspects and prover:
                if prover.sound_at is not None:
                    suspects.note_proof(prover.level, prover.sound_at, prover.stored_as)
                if complaint:
                    suspects.add(prover.level, complaint, prover.stored_as)
        if trips:
            raise max(trips, key=self.stops)  # one that stops the run goes first

    def refuse_runaway(self) -> None:
        """After a failed reading, raise if a thermostat is far too hot: that may be the cause."""
        for thermostat in self._thermostats:
            with suppress(InstrumentError):
                kelvin = thermostat.temperature()
                if kelvin > max(thermostat.limits[1] + _OVERSHOOT, _HOT):
                    cause = f"{thermostat.name} is at {celsius(kelvin)}, past its highest set point"
                    advice = "it may be running away, so switch it off by hand"
                    raise InterlockError("temperature", f"{cause}: {advice}")

    def check_alarms(self, time: float, period: float = _ALARM_PERIOD) -> None:
        if time - self._alarms_clear_at < period:
            return
        for thermostat in self._thermostats:
            if alarm := thermostat.alarm():
                raise InterlockError("alarm", f"{thermostat.name}: {alarm}")
        self._alarms_clear_at = time
