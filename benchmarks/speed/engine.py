"""The engine against plain NumPy, punpy, suncal and GTC on the paper's model of one point.

Needs the `test` extra. punpy and suncal take part where they are installed. The engine's time
covers the inputs, first order, intervals, its checks and the budget; the others give u alone.
"""

import sys
import time
import warnings
from importlib.util import find_spec

import numpy as np

from metrology.tem.paper import UNITS, evaluate_paper, paper_problem
from metrology.tem.readings import Constants
from metrology.uncertainty import evaluate
from tests.metrology.tem.module_point import example_point
from tests.metrology.tem.plain_model import (
    plain_inputs,
    plain_model,
    variance_ratios,
    with_gtc,
    with_numpy,
)

POINT = example_point(1, noisy=True)
INPUTS = plain_inputs(POINT)
RATIOS = variance_ratios(INPUTS)
SHOWN = ("ss.resistance", "ss.zt")
ROUNDS = 5
CHEAPEST = "plain NumPy, one draw a sample"


def engine(trials):
    return {name: q.u for name, q in evaluate_paper(POINT, Constants(), trials, 1).items()}


def engine_every_sample(trials):
    result = evaluate(*paper_problem(POINT, Constants(), shortcut=False), trials=trials)
    return {name: result.quantity(name).u for name in UNITS}


def numpy(trials, one_draw=False):
    return {name: y.std() for name, y in with_numpy(INPUTS, trials, one_draw).items()}


def punpy(trials):
    from punpy import MCPropagation

    def model(*columns):
        # punpy wants inputs of one shape, so they travel as one vector.
        return np.array(list(plain_model(_unpacked(columns[0]), RATIOS).values()))

    values, u = _flat()
    found = MCPropagation(trials, parallel_cores=0).propagate_random(model, [values], [u])
    return dict(zip(UNITS, found, strict=True))


def suncal(trials):
    from suncal import ModelCallable

    values, u = _flat()
    names = [f"x{index}" for index in range(len(values))]

    def model(**given):
        vector = np.array([given[name] for name in names])
        return tuple(plain_model(_unpacked(vector), RATIOS).values())

    outputs = [name.replace(".", "_") for name in UNITS]
    peer = ModelCallable(model, names=outputs, argnames=names)
    for name, value, deviation in zip(names, values, u, strict=True):
        peer.var(name).measure(value).typeb(dist="normal", std=deviation)
    found = peer.monte_carlo(samples=trials).uncertainty
    return {name: float(found[output]) for name, output in zip(UNITS, outputs, strict=True)}


def gtc(_):
    return {name: y.u for name, y in with_gtc(INPUTS).items()}


def _flat():
    values = np.hstack([value for value, _, _ in INPUTS.values()])
    return values, np.hstack([np.hypot(a, b) for _, a, b in INPUTS.values()])


def _unpacked(vector):
    named, start = {}, 0
    for name, (value, _, _) in INPUTS.items():
        named[name] = vector[start : start + len(value)] if np.ndim(value) else vector[start]
        start += np.size(value)
    return named


def compare(title, contenders, rounds):
    """Contenders take turns, so that a busy spell of the machine hits them alike."""
    times, found = {name: [] for name in contenders}, {}
    for _ in range(rounds):
        for name, (run, trials) in contenders.items():
            wall, cpu = time.perf_counter(), time.process_time()
            found[name] = run(trials)
            spent = np.array([time.perf_counter() - wall, time.process_time() - cpu])
            times[name].append(spent / (trials or 1))
    best = {name: np.min(each, axis=0) for name, each in times.items()}
    print(
        f"\n{title:34}{'trials':>10}{'per second':>12}{'engine is':>11}{'by CPU':>9}  u(R), u(ZT)"
    )
    for name, (_, trials) in contenders.items():
        wall, cpu = best[name] / best["engine"]
        shown = ", ".join(f"{found[name][output]:.5f}" for output in SHOWN)
        rate = 1 / best[name][0]
        print(f"{name:34}{trials or 0:10,}{rate:12,.0f}{wall:10.1f}×{cpu:8.1f}×  {shown}")
    return best


def main():
    warnings.simplefilter("ignore")
    sys.stdout.reconfigure(encoding="utf-8")
    # The others hold every draw at once: 50,000 trials take them about 1 GB.
    contenders = {
        "engine": (engine, 1_000_000),
        "engine, fewer trials": (engine, 50_000),
        "engine, every sample drawn": (engine_every_sample, 50_000),
        "plain NumPy": (numpy, 50_000),
        CHEAPEST: (lambda trials: numpy(trials, one_draw=True), 50_000),
    }
    for peer in (punpy, suncal):
        if find_spec(peer.__name__):
            contenders[f"{peer.__name__}, one draw a sample"] = (peer, 50_000)
        else:
            print(f"{peer.__name__} is not installed")
    best = compare("Monte Carlo", contenders, ROUNDS)
    wall, cpu = best[CHEAPEST] / best["engine"]
    print(f"\nAgainst the cheapest plain NumPy: {wall:.1f}× by the clock, {cpu:.1f}× by CPU")
    compare("First order", {"engine": (engine, None), "GTC": (gtc, None)}, 5 * ROUNDS)


if __name__ == "__main__":
    main()
