"""Signs that data sets should not be pooled as they stand. Nothing here drops a set."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from metrology.consensus.curve import Curve
from metrology.units import ZERO_CELSIUS

_UNIT_RATIO = 30  # half way, in decades, to a wrong prefix
_LARGEST = {False: 5e-3, True: 2.0}  # V/K, of a material and of a module
_SMALLEST = 2e-9
_HOTTEST = 3500.0
_JUMP = 0.15  # a step between neighbours, as a share of S
_NOISE = 3e-6  # V/K; a smaller step is never a jump


def screen(curves: Sequence[Curve]) -> Iterator[str]:
    """Warnings about sets that are about to be pooled."""
    yield from _both_signs(curves)
    yield from _mixed_units(curves)
    yield from _celsius_as_kelvin(curves)
    yield from _repeats(curves)


def implausible(*curves: Curve) -> str | None:
    """A warning if the coefficients are of a size that suggests a wrong unit."""
    odd = [c for c in curves if not _SMALLEST < _size(c) < _LARGEST[c.module]]
    if not odd:
        return None
    return (
        f"The Seebeck coefficient of {listing(c.dataset for c in odd)} is about "
        f"{_size(odd[0]):.2g} V/K, which is unlikely for a "
        f"{'module' if odd[0].module else 'material'}. Check its unit"
        + ("." if odd[0].module else ", and whether it is a module's.")
    )


def erratic(*curves: Curve) -> Iterator[str]:
    """Warnings about sets that are unlike any one curve of one material."""
    if names := [curve.dataset for curve in curves if _zigzags(curve)]:
        yield (
            f"The Seebeck coefficient of {listing(names)} jumps back and forth between values, as "
            "several samples or properties do when they are read as one curve. Name the column "
            "that tells them apart with --column dataset=HEADING, or choose rows with --where."
        )
    if names := [curve.dataset for curve in curves if _leaps(curve) and not _zigzags(curve)]:
        yield (
            f"The Seebeck coefficient of {listing(names)} leaps between two neighbouring "
            "temperatures. If that is no transition, it may be two samples read as one."
        )
    wild = [c for c in curves if _size(c) < _LARGEST[c.module] < np.abs(c.seebeck).max() / 2]
    if wild:
        yield (
            f"{listing(c.dataset for c in wild)} has points of up to "
            f"{np.abs(wild[0].seebeck).max():.2g} V/K, far from the rest. Check their rows."
        )
    if hot := [curve for curve in curves if curve.temperature.max() > _HOTTEST]:
        yield (
            f"{listing(c.dataset for c in hot)} reaches {hot[0].temperature.max():.0f} K, where no "
            "thermoelectric is solid. Check the temperature's column, unit and decimal mark."
        )


def _leaps(curve: Curve) -> bool:
    """One step is most of the curve's size, and far steeper than any other."""
    order = np.argsort(curve.temperature, kind="stable")
    steps, widths = np.abs(np.diff(curve.seebeck[order])), np.diff(curve.temperature[order])
    if len(steps) < 4:
        return False
    at, others = np.argmax(steps), np.sort(steps)[-2]
    large = steps[at] > max(0.5 * np.abs(curve.seebeck).max(), _NOISE)
    return bool(large and steps[at] > 4 * others * max(1, widths[at] / (np.median(widths) or 1)))


def _zigzags(curve: Curve) -> bool:
    values = curve.seebeck[np.argsort(curve.temperature, kind="stable")]
    steps = np.diff(values)
    size = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    jumps = np.sign(steps[np.abs(steps) > np.maximum(_JUMP * size, _NOISE)])
    return bool(np.count_nonzero(np.diff(jumps)) >= max(2, len(values) / 50))


def listing(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:6]) + (f" and {len(every) - 6} more" if len(every) > 6 else "")


def _size(curve: Curve) -> float:
    return float(np.median(np.abs(curve.seebeck)))


def _both_signs(curves: Sequence[Curve]) -> Iterator[str]:
    signs = [np.sign(np.median(curve.seebeck)) for curve in curves]
    positive, negative = (
        [curve.dataset for curve, sign in zip(curves, signs, strict=True) if sign == wanted]
        for wanted in (1, -1)
    )
    if positive and negative and not _cross_together(curves):
        yield (
            f"The data have both signs: positive in {listing(positive)}; negative in "
            f"{listing(negative)}. Check the sign convention, or label the sets as two materials."
        )


def _cross_together(curves: Sequence[Curve]) -> bool:
    """Whether one set changes sign, and every set follows it where they overlap."""
    crossing = [c for c in curves if c.seebeck.min() < 0 < c.seebeck.max()]
    if not crossing:
        return False
    guide = max(crossing, key=lambda c: float(np.ptp(c.temperature)))
    order = np.argsort(guide.temperature)
    t, s = guide.temperature[order], guide.seebeck[order]
    return all(c.seebeck @ np.interp(c.temperature, t, s, 0.0, 0.0) > 0 for c in curves)


def _mixed_units(curves: Sequence[Curve]) -> Iterator[str]:
    sizes = np.array([_size(curve) for curve in curves])
    usual = np.sort(sizes)[len(sizes) // 2]
    apart = (sizes > _UNIT_RATIO * usual) | (sizes * _UNIT_RATIO < usual)
    if apart.any():
        names = listing(curve.dataset for curve in compress(curves, apart))
        yield (
            f"The units may be mixed: {names} "
            f"reads about {sizes[apart][0]:.2g} V/K where others read {usual:.2g} V/K. "
            "Check the units, and that no module is among materials."
        )
    elif warning := implausible(*curves):
        yield warning


def _celsius_as_kelvin(curves: Sequence[Curve]) -> Iterator[str]:
    """Sets that would agree far better with the rest if they were 273.15 K warmer."""
    if len(curves) < 3:
        return
    grid = np.linspace(0, max(curve.temperature.max() for curve in curves), 200)
    rows = []
    for curve in curves:
        order = np.argsort(curve.temperature)
        rows.append(np.interp(grid, curve.temperature[order], curve.seebeck[order], np.nan, np.nan))
    shared = np.isfinite(rows).sum(axis=0) >= 2
    if not shared.any():
        return
    median = np.nanmedian(np.array(rows)[:, shared], axis=0)

    def miss(curve: Curve, shift: float) -> float:
        usual = np.interp(curve.temperature + shift, grid[shared], median, np.nan, np.nan)
        known = np.isfinite(usual)
        if 2 * known.sum() < len(known):
            return np.nan
        return float(np.median(np.abs(curve.seebeck - usual)[known]) / (_size(curve) or 1.0))

    suspects = []
    for curve in curves:
        warmer, as_given = miss(curve, ZERO_CELSIUS), miss(curve, 0.0)
        if warmer < 0.05 and (np.isnan(as_given) or as_given > 0.25):
            suspects.append(curve.dataset)
    if suspects:
        yield (
            f"The temperature units may be mixed: {listing(suspects)} would agree with the others "
            "if its kelvins were degrees Celsius."
        )


def _repeats(curves: Sequence[Curve]) -> Iterator[str]:
    first: dict[bytes, Curve] = {}
    repeats = []
    for curve in curves:
        original = first.setdefault(curve.temperature.tobytes() + curve.seebeck.tobytes(), curve)
        if original is not curve:
            repeats.append(f"{curve.dataset} = {original.dataset}")
    if repeats:
        yield f"Some sets hold the very same points, and so count twice: {listing(repeats)}."
