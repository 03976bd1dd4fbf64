"""The board's inputs at rest: noise, mains hum, slow noise, and many scans in a row."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bench.commissioning.checks import Check, judge
from bench.commissioning.contact import Contact
from drivers.roles import AnalogInput, Digitiser
from metrology.arrays import Array

_RATE = 2000.0  # S/s
_SAMPLES = 2000
_HARMONICS = 7  # of the mains
_MAINS = np.concatenate([np.arange(49.0, 51.01, 0.1), np.arange(59.0, 61.01, 0.1)])
_NOISY = 2.0  # times the data sheet's noise
_HUMMING = 1e-3  # of the range, rms
_SLOW_SCANS = 60
_TENTHS = 20  # each scan lasts so many tenths of a second
_FLICKER_BAND = math.log(5 / 1e-4)  # `thermocouples.flicker` is the rms from 0.1 mHz to 5 Hz
_HADAMARD = math.log(256 / 27) / 2  # the Hadamard variance of a spectrum 1/f
_WANDERING = 1.5  # times the stated flicker; two minutes tell it no better


def at_rest(daq: Digitiser, each: AnalogInput) -> Iterator[Check]:
    scan = daq.acquire([each], _SAMPLES, _RATE)
    hertz, hum, noise = split_hum(scan.volts[each.name], scan.rate)
    stated = daq.accuracy(each.range).noise
    found = f"{noise * 1e6:.0f} µV rms; the data sheet gives {stated * 1e6:.0f} µV"
    cure = "look for a floating input, a missing bias return or a switching supply"
    yield judge(each.name, "noise", found, noise < _NOISY * stated, cure)
    found = f"{hum * 1e6:.0f} µV rms at {hertz:.0f} Hz and its harmonics"
    cure = "twist and shield the pair, and ground the shield at one end"
    yield judge(
        each.name, "hum", found if hum > noise / 4 else "none", hum < _HUMMING * each.range, cure
    )


def split_hum(volts: Array, rate: float) -> tuple[float, float, float]:
    """The mains' frequency, the rms of its harmonics, and that of the rest. Drift is neither."""
    seconds = np.arange(len(volts)) / rate
    drift = np.vander(seconds, 3)

    def fit(hertz: float) -> tuple[float, float, float]:
        phases = 2 * np.pi * hertz * np.outer(seconds, np.arange(1, _HARMONICS + 1))
        terms = np.hstack([drift, np.cos(phases), np.sin(phases)])
        sizes = np.linalg.solve(terms.T @ terms, terms.T @ volts)
        return (
            hertz,
            float(np.linalg.norm(sizes[3:]) / 2**0.5),
            float(np.std(volts - terms @ sizes)),
        )

    coarse = min(map(fit, _MAINS), key=lambda found: found[2])[0]
    return min(map(fit, coarse + np.linspace(-0.05, 0.05, 11)), key=lambda found: found[2])


def slow_noise(
    contact: Contact, daq: Digitiser, plates: list[AnalogInput], stated: float
) -> Iterator[Check]:
    """Check the thermocouples' slow noise against the bench file. No run can measure it."""
    means = []
    for _ in range(_SLOW_SCANS):
        contact.heed()
        volts = daq.acquire(plates, 100 * _TENTHS, 1000.0).volts
        means.append([volts[each.name].reshape(_TENTHS, -1).mean(axis=1) for each in plates])
    rms = flicker(np.array(means))
    found = f"{rms * 1e6:.1f} µV rms; the bench file allows for {stated * 1e6:.1f} µV"
    cure = "keep draughts off the terminals, or state this noise in the bench file"
    check = judge("thermocouples", "slow noise", found, rms < _WANDERING * stated, cure, "warn")
    entry = ("tem.thermocouples.flicker", f"{rms * 1e6:.2g} µV")
    yield check if check.verdict == "ok" else replace(check, entry=entry)


def flicker(tenths: Array) -> float:
    """The rms of 1/f noise, from means over 0.1 s, which hold no hum, by scan, input and tenth.

    What the inputs share is a change of temperature, and a second difference removes drift.
    """
    _, inputs, length = tenths.shape
    own = (tenths - tenths.mean(axis=1, keepdims=True)) * math.sqrt(inputs / (inputs - 1))
    hadamard = np.mean(np.diff(own.mean(axis=2), 2, axis=0) ** 2) / 6
    white = np.mean(np.diff(own, 2) ** 2) / 6 / length
    return math.sqrt(max(0.0, hadamard - white) / _HADAMARD * _FLICKER_BAND)


def endurance(
    contact: Contact, daq: Digitiser, inputs: list[AnalogInput], scans: int
) -> Iterator[Check]:
    began = time.monotonic()
    for _ in range(scans):
        contact.heed()
        daq.acquire(inputs, 2, 1000.0)
    each = (time.monotonic() - began) / scans
    yield Check(daq.name, "scans", "ok", f"{scans} in a row, {each * 1e3:.1f} ms each")
