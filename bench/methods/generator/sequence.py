"""The steps of a run: the blank, each setting with its loads, and cooling down."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.methods.generator.holding import PERIOD, Blocks
from bench.methods.generator.signals import read_voltage
from drivers.roles import Reading
from metrology.generator.recovery import WINDOW, after_step, extrapolated
from metrology.units import celsius
from sequences.errors import ProcedureError, StepError
from sequences.experiment.measurement import Measurement

CALIBRATION = "heater-loss"

_THERMAL = ("t_hot", "t_cold", "t_guard", "heater_current", "heater_voltage")
_MOST_BLANKS = 3
_READ_BACK = 0.5  # s after a move of the heater, for the supply's display to follow
_BURST = 0.4  # s: long enough for any load to switch off
_BURST_RATE = 2000.0  # readings/s
_HIGHEST_OHMS = 20.0  # of any module, for the first current that is tried
_PROBE_SHARE = 0.25
_LEAST_SEEBECK = 1e-4  # V/K: less than one couple gives
_MOST_OF_A_BLANK = 1e-3  # V/K that open leads may pick up


def blank(run: Measurement) -> None:
    """The heater's loss, with an insulator in the module's place."""
    wiring, recipe = run.wiring, run.recipe
    if wiring.guard or not (wiring.heater and recipe.blank.enabled):
        return
    lowest, highest = min(recipe.t_hot), max(recipe.t_hot)
    stand = {"heater": wiring.heater.model_dump(), "insulator": wiring.loss.insulator}

    def suits(made: Mapping[str, Any]) -> bool:
        return bool(made["stand"] == stand and made["from"] <= lowest <= highest <= made["to"])

    if not run.reuse(CALIBRATION, recipe.blank.valid_for, suits):
        _measure_loss(run, lowest, highest)
        run.keep(CALIBRATION, {"stand": stand, "from": lowest, "to": highest})
    _mount(run, "module", "Put the module in the insulator's place, and wire it to the load.")


def _measure_loss(run: Measurement, lowest: float, highest: float) -> None:
    _mount(run, "insulator", "Put the insulator in the module's place, for the blank run.")
    cold, count = min(run.recipe.t_cold), min(len(set(run.recipe.t_hot)), _MOST_BLANKS)
    for row, kelvin in enumerate(np.linspace(lowest, highest, count).tolist()):
        Blocks(run, kelvin, cold).settle()
        if abs(_volts(run)) > _MOST_OF_A_BLANK * (kelvin - cold):
            run.remember(mounted="module")
            raise StepError("the load sees a voltage, so the module is still in its place")
        _read_row(run, row, *_THERMAL)


def cool_down(run: Measurement) -> None:
    """With every heater off, and the cooling on."""
    levels: dict[str, float] = {}
    run.steer(levels.update)
    run.switch_off()
    if run.hot_controller:
        run.hot_controller.make_safe()
    run.cooler.make_safe()  # which is to park
    run.say("cooling down")
    end = run.time + 3 * run.recipe.settling.timeout  # on an insulator it is slow
    while not levels or levels["t_hot"] > run.wiring.cool:
        if run.time > end:
            raise ProcedureError(f"the hot block stays at {celsius(levels['t_hot'])}")
        run.wait(2.5 * PERIOD)


def setting(run: Measurement, hot: float, cold: float) -> None:
    run.load.draw(0.0)
    blocks = Blocks(run, hot, cold)
    blocks.settle()
    idle = _measure_row(run, 0)
    if idle < _LEAST_SEEBECK * (hot - cold):
        raise StepError(f"the module gives {idle:.3g} V: is it mounted, and wired the right way?")
    ohms, expected = _HIGHEST_OHMS, 0.0
    for _ in range(2):
        run.load.draw(min(_PROBE_SHARE * idle / ohms, run.load.max_draw))
        ohms = _load_line(idle, _volts(run), run.load.drawn_current().value) or ohms
    for row, share in enumerate(sorted(run.recipe.loads), 1):
        # A load that cannot take the short-circuit current still spreads its steps.
        run.load.draw(share * min(idle / ohms, run.load.max_draw))
        drawn = run.load.drawn_current().value  # near a short, it is less
        extra = idle / (hot - cold) * hot * drawn - ohms * drawn**2 / 2  # Peltier less Joule heat
        blocks.expect(extra - expected)
        expected = extra
        blocks.settle()
        ohms = _load_line(idle, _measure_row(run, row), drawn) or ohms
    run.load.draw(0.0)
    blocks.expect(-expected)


def _volts(run: Measurement) -> float:
    reading = read_voltage(run)
    return reading.value if reading else 0.0


def _load_line(idle: float, volts: float, amperes: float) -> float | None:
    """Its slope in ohms, if the load draws anything."""
    return (idle - volts) / amperes if amperes > 0 and idle > volts else None


def _mount(run: Measurement, part: str, message: str) -> None:
    """A step that is tried again must not wait for somebody who has gone home."""
    if run.memory.get("mounted", "module") != part:
        cool_down(run)
        run.remember(mounted="unknown")
        run.ask(message, "mount", part=part)
        run.remember(mounted=part)


def _read_row(run: Measurement, row: int, *signals: str) -> dict[str, float]:
    for _ in range(run.recipe.readings):
        run.wait(PERIOD + _READ_BACK)
        values = run.read(*signals)
        run.add("row", row)
    return values


def _measure_row(run: Measurement, row: int) -> float:
    """Read, and interrupt the current. Returns the voltage under load."""
    volts = _read_row(run, row, *_THERMAL, "current", "voltage")["voltage"]
    meter = run.voltmeter
    if meter:
        rate = min(_BURST_RATE, meter.trace_limits.rate)
        meter.start_burst(round(_BURST * rate), rate)
        run.wait(WINDOW)  # so that the burst surely begins under load
        run.load.draw(0.0)
        trace, accuracy, _ = meter.fetch_burst()
        seconds, trace = after_step(trace, rate)
    else:
        taken = run.load.interrupt(WINDOW)
        seconds, trace, accuracy = taken.times - taken.steps[0], taken.volts, taken.accuracy
    if (off := extrapolated(seconds, trace)) is not None:
        by = meter or run.load
        run.add("voltage_off", Reading(off, accuracy), by)
        run.add("recovery", [Reading(each, accuracy) for each in trace.tolist()], by)
        run.add("recovery_time", seconds.tolist())
    return volts
