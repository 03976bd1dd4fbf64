"""The two families of curves that the paper fits. Their coefficients have no physical meaning."""

from enum import StrEnum

import numpy as np

from metrology.arrays import Array

MADE_FOR = (10.0, 390.0)
"""The range in kelvin for which both were chosen."""


class Basis(StrEnum):
    LOG_SINE = "log-sine"
    QUARTIC = "quartic"

    def design(self, temperature: Array) -> Array:
        """A row for each temperature and a column for each coefficient."""
        t, ones = temperature, np.ones_like(temperature)
        if self is Basis.QUARTIC:
            return np.column_stack([ones, t, (t - 200) ** 2, (t - 200) ** 3, (t - 200) ** 4])
        angle = 2 * np.pi * t / 700
        return np.column_stack([ones, np.log(t + 1), np.sqrt(t), np.sin(angle), np.cos(angle)])

    @property
    def column_scales(self) -> Array:
        """Powers of 100 K, without which a ridge would act on the constant term alone."""
        return np.logspace(0, 8, 5) if self is Basis.QUARTIC else np.ones(5)

    @property
    def formula(self) -> str:
        if self is Basis.QUARTIC:
            return "a0 + a1·T + a2·(T − 200)² + a3·(T − 200)³ + a4·(T − 200)⁴"
        return "a0 + a1·ln(T + 1) + a2·√T + a3·sin(2πT/700) + a4·cos(2πT/700)"
