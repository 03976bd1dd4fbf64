"""Steady points made from the balance at each face of a known module."""

import numpy as np

from metrology.steady.analysis import SteadyPoints

TRUTH = {"resistance": 3.5, "seebeck": 0.054, "thermal_resistance": 3.2}
TRUTH["zt"] = 0.054**2 * 3.2 * 302.5 / 3.5


def exact():
    current, delta = (x.ravel() for x in np.meshgrid([0.5, 1.0, 1.5, 2.0], [10.0, 25, 40]))
    cold, joule, back = np.full(12, 290.0), 3.5 * current**2 / 2, delta / 3.2
    q_hot = 0.054 * current * (cold + delta) + joule - back
    q_cold = 0.054 * current * cold - joule - back
    return SteadyPoints(3.5 * current + 0.054 * delta, current, cold + delta, cold, q_hot, q_cold)


def values(quantities):
    return {name: quantity.value for name, quantity in quantities.items()}
