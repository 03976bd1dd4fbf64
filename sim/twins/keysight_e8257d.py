"""The twin of an E8257D with the 40 GHz option and no step attenuator."""

import math

from drivers.instrument import InstrumentSettings
from sim.twins.scpi import command, flag, number, require_legal
from sim.twins.scpi_generator import HERTZ, GeneratorTwin
from sim.world import World

_LEVEL_ACCURACY = 0.6  # dB
_LINEARITY = 0.02 / 3  # dB for each dB


class KeysightE8257DTwin(GeneratorTwin):
    identity = "Agilent Technologies, E8257D, {serial}, C.06.10"

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self._offset, self._slope = world.errors(name).uniform(-1, 1, 2).tolist()

    def reset(self) -> None:
        self.frequency, self._dbm, self.on = 40e9, -20.0, False

    def level(self) -> float:
        dbm = self._dbm * (1 + self._slope * _LINEARITY) + self._offset * _LEVEL_ACCURACY
        return 1e-3 * math.pow(10, dbm / 10)

    @command("[SOURce:]FREQuency[:CW]")
    def _set_frequency(self, hertz: str) -> None:
        self.frequency = self.clipped(number(hertz, HERTZ), 250e3, 40e9)

    @command("[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]")
    def _set_level(self, dbm: str) -> None:
        self._dbm = round(self.clipped(number(dbm, {"DBM": 1.0}), -20.0, 25.0), 2)

    @command("[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]?")
    def _tell_level(self) -> str:
        return f"{self._dbm:+.8E}"

    @command("[SOURce:]FREQuency:MODE")
    def _set_mode(self, mode: str) -> None:
        require_legal(mode in ("CW", "FIX", "FIXED"))

    @command("UNIT:POWer")
    def _set_unit(self, unit: str) -> None:
        require_legal(unit == "DBM")

    @command("[SOURce:]POWer[:LEVel][:IMMediate]:OFFSet")
    def _set_offset(self, decibels: str) -> None:
        require_legal(number(decibels, {"DB": 1.0}) == 0)

    @command("OUTPut:MODulation[:STATe]", "[SOURce:]POWer:REFerence:STATe")
    def _set_feature(self, state: str) -> None:
        require_legal(not flag(state))
