"""The paper's model written out again without the engine, for peers to run."""

import numpy as np

from metrology.sensors.its90 import PIECES
from metrology.sensors.thermocouple import thermocouple
from metrology.tem.readings import PLATES

TYPE_J = thermocouple("J")


def plain_inputs(point):
    """By name: the value, the deviation of its normal error, and that of its rectangular one."""

    def read(volts, segment, channel, relative=0.0):
        sheet = segment.accuracy[channel]
        squares = (sheet.gain**2 + relative**2) * volts**2
        squares += sheet.offset**2 + sheet.nonlinearity**2 + sheet.quantisation**2
        return volts, np.std(point.steady.volts[channel], ddof=1), np.sqrt(squares / 3)

    def mean(channel, relative=0.0):
        return read(point.steady.volts[channel].mean(), point.steady, channel, relative)

    inputs = {"junction": mean("cold_junction"), "lm35": (0.0, 0.0, 0.2 / np.sqrt(3))}
    inputs["current"] = mean("shunt", 35e-6)
    for plate in PLATES:
        inputs[plate], inputs[f"e{plate}"] = mean(plate), (0.0, 0.0, 1.5 / np.sqrt(3))
    for name, segment in (("ss", point.small_signal), ("cs", point.sweeps[0])):
        inputs[f"{name}_i"] = read(segment.volts["shunt"], segment, "shunt", 35e-6)
        inputs[f"{name}_v"] = read(segment.volts["load"], segment, "load")
    return inputs


def variance_ratios(inputs):
    variance = {name: np.mean(a**2 + b**2) for name, (_, a, b) in inputs.items()}
    return {name: float(variance[f"{name}_v"] / variance[f"{name}_i"]) for name in ("ss", "cs")}


def plain_model(x, ratios, temperature=TYPE_J.temperature):
    """Samples lie along the first axis."""
    celsius = 100 * x["junction"] + x["lm35"]
    junction = 0.0
    for coefficient in reversed(PIECES["J"][0][2]):
        junction = junction * celsius + coefficient * 1e-3
    t1, t2, t3, t4 = (temperature(x[plate] + junction) + x[f"e{plate}"] for plate in PLATES)
    absorbed, emitted = (t1 - t2) / 8.15, (t3 - t4) / 8.15
    cold, hot = t2 - 0.02 * absorbed, t3 + 0.02 * emitted
    out = {"t_cold": cold, "delta_t": hot - cold, "current": x["current"]}
    for name, ratio in ratios.items():
        i, v = x[f"{name}_i"], x[f"{name}_v"]
        mean_i, mean_v = i.sum(axis=0) / len(i), v.sum(axis=0) / len(v)
        di, dv = i - mean_i, v - mean_v
        ii, iv, vv = (di * di).sum(axis=0), (di * dv).sum(axis=0), (dv * dv).sum(axis=0)
        gap = vv - ratio * ii
        resistance = (gap + (gap * gap + 4 * ratio * iv * iv) ** 0.5) / (2 * iv)
        voltage = mean_v - resistance * mean_i
        seebeck = voltage / (hot - cold)
        theta = 2 * (hot - cold) / (seebeck * x["current"] * (hot + cold) - emitted - absorbed)
        out |= {
            f"{name}.resistance": resistance,
            f"{name}.seebeck_voltage": voltage,
            f"{name}.seebeck": seebeck,
            f"{name}.thermal_resistance": theta,
            f"{name}.zt": seebeck * seebeck * theta * (hot + cold) / 2 / resistance,
        }
    return out


def with_numpy(inputs, trials, one_draw=False):
    """Every trial at once. `one_draw` saves work: one rectangle stands for both errors."""
    generator, drawn = np.random.default_rng(0), {}
    for name, (value, normal, rectangular) in inputs.items():
        size = (*np.shape(value), trials)
        spread = np.hypot(normal, rectangular) if one_draw else rectangular
        drawn[name] = np.asarray(value)[..., None] + (
            np.sqrt(3) * np.asarray(spread)[..., None] * generator.uniform(-1, 1, size)
        )
        if normal and not one_draw:
            drawn[name] += generator.normal(0, normal, size)
    return plain_model(drawn, variance_ratios(inputs))


def with_gtc(inputs):
    """Each output as one of GTC's uncertain numbers."""
    import GTC

    def temperature(volts):
        kelvin = float(TYPE_J.temperature(volts.x))
        return kelvin + (volts - volts.x) / float(TYPE_J.sensitivity(kelvin))

    numbers = {}
    for name, (value, normal, rectangular) in inputs.items():
        u = np.hypot(normal, rectangular)
        if np.ndim(value):
            pairs = zip(value.tolist(), u.tolist(), strict=True)
            numbers[name] = np.array([GTC.ureal(*pair) for pair in pairs], dtype=object)
        else:
            numbers[name] = GTC.ureal(float(value), float(u))
    return plain_model(numbers, variance_ratios(inputs), temperature)
