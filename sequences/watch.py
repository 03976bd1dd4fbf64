"""Applies a procedure's interlocks, and the thermostats' alarms."""

import math

from drivers.roles import Thermostat
from sequences.errors import InterlockError
from sequences.interlocks import Levels
from sequences.plan import Equipment, Procedure
from sequences.wiring import InterlockActions

_ALARM_PERIOD = 30.0  # bench seconds; a chamber's serial line is slow, and so is the chamber


class Watch:
    def __init__(
        self, procedure: Procedure, equipment: Equipment, actions: InterlockActions
    ) -> None:
        self._interlocks = procedure.interlocks()
        self._thermostats = [i for i in equipment.in_use if isinstance(i, Thermostat)]
        self._actions = actions
        self._alarms_clear_at = -math.inf

    def stops(self, trip: InterlockError) -> bool:
        """Whether the bench file has this trip stop the run, rather than suspend it."""
        return bool(getattr(self._actions, trip.kind) == "stop")

    def check_levels(self, levels: Levels, time: float) -> None:
        trips = [
            InterlockError(interlock.kind, complaint)
            for interlock in self._interlocks
            if (complaint := interlock.complaint(levels, time))
        ]
        if trips:
            raise max(trips, key=self.stops)

    def check_alarms(self, time: float, period: float = _ALARM_PERIOD) -> None:
        if time - self._alarms_clear_at < period:
            return
        for thermostat in self._thermostats:
            if alarm := thermostat.alarm():
                raise InterlockError("alarm", f"{thermostat.name}: {alarm}")
        self._alarms_clear_at = time
