"""One data set with its fit, and that fit's check against LOWESS."""

from dataclasses import dataclass

import numpy as np

from metrology.arrays import rms
from metrology.consensus.bases import Basis
from metrology.consensus.curve import Curve
from metrology.consensus.lowess import lowess
from metrology.consensus.ridge import RidgeFit, fit_ridge

MISFIT_LIMIT = 0.02
_FRACTION = 0.2
_FEWEST_NEIGHBOURS = 5


@dataclass(frozen=True, eq=False)
class FittedCurve:
    curve: Curve
    fit: RidgeFit
    scatter: float
    """Root mean square of the residuals, in V/K."""
    lowess_gap: float
    """Root mean square distance of the fit from LOWESS, relative to that of the data from 0."""
    fits_badly: bool


def fit_curve(curve: Curve, basis: Basis) -> FittedCurve:
    t, s = curve.temperature, curve.seebeck
    fit = fit_ridge(t, s, basis)
    fitted, smooth = fit(t), lowess(t, s, max(_FRACTION, _FEWEST_NEIGHBOURS / len(t)))
    scatter, gap, size = rms(s - fitted), rms(smooth - fitted), rms(s) or 1.0
    # LOWESS strays too, on sparse or noisy data. The fit is at fault only if it also misses the
    # points, and by more than their noise explains.
    noise = 1.4826 * float(np.median(np.abs(s - smooth)))
    fits_badly = min(gap, scatter) > MISFIT_LIMIT * size and gap > 2 * noise
    return FittedCurve(curve, fit, scatter, gap / size, fits_badly)
