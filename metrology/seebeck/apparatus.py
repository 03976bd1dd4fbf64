"""What the analysis knows of the rig: thermometers, wires and probes. Tolerances are limits."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Literal, TypeVar

import numpy as np
from pydantic import AfterValidator, Field

from metrology.errors import OutOfRangeError
from metrology.sensors.thermocouple import ThermocoupleType, thermocouple
from metrology.sensors.wires import Metal, absolute_seebeck, positive_leg
from metrology.settings import (
    Length,
    Plausible,
    Ratio,
    SeebeckCoefficient,
    Settings,
    Temperature,
    TemperatureDifference,
)

AnyTemperature = Annotated[Temperature, Plausible("1 K", "2100 K")]
"""From a cryostat's to a furnace's."""
ROOM = 295.0
LEADS = "voltage"
POSITIVE = "voltage_positive"
NEGATIVE = "voltage_negative"
PAIRS = (LEADS, POSITIVE, NEGATIVE)
"""The columns of the voltage on separate leads, and on either pair of thermocouple legs."""
PAIR_NAMES = {LEADS: "leads", POSITIVE: "positive legs", NEGATIVE: "negative legs"}

_PURE_METAL = 0.3e-6  # V/K by which real wire may differ from the nominal
_ALLOY = 1e-6  # V/K, likewise


class Tabulated(Settings):
    temperature: AnyTemperature
    seebeck: SeebeckCoefficient


Row = TypeVar("Row", bound=Tabulated)


def by_temperature(rows: tuple[Row, ...]) -> tuple[Row, ...]:
    rows = tuple(sorted(rows, key=lambda row: row.temperature))
    for one, other in pairwise(rows):
        if one.temperature == other.temperature:
            raise ValueError(f"{one.temperature:g} K is listed twice")
    return rows


WireTable = Annotated[tuple[Tabulated, ...], AfterValidator(by_temperature)]


class ColdJunction(Settings):
    temperature: Temperature | None = None
    """Of one that is held, as in ice."""
    tolerance: TemperatureDifference = Field(default=0.3, ge=0)


class Thermometers(Settings):
    """The pair on the sample. Their errors are split into a common part and a difference."""

    sensor: ThermocoupleType | Literal["pt100", "other"]
    tolerance: TemperatureDifference = Field(default=1.1, ge=0)
    slope: Ratio = Field(default=0.0075, ge=0, le=0.2)
    offset_between: TemperatureDifference = Field(default=0.5, ge=0)
    slope_between: Ratio = Field(default=0.002, ge=0, le=0.2)
    cold_junction: ColdJunction = ColdJunction()

    @property
    def letter(self) -> str | None:
        return self.sensor if len(self.sensor) == 1 else None


class Wires(Settings):
    leads: Metal = "copper"
    leads_table: WireTable = ()
    positive_leg_table: WireTable = ()
    """A lab's own absolute coefficients, which replace the built-in ones."""
    tolerance: SeebeckCoefficient | None = Field(default=None, ge=0)


class HotFinger(Settings):
    temperature: AnyTemperature = Field(gt=ROOM + 10)
    limit: Ratio = Field(ge=0, le=0.5)


class ProbeWire(Settings):
    diameter: Annotated[Length, Plausible("10 µm", "1 mm")] | None = Field(default=None, gt=0)
    """Of one bare conductor."""
    length: Annotated[Length, Plausible("2 mm", "3 m")] = Field(default=30e-3, gt=0)
    """From the bead to where the wire is first held."""
    metal: Literal["copper", "platinum", "phosphor_bronze", "manganin"] | None = None
    """Of the four wires of a thermometer that is no thermocouple."""


class Probes(Settings):
    """How far the thermometers' ΔT may be from that between the voltage contacts.

    It is derived from the first four keys, which are facts. The limits after them override that.
    """

    thermometers_in: Literal["bar", "blocks"] | None = None
    wire: ProbeWire = ProbeWire()
    fixing: Literal["pressed", "greased", "soldered"] | None = None
    """Of a thermometer to what it touches."""
    joints: Literal["greased", "soldered"] | None = None
    """Of the bar to the blocks. They count only if the thermometers are in those."""

    placement: Ratio = Field(default=0.02, ge=0, le=0.5)
    """Either way: each thermometer is not quite at its contact. This is the sum for the two."""
    contact: Ratio = Field(default=0.0, ge=0, le=0.5)
    """Too large: part of it drops between the thermometers and the sample."""
    cold_finger: Ratio = Field(default=0.02, ge=0, le=0.5)
    """Too small: heat leaves through the probes."""
    cold_finger_hot: HotFinger | None = None
    correct: bool | None = None
    """Whether to correct one-sided errors. By default those derived from facts are, and limits
    are not. A limit is corrected by half. What rests on a guess never is."""

    @property
    def limits_cold_finger(self) -> bool:
        return bool(self.model_fields_set & {"cold_finger", "cold_finger_hot"})

    def cold_finger_at(self, kelvin: float) -> float:
        """Radiation from the probes adds a part in T³. Conduction keeps it from vanishing."""
        if (hot := self.cold_finger_hot) is None:
            return self.cold_finger
        share = (kelvin**3 - ROOM**3) / (hot.temperature**3 - ROOM**3)
        return max(self.cold_finger / 2, self.cold_finger + share * (hot.limit - self.cold_finger))


class Apparatus(Settings):
    thermometers: Thermometers
    atmosphere: Literal["vacuum", "air", "nitrogen", "argon", "helium"] | None = None
    wires: Wires = Wires()
    probes: Probes = Probes()

    def wire(self, pair: str, kelvin: float) -> float:
        """The absolute coefficient of the metal that one pair of voltage wires is made of."""
        letter, wires = self.thermometers.letter, self.wires
        key = "leads_table" if pair == LEADS else "positive_leg_table"
        if pair != LEADS and letter is None:
            raise OutOfRangeError("there are no legs, as the thermometers are not thermocouples")
        try:
            if table := getattr(wires, key):
                own = _look_up(table, kelvin)
            elif pair == LEADS:
                own = absolute_seebeck(wires.leads, kelvin)
            else:
                own = positive_leg(str(letter), kelvin)
        except OutOfRangeError as error:
            raise OutOfRangeError(f"{error}; give it as wires.{key} in the bench file") from None
        return own - float(thermocouple(letter).sensitivity(kelvin)) if pair == NEGATIVE else own

    def wire_tolerance(self, pair: str) -> float:
        if self.wires.tolerance is not None:
            return self.wires.tolerance
        if pair == LEADS:
            return _PURE_METAL if self.wires.leads in ("copper", "platinum") else _ALLOY
        return _PURE_METAL if self.thermometers.letter in ("R", "S", "T") else _ALLOY


def _look_up(table: Sequence[Tabulated], kelvin: float) -> float:
    kelvins = [row.temperature for row in table]
    if not kelvins[0] <= kelvin <= kelvins[-1]:
        raise OutOfRangeError(
            f"the wire's Seebeck coefficient is tabulated from {kelvins[0]:g} to "
            f"{kelvins[-1]:g} K, not at {kelvin:.1f} K"
        )
    return float(np.interp(kelvin, kelvins, [row.seebeck for row in table]))
