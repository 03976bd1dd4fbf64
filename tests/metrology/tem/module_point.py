"""Operating points of a module, from the example table."""

import csv

import numpy as np

from metrology.accuracy import Accuracy
from metrology.tem.readings import CHANNELS, ELECTRICAL, PLATES, PointReadings, Segment
from tests.support import EXAMPLES

# Range in volts: standard uncertainties of gain and offset (D'Aucelli and others 2019), and noise.
BOARD = {
    0.1: (63e-6, 31e-6, 23e-6),
    1: (38e-6, 11e-6, 32e-6),
    5: (33e-6, 9e-6, 140e-6),
    10: (29e-6, 9e-6, 280e-6),
}
RANGES = {"load": 10, "shunt": 5, "ambient": 1, "cold_junction": 1} | dict.fromkeys(PLATES, 0.1)


def accuracy(span):
    gain, offset, noise = BOARD[span]
    limits = np.sqrt(3) * np.array([gain, offset * span, 34.6e-6 * span, 4.4e-6 * span])
    return Accuracy(span, *limits.tolist(), noise)


def example_point(number, noisy=False):
    with (EXAMPLES / "tem.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["point"] == str(number)]
    generator = np.random.default_rng(number)

    def segment(name, channels):
        own = [row for row in rows if row["segment"] == name]
        sheet = {channel: accuracy(RANGES[channel]) for channel in channels}
        volts = {
            channel: np.array([float(row[f"v_{channel} [V]"]) for row in own])
            + generator.normal(0, noisy * sheet[channel].noise, len(own))
            for channel in channels
        }
        return Segment(np.array([float(row["time [s]"]) for row in own]), volts, sheet)

    steady = segment("steady", CHANNELS)
    return PointReadings(steady, segment("ss", ELECTRICAL), (segment("cs", ELECTRICAL),))
