"""Weighted linear fits with covariance, and lines with errors in both variables."""

from metrology.fits.line import Line, LineSums, fit_line
from metrology.fits.linear import LinearFit, fit_linear
from metrology.fits.york import fit_york

__all__ = ["Line", "LineSums", "LinearFit", "fit_line", "fit_linear", "fit_york"]
