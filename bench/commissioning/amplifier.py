"""The amplifier into a dummy load, seen through the board: gain, speed, crosstalk, watchdog."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from bench.commissioning.checks import Check, attempt, judge
from bench.commissioning.contact import Contact
from bench.safety.stop_and_watchdog import WATCHDOG
from drivers.roles import AnalogInput, CurrentSource, Digitiser, Scan
from metrology.arrays import Array
from sequences.tem.wiring import TemWiring

SHARE = 0.3
"""Of the current limit: the most that flows."""
_FIRST_SHARE = 0.02  # harmless even at ten times the stated gain
_FIRST_TOLERANCE = 0.25  # relative, of the gain at the first, small current
_GAIN_TOLERANCE = 0.03  # relative
_BENT = 0.05  # between the gains at the two currents
_SLOW = 100e-6  # s; the sweep's steps are not much longer
_SLOW_RATE = 170.0  # S/s
_BRISK_RATE = 430.0  # S/s; the square waves of both rates miss the mains' harmonics
_SKEW = 2e-3
_STARVED = 0.5  # real seconds after which the watchdog is to act


def inputs_of(wiring: TemWiring) -> dict[str, AnalogInput]:
    return {name: AnalogInput(name, c.input, c.range) for name, c in wiring.channels}


def current_limit(wiring: TemWiring, amplifier: CurrentSource) -> float:
    return min(wiring.limits.current, amplifier.max_current)


class AmplifierTrials:
    def __init__(self, contact: Contact, wiring: TemWiring) -> None:
        self._contact, self._wiring = contact, wiring
        self._daq = contact.rig.instrument(wiring.daq, Digitiser)
        self._amplifier = contact.rig.instrument(wiring.amplifier, CurrentSource)
        self._name, self._inputs = wiring.amplifier, inputs_of(wiring)
        self._most = SHARE * current_limit(wiring, self._amplifier)
        self._gain = self._lag = math.nan
        self.sound = False
        """The current is what was asked for, so that more may be tried."""

    def run(self) -> Iterator[Check]:
        yield from attempt(self._name, "gain", self._check_gain)
        trials = {
            "bandwidth": self._check_bandwidth,
            "skew": self._check_skew,
            "ghosting": self._check_ghosting,
            "watchdog": self._check_watchdog,
        }
        for name, trial in trials.items():
            if self.sound:
                yield from attempt(self._name, name, trial)
            else:
                yield Check(self._name, name, "skipped", "the gain must be right first")

    def _play(self, amperes: Array, rate: float, *names: str) -> Scan:
        """Ends at zero, which is cut off the scan with the first few steps."""
        self._contact.heed()
        try:
            wave = np.concatenate([[0.0], amperes[:8], amperes, [0.0]])
            scan = self._amplifier.play(wave, rate, [self._inputs[name] for name in names])
        finally:
            self._amplifier.make_safe()
        return replace(scan, volts={name: volts[9:-1] for name, volts in scan.volts.items()})

    def _square(self, rate: float, samples: int, most: float = math.inf) -> Array:
        """Far inside the slew limit, so that only the bandwidth shapes it."""
        size = min(self._most, most, self._amplifier.max_slew / rate / 8)
        return size * (-1.0) ** np.arange(samples)

    def _response(self, scan: Scan, wave: Array, name: str = "shunt") -> float:
        """Amperes, or else volts, for each ampere asked for."""
        slope = float(np.polyfit(wave, scan.volts[name], 1)[0])
        return slope / self._wiring.shunt.resistance if name == "shunt" else slope

    def _check_gain(self) -> Iterator[Check]:
        first, ohms = self._held_gain(self._most * _FIRST_SHARE / SHARE)
        if complaint := self._gain_complaint(ohms, _FIRST_TOLERANCE):
            yield complaint
            return
        volts = min(self._wiring.limits.voltage, self._amplifier.compliance)
        self._most = min(self._most, 0.5 * volts / max(ohms, 1e-9))
        gain, ohms = self._held_gain(self._most)
        if abs(gain - first) > _BENT and abs(gain - 1) > _GAIN_TOLERANCE:
            found = f"{first:.2f} of a small current flows, and {gain:.2f} of {self._most:.2g} A"
            yield Check(self._name, "gain", "fail", f"{found}: look at the amplifier's own limits")
        elif complaint := self._gain_complaint(ohms, _GAIN_TOLERANCE):
            yield complaint
        else:
            self.sound = True
            found = f"{gain:.4f} of what is asked flows, into {ohms / gain:.3g} Ω"
            yield Check(self._name, "gain", "ok", found, self._gain_entry())

    def _held_gain(self, most: float) -> tuple[float, float]:
        """The shunt's and the load's response, in the second half of levels that last 0.2 s.

        So a slow amplifier has arrived, and hum of 50 or 60 Hz is the same in every level.
        """
        half = round(0.1 * _SLOW_RATE)
        wave = np.repeat(self._square(_SLOW_RATE, 8, most), 2 * half)
        scan = self._play(wave, _SLOW_RATE, "load", "shunt")
        late = np.arange(len(wave)) // half % 2 == 1
        scan = replace(scan, volts={name: volts[late] for name, volts in scan.volts.items()})
        self._gain = self._response(scan, wave[late])
        return self._gain, self._response(scan, wave[late], "load")

    def _gain_complaint(self, ohms: float, tolerance: float) -> Check | None:
        found, entry = f"{self._gain:.3f} of what is asked flows", None
        if abs(self._gain) < 0.05:
            cure = "is the amplifier on and enabled, and the circuit closed?"
        elif self._gain < 0 and ohms < 0:
            cure = "the amplifier is reversed, or the sense leads of both shunt and load are"
            sign = getattr(self._amplifier.settings, "sign", 1)
            entry = (f"instruments.{self._name}.sign", str(-sign))
        elif self._gain < 0 or ohms < 0:
            cure = f"the sense leads of the {'shunt' if self._gain < 0 else 'load'} are reversed"
        elif abs(self._gain - 1) > tolerance:
            cure, entry = (
                "if the shunt's resistance is right, the gain is wrong",
                self._gain_entry(),
            )
        else:
            return None
        return Check(self._name, "gain", "fail", f"{found}: {cure}", entry)

    def _gain_entry(self) -> tuple[str, str] | None:
        if stated := getattr(self._amplifier.settings, "gain", None):
            return f"instruments.{self._name}.gain", f"{stated * self._gain:.4g} A/V"
        return None

    def _check_bandwidth(self) -> Iterator[Check]:
        """A square wave shrinks as it quickens. The first rate at which it plainly does decides."""
        for rate in (_BRISK_RATE, 2130.0, 8330.0, 32000.0):
            wave = self._square(rate, 500 if rate < 1000 else 2000)
            scan = self._play(wave, rate, "shunt")
            if (reached := self._response(scan, wave) / self._gain) < 0.85:
                break
        if reached < -0.5:
            yield Check(self._name, "bandwidth", "skipped", "the inputs do not keep in step")
            return
        lag = self._lag = time_constant(reached, scan.delays["shunt"], 1 / scan.rate)
        found = f"its time constant is {lag * 1e6:.0f} µs, or {1e-3 / (2 * math.pi * lag):.2g} kHz"
        cure = "the analysis fits the lag, but fast stimuli shrink and R is less certain"
        yield judge(self._name, "bandwidth", found, lag < _SLOW, cure, otherwise="warn")

    def _check_skew(self) -> Iterator[Check]:
        """Load and shunt are converted in turn, so a current that still moves misstates R."""
        wave = self._square(_SLOW_RATE, 200) * np.random.default_rng(0).choice([-1, 1], 200)
        flowed = self._play(wave, _SLOW_RATE, "shunt").volts["shunt"]
        terms = np.column_stack([wave[1:], wave[:-1], np.ones(len(wave) - 1)])
        now, before, _ = np.linalg.lstsq(terms, flowed[1:], rcond=None)[0]
        if abs(before) > 0.5 * abs(now):
            yield Check(self._daq.name, "skew", "fail", "the inputs lag the output by a sample")
            return
        wave, ohms = self._square(_BRISK_RATE, 400), []
        for order in (("load", "shunt"), ("shunt", "load")):
            scan = self._play(wave, _BRISK_RATE, *order)
            ohms.append(self._response(scan, wave, "load") / self._response(scan, wave))
        skew = abs(ohms[0] / ohms[1] - 1)
        found = f"R changes by {skew:.3%} when load and shunt change places in the scan"
        cure = "the current has not settled when it is read; is there a filter on one input?"
        if slow := self._lag > _SLOW:
            cure = "the slow amplifier still moves the current when it is read"
        yield judge(self._daq.name, "skew", found, skew < _SKEW, cure, "warn" if slow else "fail")

    def _check_ghosting(self) -> Iterator[Check]:
        """What a sensor's reading keeps of the input that was converted just before it."""
        names, wave = list(self._inputs), self._square(_BRISK_RATE, 400)
        for earlier, name in pairwise(names[1:]):
            # Three inputs are converted at `convert_rate`, as in a run. Two would be hurried.
            scan = self._play(wave, _BRISK_RATE, "shunt", "load", name)
            share = abs(self._response(scan, wave, name) / self._response(scan, wave, "load"))
            accuracy = self._daq.accuracy(self._inputs[name].range)
            by_noise = 4 * np.std(scan.volts[name]) / np.std(scan.volts["load"]) / len(wave) ** 0.5
            ghost = max(0.0, share - by_noise) * self._inputs[earlier].range
            found = f"it shows {share * 1e6:.1f} ppm of the previous input in the scan"
            cure = "lower the source's impedance, or else `convert_rate` and the recipe's rates"
            check = judge(name, "ghosting", found, bool(ghost < accuracy.offset), cure)
            slower = (f"instruments.{self._daq.name}.convert_rate", f"{scan.convert_rate / 2:g} Hz")
            yield check if check.verdict == "ok" else replace(check, entry=slower)

    def _check_watchdog(self) -> Iterator[Check]:
        asked = self._most / 3
        try:
            if not self._amplifier.arm_watchdog(WATCHDOG):
                found = "nothing switches the amplifier off if the PC stops: wire an `enable_line`"
                yield Check(self._name, "watchdog", "warn", found)
                return
            self._amplifier.set_current(asked)
            before = self._flowing()
            self._amplifier.arm_watchdog(_STARVED)
            self._amplifier.clock.expect_blocking(2 * _STARVED)
            time.sleep(2 * _STARVED)
            after = self._flowing()
        finally:
            self._amplifier.make_safe()
        found = (
            f"when it was not fed, the current went from {before * 1e3:.0f} to {after * 1e3:.0f} mA"
        )
        cure = "the enable line does not disable the amplifier"
        yield judge(self._name, "watchdog", found, abs(after) < 0.1 * before, cure)

    def _flowing(self) -> float:
        volts = self._daq.acquire([self._inputs["shunt"]], 100, 1000.0).volts["shunt"]
        return float(volts.mean()) / self._wiring.shunt.resistance


def time_constant(reached: float, delay: float, step: float) -> float:
    """Of a first-order lag that gives this share of a square wave, `delay` into each step."""
    lags = np.geomspace(1e-6, 1e-1, 2000)
    shares = 1 - 2 * np.exp(-delay / lags) / (1 + np.exp(-step / lags))
    return float(lags[np.argmax(shares <= reached) if shares.min() <= reached else -1])
