"""Like parts as one lot: their results together, their spread, and those that stand apart."""

from collections.abc import Callable, Sequence
from statistics import median

from metrology.errors import ThermobenchError
from metrology.outputs import Flag
from metrology.records import Record
from metrology.results import Point, Quantity, Results

LOT_FLAGS = {"has_warning": Flag("this part has a warning that the others do not")}

_FEWEST = 5  # parts, of which most must be sound to show one that is not
_SIGMA_PER_DEVIATION = 1.4826  # of a normal distribution, per median absolute deviation
_FAR = 3.5  # standard deviations, after Iglewicz and Hoaglin


def as_lot(parts: Sequence[Record], analyse: Callable[[Record], Results]) -> Results:
    """Each part's summary becomes a point. A warning that only some parts have flags those."""
    lot, found = Results(lot=True), {}
    for part in parts:
        try:
            found[part.step] = analyse(part)
        except ThermobenchError as error:
            lot.reject(part.step, str(error).rstrip("."))
    for name, results in found.items():
        point = Point(results.summary, list(results.flags), name, results.details)
        lot.points.append(point)
        lot.routine_flags |= results.routine_flags
        lot.incomplete |= results.incomplete
        for warning in results.warnings:
            if not all(warning in other.warnings for other in found.values()):
                lot.warnings.append(f"{name}: {warning}")
                point.flags = list(dict.fromkeys([*point.flags, "has_warning"]))
            elif warning not in lot.warnings:
                lot.warnings.append(warning)
    return lot


def spread(values: Sequence[float]) -> tuple[float, float]:
    """The centre and the standard deviation, by medians, so that outliers move neither."""
    middle = median(values)
    return middle, _SIGMA_PER_DEVIATION * median(abs(value - middle) for value in values)


def outliers(quantities: Sequence[Quantity]) -> dict[int, bool]:
    """Each outlier's index, and whether it is high. It is far off, and by more than its U."""
    if len(quantities) < _FEWEST:
        return {}
    middle, sigma = spread([quantity.value for quantity in quantities])
    return {
        index: quantity.value > middle
        for index, quantity in enumerate(quantities)
        if abs(quantity.value - middle) > max(_FAR * sigma, quantity.expanded)
    }
