"""The twin of an E8257D with the 40 GHz option and no step attenuator."""

import math

from drivers.instrument import InstrumentSettings
from sim.twins.bases.scpi import command, flag, number, require_legal, within
from sim.twins.bases.scpi_generator import HERTZ, GeneratorTwin
from sim.world import World

_LEVEL_ACCURACY = 0.6  # dB
_LINEARITY = 0.02 / 3  # dB for each dB
_MOST_DBM = 25.0
# Decibels by which each raises the output, while the level reads back as it was set.
_GAINS = {
    "power sweep": 10.0,
    "no levelling": 6.0,
    "external detector": 16.0,
    "offset": 3.0,
    "reference": 3.0,
    "modulation": 1.8,
    "flatness correction": 2.0,
}


class KeysightE8257DTwin(GeneratorTwin):
    identity = "Agilent Technologies, E8257D, {serial}, C.06.10"

    def __init__(self, name: str, settings: InstrumentSettings, world: World) -> None:
        super().__init__(name, settings, world)
        self._offset, self._slope = world.errors(name).uniform(-1, 1, 2).tolist()

    def reset(self) -> None:
        self._hertz, self._dbm, self.on = 40e9, -20.0, False
        self._multiplier, self._shifts = 1.0, dict.fromkeys(("offset", "reference"), 0.0)
        self._swept = False
        self._gains = dict.fromkeys(_GAINS, 0.0)

    def as_left(self) -> None:
        self._hertz, self._multiplier, self._swept = 10e9, 2.0, True
        self._shifts = {"offset": 1e6, "reference": 1e5}
        self._gains = dict(_GAINS)

    @property
    def frequency(self) -> float:
        return 40e9 if self._swept else self._hertz

    def shown_frequency(self) -> float:
        return self._hertz * self._multiplier + sum(self._shifts.values())

    def level(self) -> float:
        dbm = min(_MOST_DBM, self._dbm + sum(self._gains.values()))
        dbm = dbm * (1 + self._slope * _LINEARITY) + self._offset * _LEVEL_ACCURACY
        return 1e-3 * math.pow(10, dbm / 10)

    def _end(self, gain: str, legal: bool) -> None:
        """These are left at the panel: the twin knows only how to end them."""
        require_legal(legal)
        self.sync()
        self._gains[gain] = 0.0

    @command("[SOURce:]FREQuency[:CW]")
    def _set_frequency(self, hertz: str) -> None:
        true = (number(hertz, HERTZ) - sum(self._shifts.values())) / self._multiplier
        self._hertz = self.clipped(true, 250e3, 40e9)

    @command("[SOURce:]FREQuency:MODE")
    def _set_mode(self, mode: str) -> None:
        require_legal(mode in ("CW", "FIX", "FIXED"))
        self._swept = False

    @command("[SOURce:]FREQuency:MULTiplier")
    def _set_multiplier(self, factor: str) -> None:
        self._multiplier = within(factor, 0.001, 1000)

    @command("[SOURce:]FREQuency:OFFSet:STATe")
    def _set_frequency_offset(self, state: str) -> None:
        self._shifts["offset"] *= flag(state)

    @command("[SOURce:]FREQuency:REFerence:STATe")
    def _set_frequency_reference(self, state: str) -> None:
        self._shifts["reference"] *= flag(state)

    @command("[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]")
    def _set_level(self, dbm: str) -> None:
        self._dbm = round(self.clipped(number(dbm, {"DBM": 1.0}), -20.0, _MOST_DBM), 2)

    @command("[SOURce:]POWer[:LEVel][:IMMediate][:AMPLitude]?")
    def _tell_level(self) -> str:
        return f"{self._dbm:+.8E}"

    @command("UNIT:POWer")
    def _set_unit(self, unit: str) -> None:
        require_legal(unit == "DBM")

    @command("[SOURce:]POWer:MODE")
    def _set_power_mode(self, mode: str) -> None:
        self._end("power sweep", mode in ("FIX", "FIXED"))

    @command("[SOURce:]POWer:ALC[:STATe]")
    def _set_levelling(self, state: str) -> None:
        self._end("no levelling", flag(state))

    @command("[SOURce:]POWer:ALC:SOURce")
    def _set_detector(self, source: str) -> None:
        self._end("external detector", source in ("INT", "INTERNAL"))

    @command("[SOURce:]POWer[:LEVel][:IMMediate]:OFFSet")
    def _set_offset(self, decibels: str) -> None:
        self._end("offset", number(decibels, {"DB": 1.0}) == 0)

    @command("[SOURce:]POWer:REFerence:STATe")
    def _set_reference(self, state: str) -> None:
        self._end("reference", not flag(state))

    @command("OUTPut:MODulation[:STATe]")
    def _set_modulation(self, state: str) -> None:
        self._end("modulation", not flag(state))

    @command("[SOURce:]CORRection[:STATe]")
    def _set_correction(self, state: str) -> None:
        self._end("flatness correction", not flag(state))
