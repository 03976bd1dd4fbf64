"""Every driver of the table that has a role, with a bench-file entry for it."""

from functools import cache

import pytest

from bench.config.bundled import bundled_document, bundled_names
from drivers.catalogue import DRIVERS, driver_class
from tests.drivers.entries import MANUAL_ENTRIES

MADE_OF_OTHERS = ("source-and-meter", "board-tracer", "lakeshore-heater")
"""These have no link, and are tested with the instruments that they are made of."""


@cache
def entry_for(driver):
    """From the manual or a bundled bench; for a driver in neither, its closest relative's."""
    if driver == "scpi-switch":
        return {"driver": driver, "address": "GPIB0::9::INSTR", "positions": ["1 5", "2 6", "3 7"]}
    if driver in MANUAL_ENTRIES:
        return MANUAL_ENTRIES[driver]
    entries = list(MANUAL_ENTRIES.values()) + [
        entry
        for name in bundled_names("benches")
        # Their meters are set for speed and for volts, and the generator's bath never stops.
        if name not in ("harman", "generator")
        for entry in bundled_document("benches", name).data["instruments"].values()
    ]
    ours = driver_class(driver)
    closest = max(
        entries, key=lambda e: len({*driver_class(e["driver"]).__mro__} & {*ours.__mro__})
    )
    keys = ours.settings_type.model_fields
    return {key: value for key, value in closest.items() if key in keys} | {"driver": driver}


def drivers_of(*roles):
    names = [name for name in DRIVERS if name not in MADE_OF_OTHERS]
    return [name for name in names if issubclass(driver_class(name), roles)]


def every(*roles, siblings=True):
    """Runs a test for the `entry` of each driver that has one of these roles.

    A sibling is a driver that extends another in the table, and differs little from it.
    """
    names, ours = drivers_of(*roles), set(map(driver_class, DRIVERS))
    names = [name for name in names if siblings or driver_class(name).__base__ not in ours]
    assert names
    return pytest.mark.parametrize("entry", [entry_for(name) for name in names], ids=names)
