"""A run's readings as rows, one for each load at each setting, and the heat into the module."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from metrology.arrays import Array
from metrology.generator.fit import Values
from metrology.generator.stand import HeatedBlock, Stand
from metrology.uncertainty import Input, normal, rectangular
from metrology.units import ZERO_CELSIUS

_MOST_LOST = 0.4  # of the heater's power in open circuit, where nothing tells the loss
_LOSS_TILT = 0.3  # of the loss's tolerance, for each 100 K
_ROOM_SWING = 0.3  # of the room's tolerance: its standard deviation from setting to setting
_PROBE_WANDER = 0.015  # K; the same for a probe, by its curve and its drift


@dataclass(frozen=True)
class Rows:
    """Some readings in a row are averaged. A table has one of each."""

    readings: Mapping[str, Input]
    """By signal, in the order taken. `voltage_off` has one for each row."""
    row: NDArray[np.intp]
    """For each reading, the number of its row."""
    point: NDArray[np.intp]
    """For each row, the number of its setting."""
    times: Array | None = None
    """Of the readings of `t_hot`."""

    def __contains__(self, signal: str) -> bool:
        return signal in self.readings

    @cached_property
    def averaging(self) -> Array:
        members = self.row == np.arange(len(self.point))[:, None]
        return np.asarray(members / members.sum(axis=1, keepdims=True))

    @cached_property
    def last(self) -> NDArray[np.intp]:
        """Each row's last reading, which `voltage_off` follows."""
        return np.searchsorted(self.row, np.arange(len(self.point)), side="right") - 1

    def mean(self, signal: str) -> Array:
        return np.asarray(self.averaging @ self.readings[signal].value)

    @cached_property
    def warming(self) -> Array:
        """Of the hot block in each row, in K/s."""
        if self.times is None or np.bincount(self.row).min() < 2:
            return np.zeros(len(self.point))
        seconds = self.times - (self.averaging @ self.times)[self.row]
        rise = self.averaging @ (seconds * self.readings["t_hot"].value)
        return np.asarray(rise / (self.averaging @ seconds**2))

    def by_point(self, u: float, source: str) -> Input:
        """An error that is new at each setting, for each row."""
        masks = [(self.point == point).astype(float) for point in np.unique(self.point)]
        errors: list[Input] = [normal(0.0, u, source=source) * mask for mask in masks]
        return sum(errors[1:], errors[0])

    def probe_error(self, signal: str, stand: Stand) -> Input:
        """To take from each row's temperature."""
        degrees = self.mean(signal) - ZERO_CELSIUS
        slope = rectangular(0.0, stand.probes.slope, source="probes") * degrees
        offset = rectangular(0.0, stand.probes.tolerance, source="probes")
        return slope + offset + self.by_point(_PROBE_WANDER, "probe_wander")


@dataclass(frozen=True)
class Heating:
    """The heat that enters the module: the heater's power, less all that goes elsewhere."""

    rows: Rows
    stand: Stand
    heater: HeatedBlock | None
    blank: Rows | None
    guarded: bool

    @property
    def knows_loss(self) -> bool:
        return bool(self.blank) or self.guarded or "heater_loss" in self.rows

    def inputs(self) -> dict[str, Input]:
        rows, stand, loss = self.rows, self.stand, self.stand.loss
        leads, capacity = (self.heater.leads, self.heater.heat_capacity) if self.heater else (0, 0)
        room = rectangular(0.0, stand.room_tolerance, source="room")
        hundreds = (rows.mean("t_hot") - rows.mean("t_hot").mean()) / 100
        tilt = normal(0.0, _LOSS_TILT * loss.tolerance, source="loss") * hundreds
        found = {
            "heater_leads": rectangular(leads, leads / 2),
            "stored_heat": rectangular(capacity, capacity / 2),
            "bypass": rectangular(stand.bypass, stand.bypass_tolerance),
            "room": room + rows.by_point(_ROOM_SWING * stand.room_tolerance, "room"),
            "loss": rectangular(1.0, loss.tolerance, source="loss") + tilt,
        }
        if self.blank:
            found["insulator"] = rectangular(
                loss.insulator, loss.insulator * loss.insulator_tolerance
            )
            return found | {f"blank_{name}": each for name, each in self.blank.readings.items()}
        if self.guarded:
            found["leak"] = rectangular(1.0, 1.0, source="guard") * (loss.past_guard / 2)
        elif "heater_loss" not in rows:
            most = _MOST_LOST * np.min(self.power() / abs(rows.mean("t_hot") - stand.room))
            found["leak"] = rectangular(1.0, 1.0, source="unknown_loss") * float(most / 2)
            found["loss"] = 1.0 + normal(0.0, _LOSS_TILT, source="unknown_loss") * hundreds
        return found

    def power(self) -> Array:
        """Of the heater in each row, as it was read."""
        read = {name: np.reshape(each.value, (-1, 1)) for name, each in self.rows.readings.items()}
        return _power(self.rows, read | {"heater_leads": np.zeros(1)})[:, 0]

    def into_module(self, values: Values, hot: Array, cold: Array) -> Array:
        warmth = hot - self.stand.room - values["room"]
        if self.blank:
            lost = self._from_blank(self.blank, values) * warmth
        elif "leak" in values:
            lost = values["leak"] * warmth
        else:
            lost = self.rows.averaging @ values["heater_loss"]
        lost = lost * values["loss"]
        stored = values["stored_heat"] * self.rows.warming[:, None]
        return _power(self.rows, values) - lost - stored - values["bypass"] * (hot - cold)

    def _from_blank(self, blank: Rows, values: Values) -> Array:
        """The loss for each kelvin above the room, between the blank run's temperatures."""
        own = {name: values[f"blank_{name}"] for name in blank.readings}
        hot, cold = blank.averaging @ own["t_hot"], blank.averaging @ own["t_cold"]
        lost = _power(blank, {**values, **own}) - values["insulator"] * (hot - cold)
        lost -= values["stored_heat"] * blank.warming[:, None]
        order, wanted = np.argsort(blank.mean("t_hot")), self.rows.mean("t_hot")
        nodes = blank.mean("t_hot")[order]
        weights = np.array([np.interp(wanted, nodes, node) for node in np.eye(len(nodes))]).T
        return np.asarray(weights @ (lost / (hot - self.stand.room))[order])


def _power(rows: Rows, values: Values) -> Array:
    if "heater_power" in rows:
        return np.asarray(rows.averaging @ values["heater_power"])
    amperes = values["heater_current"]
    volts = values["heater_voltage"] - amperes * values["heater_leads"]
    return np.asarray(rows.averaging @ (volts * amperes))
