"""One temperature's quantities, with their uncertainties."""

import math
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from metrology.arrays import Numeric
from metrology.results import Quantity
from metrology.seebeck import probes
from metrology.seebeck.apparatus import LEADS, Apparatus
from metrology.seebeck.one_sided import OneSided, one_sided_errors, uncorrected
from metrology.seebeck.resistance import Reversal, peltier_excess, voltage_column
from metrology.seebeck.sample import Sample
from metrology.seebeck.signals import ENDS, accuracy_of, kelvins, readout_limit
from metrology.seebeck.sweep import Sweep
from metrology.seebeck.thermal import Conductivity
from metrology.uncertainty import Input, arcsine, evaluate, normal, rectangular, triangular
from metrology.units import ZERO_CELSIUS

UNITS = {
    "temperature": "K",
    "seebeck": "V/K",
    "resistivity": "Ω·m",
    "power_factor": "W/(m·K²)",
    "thermal_conductivity": "W/(m·K)",
    "zt": "1",
}
_STEEPEST = 2.0  # of d ln ρ / d ln T
_BUDGET_TRIALS = 2000  # for each source, where first order misjudges a lopsided one


@dataclass(frozen=True)
class Electrical:
    fast: Reversal
    slow: Reversal | None
    temperature: float

    def resistivity(self, sample: Sample) -> float | None:
        if not (sample.area and sample.spacing):
            return None
        return self.fast.resistance.value * sample.area / sample.spacing


def _model(
    temperature: Numeric,
    slope: Numeric,
    seen: Numeric,
    wire: Numeric,
    log_probe_contact: Numeric = -math.inf,
    log_cold_finger: Numeric = -math.inf,
    ohms: Numeric = None,
    area: Numeric = None,
    spacing: Numeric = None,
    conductivity: Numeric = None,
    table_at: Numeric = None,
    steepness: Numeric = None,
) -> dict[str, Numeric]:
    """`seen` is the share by which the thermometers overstate the swing between the contacts.

    The table of `conductivity` was read at `table_at`, which is not quite the true temperature.
    """
    drops = (1 + np.exp(log_probe_contact)) / (1 + np.exp(log_cold_finger))
    seebeck = wire - slope * (1 + seen) * drops
    found = {"temperature": temperature, "seebeck": seebeck}
    if ohms is None:
        return found
    resistivity = ohms * area / spacing
    found |= {"resistivity": resistivity, "power_factor": seebeck**2 / resistivity}
    if conductivity is None:
        return found
    kappa = conductivity * (1 + steepness * (temperature - table_at))
    zt = seebeck**2 * temperature / (resistivity * kappa)
    return found | {"thermal_conductivity": kappa, "zt": zt}


def sample_temperature(sweep: Sweep, apparatus: Apparatus) -> float:
    return sweep.temperature + probes.cooling(apparatus, sweep.temperature, sweep.span)[0]


def quantities(
    sweep: Sweep,
    electrical: Electrical | None,
    apparatus: Apparatus,
    sample: Sample,
    trials: int,
    conductivity: Conductivity | None = None,
) -> dict[str, Quantity]:
    kelvin = sample_temperature(sweep, apparatus)
    resistivity = electrical.resistivity(sample) if electrical else None
    known = conductivity.value if conductivity else sample.conductivity
    one_sided = one_sided_errors(sweep, apparatus, sample, known, resistivity)
    placement = probes.placement(apparatus.probes, sample, on_legs=LEADS not in sweep.lines)
    wire = fmean(apparatus.wire(pair, kelvin) for pair in sweep.lines)
    inputs = {
        "temperature": _temperature(sweep, apparatus),
        "slope": _slope(sweep),
        "seen": _seen(sweep, apparatus, one_sided.limits, placement),
        "wire": rectangular(
            wire, fmean(map(apparatus.wire_tolerance, sweep.lines)), source="wires"
        ),
    }
    constants: dict[str, float] = {}
    if electrical:
        inputs |= _bar(electrical, sample, sweep.temperature)
    if electrical and conductivity:
        inputs["conductivity"] = _conductivity(conductivity)
        constants = {"table_at": kelvin, "steepness": conductivity.steepness}
    estimates = {name: float(each.value) for name, each in inputs.items()} | constants
    for source, drop in one_sided.drops.items():
        inputs[f"log_{source}"] = normal(math.log(drop.median), drop.spread, source=source)
    budget_trials = min(trials, _BUDGET_TRIALS) if one_sided.drops else 0
    result = evaluate(_model, {**inputs, **constants}, trials=trials, budget_trials=budget_trials)

    every = [*one_sided.limits, *one_sided.drops]
    left = [source for source in every if not one_sided.is_corrected(source)]
    done = [source for source in every if source not in left]
    expected = _model(**estimates | {"seen": one_sided.overstatement(every)})
    given = _model(**estimates | {"seen": one_sided.overstatement(done)})
    found, basis = {}, _basis(one_sided, placement, conductivity)
    for name, quantity in result.quantities({n: UNITS[n] for n in result.outputs}).items():
        budget = {source: share for source, share in quantity.budget.items() if share}
        extra = {**quantity.extra, "basis": {s: basis[s] for s in budget if s in basis}}
        quantity = replace(quantity, value=float(expected[name]), budget=budget, extra=extra)
        found[name] = uncorrected(quantity, float(given[name]), one_sided, left)
    if done:
        as_read = _model(**estimates | {"seen": 0.0})["seebeck"]
        extra = {**found["seebeck"].extra, "correction": float(given["seebeck"] - as_read)}
        found["seebeck"] = replace(found["seebeck"], extra=extra)
    return found


def _basis(
    one_sided: OneSided, placement: float | None, conductivity: Conductivity | None
) -> dict[str, str]:
    """Of the lines whose basis the keys that were written do not settle."""
    basis = {source: "default" for source, drop in one_sided.drops.items() if not drop.stated}
    if placement is None:
        basis["probe_placement"] = "default"
    if conductivity:
        basis |= dict.fromkeys(conductivity.tabulated, "stated")
        if "probe_contact" in one_sided.drops:  # the table stands in for sample.conductivity
            basis.setdefault("probe_contact", "stated")
    return basis


def _conductivity(conductivity: Conductivity) -> Input:
    value = conductivity.value
    errors = (normal(0.0, value * u, source=name) for name, u in conductivity.uncertainties.items())
    return sum(errors, start=normal(value, 0.0, source="interpolation"))


def _temperature(sweep: Sweep, apparatus: Apparatus) -> Input:
    both, record, kelvin = apparatus.thermometers, sweep.record, sweep.temperature
    total, origin = rectangular(kelvin, both.tolerance, source="thermometer_offset"), ZERO_CELSIUS
    readout = fmean(readout_limit(record, end, kelvin, both) for end in ENDS)
    total += rectangular(0.0, readout, source="meter")
    if "emf_hot" in record.columns:
        origin = float(kelvins(record.columns, "junction", both).mean())
        limit = both.cold_junction.tolerance + readout_limit(record, "junction", origin, both)
        total += rectangular(0.0, limit, source="cold_junction")
    # With one heater it is the hot thermometer's alone, and not the mean of the two.
    lever, away = abs(sweep.lever.value), abs(kelvin - origin)
    apart = lever * (both.offset_between + both.slope_between * away)
    total += rectangular(0.0, apart, source="thermometer_offset")
    total += normal(*probes.cooling(apparatus, kelvin, sweep.span), source="cold_finger")
    return total + rectangular(0.0, both.slope * away, source="thermometer_slope")


def _slope(sweep: Sweep) -> Input:
    """Pairs share the thermometers' noise, so their mean is no better than one of them."""
    lines = sweep.lines.values()
    slope, u = fmean(line.slope.value for line in lines), fmean(line.slope.u for line in lines)
    gain = max(accuracy_of(sweep.record, pair).gain for pair in sweep.lines)
    scatter = normal(slope, u, dof=min(line.dof for line in lines), source="scatter")
    return scatter + rectangular(0.0, gain * abs(slope), source="meter")


def _seen(
    sweep: Sweep, apparatus: Apparatus, limits: dict[str, float], placement: float | None
) -> Input:
    """A difference between the two thermometers counts as far as the mean moves with ΔT."""
    both, lever = apparatus.thermometers, abs(sweep.lever.value)
    if placement is None:
        placement = apparatus.probes.placement
    total = (
        rectangular(0.0, both.slope, source="thermometer_slope")
        + rectangular(0.0, lever * both.slope_between, source="thermometer_slope")
        + triangular(0.0, placement, source="probe_placement")
        + rectangular(0.0, lever * abs(limits.get("cold_finger", 0.0)) / 2, source="cold_finger")
    )
    for source, limit in limits.items():
        total += rectangular(limit / 2, abs(limit) / 2, source=source)
    return total


def _bar(electrical: Electrical, sample: Sample, kelvin: float) -> dict[str, Input]:
    assert sample.area and sample.spacing
    fast, record = electrical.fast, electrical.fast.record
    ohms, amperes = fast.resistance.value, float(abs(record.columns["current"]).mean())
    source, meter = accuracy_of(record, "current"), accuracy_of(record, voltage_column(record))
    elsewhere = _STEEPEST * abs(electrical.temperature / kelvin - 1)
    total = (
        normal(ohms, fast.resistance.u, dof=fast.dof, source="scatter")
        + rectangular(0.0, ohms * meter.gain, source="meter")
        + rectangular(0.0, ohms * source.limit(amperes) / amperes, source="current_source")
        + rectangular(0.0, ohms * elsewhere, source="temperature_mismatch")
    )
    if crowding := probes.crowding(sample):
        for _ in ENDS:
            total += arcsine(0.0, ohms * crowding, source="current_entry")
    if electrical.slow:
        excess = peltier_excess(fast, electrical.slow)
        total += rectangular(-excess.value / 2, abs(excess.value) / 2, source="peltier")
        total += normal(0.0, excess.u / 2, source="peltier")
    area = rectangular(sample.area, 0.0, source="cross_section")
    for size, power in ((sample.width, 1), (sample.thickness, 1), (sample.diameter, 2)):
        if size:
            limit = sample.area * power * sample.size_tolerance / size
            area += rectangular(0.0, limit, source="cross_section")
    spacing = rectangular(sample.spacing, sample.spacing_tolerance, source="probe_spacing")
    return {"ohms": total, "area": area, "spacing": spacing}
