"""The spread of like parts, and those that stand apart."""

from collections.abc import Sequence
from statistics import median

from metrology.results import Quantity

_FEWEST = 5  # parts, of which most must be sound to show one that is not
_SIGMA_PER_DEVIATION = 1.4826  # of a normal distribution, per median absolute deviation
_FAR = 3.5  # standard deviations, after Iglewicz and Hoaglin


def spread(values: Sequence[float]) -> tuple[float, float]:
    """The centre and the standard deviation, by medians, so that outliers move neither."""
    middle = median(values)
    return middle, _SIGMA_PER_DEVIATION * median(abs(value - middle) for value in values)


def outliers(quantities: Sequence[Quantity]) -> dict[int, bool]:
    """By index, whether it is high. It must be far from the rest, and by more than its own U."""
    if len(quantities) < _FEWEST:
        return {}
    middle, sigma = spread([quantity.value for quantity in quantities])
    return {
        index: quantity.value > middle
        for index, quantity in enumerate(quantities)
        if abs(quantity.value - middle) > max(_FAR * sigma, quantity.expanded)
    }
