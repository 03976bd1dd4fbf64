"""Checks that set a point beside the others, or beside a certificate."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from metrology.results import Point
from metrology.seebeck.defects import Defect
from metrology.seebeck.sample import ReferenceCertificate
from metrology.seebeck.signals import resample
from metrology.seebeck.sweep import Estimate

_SAME_TEMPERATURE = 3.0  # K
_REPEATS_TO = 0.01  # of S
_BEYOND_CERTIFICATE = 1.0  # K

Finding = tuple[Point, Defect]


def kelvin_of(point: Point) -> float:
    return point.quantities["temperature"].value


def hysteresis(points: Sequence[Point]) -> Iterator[Finding]:
    """Notes on each point that returns to an earlier temperature how far S has changed."""
    for n, later in enumerate(points):
        away = [abs(kelvin_of(point) - kelvin_of(later)) for point in points[:n]]
        left = max((k for k in range(n) if away[k] > _SAME_TEMPERATURE), default=0)
        if min(away[:left], default=math.inf) > _SAME_TEMPERATURE:
            continue
        earlier = points[away.index(min(away[:left]))]
        before, after = (p.quantities["seebeck"].value for p in (earlier, later))
        u = math.hypot(earlier.details["slope_u"], later.details["slope_u"])
        later.details["hysteresis"] = {"since": earlier.step, "change": after - before, "u": u}
        allowed = _REPEATS_TO + 2 * abs(kelvin_of(later) / kelvin_of(earlier) - 1)
        if Estimate(after - before, u).exceeds(allowed * abs(before)):
            why = f"S was {1e6 * before:.1f} µV/K at first and {1e6 * after:.1f} µV/K on return"
            for point in (earlier, later):
                yield point, Defect("hysteresis", f"{why}: the sample or a contact has changed")


def against_certificate(
    points: Sequence[Point], certificate: ReferenceCertificate
) -> Iterator[Finding]:
    """Notes E_n, with k = 2 on both sides, on each point within the certificate's range."""
    known, values, expanded = np.array(
        [(row.temperature, row.seebeck, row.uncertainty) for row in certificate.values]
    ).T
    for point in points:
        temperature, seebeck = point.quantities["temperature"], point.quantities["seebeck"]
        at = temperature.value
        if not known[0] - _BEYOND_CERTIFICATE <= at <= known[-1] + _BEYOND_CERTIFICATE:
            continue
        value, beside = resample(known, values, np.array([at, at + temperature.u])).tolist()
        u = float(np.interp(at, known, expanded)) / certificate.coverage_factor
        e_n = (seebeck.value - value) / (2 * math.hypot(seebeck.u, u, beside - value))
        point.details["certificate"] = {"seebeck": value, "u": u, "e_n": e_n}
        if abs(e_n) > 1:
            why = (
                f"E_n is {e_n:+.2f} against {certificate.name}, which gives {1e6 * value:.1f} µV/K"
            )
            yield point, Defect("off_certificate", why)
