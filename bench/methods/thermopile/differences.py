"""Temperature differences as one sentence, or as CSV."""

from contextlib import closing
from typing import TextIO

from bench.methods.thermopile.stored_calibration import Stored
from bench.methods.thermopile.voltages import Samples, Tell
from bench.report.numbers import interval
from metrology.errors import OutOfRangeError
from metrology.rounding import round_to_uncertainty
from metrology.thermopile.analysis import LINEAR_TO
from metrology.units import celsius

_HEADINGS = "voltage [V],t_mean [K],delta_t [K],limit [K],flags,simulated,joint.delta_t [K],u [K]"


def describe(stored: Stored, volts: float, mean: float, tell: Tell) -> str:
    difference = stored.calibration.difference(volts, mean)
    if not difference.linear:
        tell(f"warning: {_too_large(stored, mean)}")
    value, limit = round_to_uncertainty(difference.value, difference.limit)
    sensitivity = 1e6 * stored.calibration.sensitivity(mean)
    line = (
        f"ΔT = {value} K ± {limit} K (worst-case limit), with S = {sensitivity:.2f} µV/K "
        f"at {celsius(mean, 2)}"
    )
    if stored.simulated:
        line += " (SIMULATED calibration)"
    if joint := difference.joint:
        value, u = round_to_uncertainty(joint.value, joint.u)
        line += (
            f"\nBy the joint fit, ΔT = {value} K with the standard uncertainty u = {u} K; "
            f"95 %: {interval(joint.low, joint.high, joint.u)} K"
        )
    return line


def write_rows(stored: Stored, samples: Samples, out: TextIO, tell: Tell) -> bool:
    """False if a sample was out of range. Its row stays, with no result, and the rest go on."""
    told: set[str] = set()
    with closing(samples):
        for number, sample in enumerate(samples):
            heading, label = sample.label
            try:
                found = stored.calibration.difference(sample.voltage, sample.mean, sample.meter)
            except OutOfRangeError as error:
                result, joint, flag, cause = ",", ",", "out_of_range", str(error)
            else:
                result = f"{found.value:.7g},{found.limit:.4g}"
                joint = f"{found.joint.value:.7g},{found.joint.u:.4g}" if found.joint else ","
                flag, cause = "" if found.linear else "not_linear", _too_large(stored, sample.mean)
            if flag and flag not in told:
                tell(f"warning: {heading} {label}: {cause}. Such rows are flagged {flag}.")
                told.add(flag)
            if not number:
                print(f"{heading},{_HEADINGS}", file=out)
            simulated = stored.simulated or sample.simulated
            row = f"{label},{sample.voltage:.9g},{sample.mean:.3f},{result},{flag},{simulated}"
            print(f"{row},{joint}", file=out, flush=True)
    return "out_of_range" not in told


def _too_large(stored: Stored, mean: float) -> str:
    return (
        f"ΔT is too large for the linear rule, which at {celsius(mean)} is good to "
        f"{1e3 * LINEAR_TO:g} mK only up to {stored.calibration.linear_up_to(mean):.1f} K"
    )
