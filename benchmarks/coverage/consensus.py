"""How often the reference value's interval holds the truth, and the prediction band a new lab.

Each laboratory has a gain error. By default its value goes straight to the estimator, which takes
seconds. With --whole it sends a noisy curve of its own range and length through the whole analysis.
"""

import argparse

import numpy as np

from metrology.consensus.outcome import study_results
from metrology.consensus.study import analyse_study
from tests.metrology.consensus.simulated import KINDS, as_curves, comparisons, estimate
from tests.metrology.consensus.synthetic import published

CASES = [(3, 0.0), (5, 0.0), (12, 0.0), (5, 0.3), (12, 0.3)]
MORE_CASES = [(2, 0.0), (4, 0.0), (5, 0.1), (3, 0.3)]


def quick(gains, stated, new, rng):
    found = estimate(gains, stated)
    return (
        np.mean(np.abs(found.value - 1) <= found.half_width),
        np.mean(np.abs(found.value - new) <= found.new_half_width),
        np.mean(np.abs(gains.mean(axis=0) - new) <= 2 * gains.std(axis=0)),
        np.median(found.half_width),
        np.mean(np.abs(found.en[1:]) > 1),
    )


def whole(gains, stated, new, rng):
    truth, rows = published(300.0), []
    for gain, u, other in zip(gains.T, stated.T, new * truth, strict=True):
        (point,) = study_results(analyse_study(as_curves(gain, u, rng)), [300]).points
        value, band, pooled = (point.quantities[n] for n in ("reference", "prediction", "seebeck"))
        held = [q.low <= x <= q.high for q, x in ((value, truth), (band, other), (pooled, other))]
        sound = list(point.details["equivalence"].values())[1:]
        flagged = np.mean([abs(each["en"]) > 1 for each in sound])
        rows.append([*held, (value.high - value.value) / abs(truth), flagged])
    shares = np.mean(rows, axis=0)
    return *shares[:3], np.median(np.array(rows)[:, 3]), shares[4]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--comparisons", type=int, default=1000)
    parser.add_argument("--whole", action="store_true")
    parser.add_argument("--kind", action="append", choices=KINDS)
    options = parser.parse_args()
    columns = ("reference", "prediction", "pooled band", "half-width", "|E_n| > 1")
    print(f"{'uncertainties':16}{'labs':>5}{'wild':>6}" + "".join(f"{c:>13}" for c in columns))
    for kind in options.kind or KINDS:
        for labs, wild in CASES if options.whole else CASES + MORE_CASES:
            rng = np.random.default_rng([list(KINDS).index(kind), labs, round(100 * wild)])
            drawn = comparisons(rng, options.comparisons, labs, kind, wild)
            shares = (whole if options.whole else quick)(*drawn, rng)
            cells = "".join(f"{share:13.1%}" for share in shares)
            print(f"{kind:16}{labs:5}{wild:6.0%}{cells}", flush=True)


if __name__ == "__main__":
    main()
