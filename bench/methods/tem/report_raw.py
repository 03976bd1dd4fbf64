"""The module report's view of the raw records: V-I fits, matching, and the settling history."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bench.methods.contract import Evidence
from bench.methods.tem.names import place, position
from bench.report.blocks import Figure, Section, Table
from bench.report.figures import plot, series
from bench.report.numbers import plus_minus
from metrology.arrays import Array
from metrology.records import by_step
from metrology.results import Point, Results
from metrology.tem.hum import Hum
from metrology.tem.matching import Matching
from metrology.tem.mounting import Mounting
from metrology.tem.physical import fit_lines
from metrology.tem.readings import PLATES, PointReadings
from metrology.tem.run import RunModel, point_readings
from metrology.units import ZERO_CELSIUS

_MOST_SAMPLES = 480


def sections(evidence: Evidence[Any], results: Results) -> list[Section]:
    run = RunModel(evidence.records, evidence.wiring)
    groups = by_step(run.records)
    point = max(results.points, key=lambda p: position(p)[1])
    physical = results.details["error_model"] == "physical"
    fits = _fits(point, point_readings(groups[point.step or ""]), run, physical)
    found = [Section("V-I fits", fits)]
    if physical:
        found.append(
            Section(
                "Checks of the bench", [*_measured(results, run), *_checks(results, run.matching)]
            )
        )
        found.append(Section("Corrections for the mounting", [_corrections(run)]))
    if "t_cold.target" in (telemetry := evidence.telemetry):
        found.append(Section("Settling history", _history(telemetry)))
    return found


def _fits(point: Point, readings: PointReadings, run: RunModel, physical: bool) -> list[Figure]:
    lines = fit_lines(readings, Hum.measure(readings.steady), run.response) if physical else {}
    leads = Mounting.of(run.apparatus).leads.value if physical else 0.0
    figures = []
    segments = {"cs": readings.sweeps[0], "ss": readings.small_signal}
    for stimulus, segment in segments.items():
        current = segment.volts["shunt"][:_MOST_SAMPLES] / run.apparatus.shunt.resistance
        volts = segment.volts["load"][:_MOST_SAMPLES] - leads * current
        fitted = [
            point.quantities[f"{stimulus}.{n}"].value for n in ("resistance", "seebeck_voltage")
        ]
        ends = np.array([current.min(), current.max()])
        traces = [
            series("read", current, volts, "markers"),
            series("fit", ends, np.polyval(fitted, ends)),
        ]
        figures.append(plot(f"{stimulus.upper()} at {place(point)}.", traces, "I, A", "V, V"))
        residuals = {"from the line": volts - np.polyval(fitted, current)}
        if physical:
            residuals["with droop, hum and skew fitted"] = lines[stimulus].residuals[: len(current)]
        traces = [series(name, current, 1e3 * r, "markers") for name, r in residuals.items()]
        figures.append(
            plot(f"Residuals of the {stimulus.upper()} fit.", traces, "I, A", "residual, mV")
        )
    return figures


def _measured(results: Results, run: RunModel) -> list[Table]:
    """What the run found out about its own bench."""
    rows, stated = [], f"{1e3 / run.apparatus.stack.glass:.1f} mW/K by the glass alone"
    if fit := results.details.get("heat_calibration"):
        for key, name, scale, unit, beside in (
            ("cold", "Cold heat-flow sensor at 25 °C", 1e3, "mW/K", stated),
            ("hot", "Hot heat-flow sensor at 25 °C", 1e3, "mW/K", stated),
            ("change", "Their change with temperature", 100, "%/K", ""),
        ):
            rows.append(
                [name, f"{plus_minus(fit[key]['value'], fit[key]['u'], scale)} {unit}", beside]
            )
        expected = f"up to about {fit['points']}, the number of points"
        rows.append(["χ² of that calibration", f"{fit['chi_square']:.1f}", expected])
    for check in results.details.get("closing_checks", ()):
        moved = ", ".join(f"{kelvin:+.2f}" for kelvin in check["moved"])
        rows.append([f"t1 to t4 in {check['step']}", f"{moved} K", f"0 ± {max(check['u']):.2f} K"])
    hum = max((point.details["hum"] for point in results.points), key=lambda each: each["shunt"])
    if hum["frequency"]:
        found = f"{1e3 * hum['load']:.2f} and {1e3 * hum['shunt']:.2f} mV rms"
        rows.append(["Largest hum on load and shunt", f"{found} at {hum['frequency']:.0f} Hz", ""])
    if warmings := [r.meta["warming"] for r in run.records if "warming" in r.meta]:
        rows.append(["The board's warming", f"{min(warmings):+.1f} to {max(warmings):+.1f} K", ""])
    return [Table(["Measured in place", "Found", "Expected"], rows)] if rows else []


def _corrections(run: RunModel) -> Table:
    mounting = Mounting.of(run.apparatus)
    rows = [
        [name, f"{plus_minus(estimate.value, estimate.u, scale)} {unit}"]
        for name, estimate, scale, unit in (
            ("Leads inside the sense points, at 25 °C", mounting.leads, 1e3, "mΩ"),
            ("Each ceramic", mounting.ceramic, 1, "K/W"),
            ("Each greased joint", mounting.grease, 1, "K/W"),
            ("Heat beside the module", mounting.bypass, 1e3, "mW/K"),
            ("Conduction along the thermocouples, of ΔT", mounting.conduction, 100, "%"),
        )
    ]
    return Table(["", "Corrected by"], rows, "From the bench file, ± standard uncertainty.")


def _checks(results: Results, matching: Matching | None) -> list[Figure]:
    imbalances = [point.details["energy_imbalance"] for point in results.points]
    trace = series(
        "",
        [point.quantities["delta_t"].value for point in results.points],
        [imbalance["value"] for imbalance in imbalances],
        "markers",
        error=[2 * imbalance["u"] for imbalance in imbalances],
    )
    caption = "What the calibration leaves of the energy balance, q_em − q_abs − V·I, ± 2u."
    return [
        plot(caption, [trace], "ΔT, K", "imbalance, W"),
        *([_matching(matching)] if matching else []),
    ]


def _matching(matching: Matching) -> Figure:
    grid = np.linspace(matching.low, matching.high, 40)
    curves = matching.deviations(np.repeat(grid[:, None], len(PLATES), axis=1))
    at = [node.temperature - ZERO_CELSIUS for node in matching.nodes]
    traces = []
    for n, plate in enumerate(PLATES):
        measured = [node.deviations[n] for node in matching.nodes]
        traces.append(series(plate, at, measured, "markers", colour=n))
        traces.append(series("", grid - ZERO_CELSIUS, curves[:, n], colour=n))
    scale = "reference thermometer" if matching.by_reference else "ambient sensor"
    origin = "reused from an earlier run" if matching.reused else "measured in this run"
    caption = f"Each thermocouple's deviation from the {scale}, {origin}."
    return plot(caption, traces, "chamber, °C", "deviation, K")


def _history(telemetry: Mapping[str, Array]) -> list[Figure]:
    hours = telemetry["time"] / 3600

    def traces(*levels: tuple[str, str]) -> list[dict[str, Any]]:
        return [
            series(name, hours, telemetry[key], dashed=key.endswith("target"))
            for key, name in levels
        ]

    cold = traces(("t_cold", "T_c"), ("ambient", "air"), ("t_cold.target", "target"))
    across = traces(("delta_t", "ΔT"), ("delta_t.target", "target"))
    across.append(series("current", hours, telemetry["current"], second_axis=True))
    return [
        plot("The cold face and the chamber.", cold, "time, h", "temperature, K", wide=True),
        plot("ΔT and the current.", across, "time, h", "ΔT, K", second_y_title="I, A", wide=True),
    ]
