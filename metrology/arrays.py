"""The array type used throughout, and a few functions of arrays."""

import ctypes
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

# A number, an array of trials, or the complex values of a first-order evaluation.
Numeric: TypeAlias = Any

UNDER_WINE = False
"""Its C library lacks the complex functions, and a call to one ends the process."""
if sys.platform == "win32":
    UNDER_WINE = hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")


def exp(z: Numeric) -> Numeric:
    """For laws that are differentiated by a complex step, also under Wine."""
    return np.exp(z.real) * phasor(z.imag) if np.iscomplexobj(z) else np.exp(z)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def phasor(angle: Numeric) -> Numeric:
    """e^(i·angle), also under Wine."""
    return np.cos(angle) + 1j * np.sin(angle)
