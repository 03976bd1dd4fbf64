"""How often `tem-steady` holds the truth, by the kind of table and by where its noise lies."""

import sys

import numpy as np

from metrology.errors import AnalysisError
from metrology.steady.analysis import SteadyPoints, Tolerances, analyse_steady

R = 1.5  # Ω
ALPHA = 0.02  # V/K


def log(rows, lag):
    """A module on a heat sink, whose current is raised in four steps."""
    current, delta, now = np.repeat([0.2, 0.3, 0.4, 0.5], rows // 4), [], 1.8
    for amps in current:
        now += (12 * amps - now) / lag
        delta.append(now)
    return current, np.array(delta)


def lagged(delta, rows):
    """As a thermometer shows it, whose time constant is this many rows."""
    shown, now = [], delta[0]
    for kelvin in delta:
        now += (kelvin - now) / (1 + rows)
        shown.append(now)
    return np.array(shown)


def loads(ohms):
    """A generator at three levels of ΔT, which sags as current is drawn."""
    level, load = (x.ravel() for x in np.meshgrid([30.0, 60, 90], ohms))
    delta = level * (1 - 0.1 * R / (R + load))
    return -ALPHA * delta / (R + load), delta


GRID = [x.ravel() for x in np.meshgrid([0.2, 0.5, 0.8, 1.1], [5.0, 10, 20])]
# The currents and ΔT, and the noise of U, of I and of each face.
TABLES = {
    "grid": (GRID, (0.002, 0.002, 0.15)),
    "log, noisy faces": (log(80, 5), (0.0003, 0.0, 0.15)),
    "log, noisy voltage": (log(80, 5), (0.002, 0.0, 0.01)),
    "log, noisy current": (log(80, 5), (0.0003, 0.001, 0.02)),
    "long log, all noisy": (log(2000, 100), (0.002, 0.001, 0.15)),
    "settled, ΔT follows I": (log(80, 1), (0.0003, 0.0, 0.15)),
    "four settled points": (log(4, 1), (0.001, 0.0, 0.15)),
    "generator, one load": (loads([4.0] * 4), (0.001, 0.0005, 0.15)),
    "generator, six loads": (loads([0.5, 1, 1.5, 2, 4, 10]), (0.001, 0.0005, 0.15)),
    "open circuit": ((np.zeros(8), np.linspace(5, 40, 8)), (0.001, 0.0, 0.3)),
}
ONE_CURRENT = np.full(80, 0.5), 6 * (1 - np.exp(-np.arange(80) / 20))
# The same, and the thermometers' lag in rows.
TABLES |= {
    "log, lagging faces": (log(80, 5), (0.0003, 0.0, 0.02), 1),
    "one current, lagging": (ONE_CURRENT, (0.0003, 0.0002, 0.02), 4),
}


def held(rng, table, noise, lag=0):
    (current, delta), draws = table, rng.standard_normal((4, len(table[0])))
    points = SteadyPoints(
        R * current + ALPHA * delta + noise[0] * draws[0],
        current + noise[1] * draws[1],
        295 + lagged(delta, lag) + noise[2] * draws[2],
        295 + noise[2] * draws[3],
    )
    try:
        results = analyse_steady(points, Tolerances(), 2000)
    except AnalysisError:
        return {}
    found = {name: [quantity] for name, quantity in results.summary.items()}
    found["R at a level"] = [point.quantities["resistance"] for point in results.points]
    return {
        name: np.mean([q.low <= (ALPHA if name == "seebeck" else R) <= q.high for q in quantities])
        for name, quantities in found.items()
        if quantities
    }


if __name__ == "__main__":
    count, rng = int(sys.argv[1]) if sys.argv[1:] else 400, np.random.default_rng(0)
    for title, kind in TABLES.items():
        stated = list(filter(None, (held(rng, *kind) for _ in range(count))))
        names = dict.fromkeys(name for each in stated for name in each)
        shares = (f"{n} {np.mean([e[n] for e in stated if n in e]):.1%}" for n in names)
        print(f"{title:24} refused {1 - len(stated) / count:4.0%}; held: {', '.join(shares)}")
