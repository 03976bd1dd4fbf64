"""The manual's table of roles is that of the catalogues. To rewrite it, run this as a module."""

import re
from typing import get_args

import drivers
from bench.methods import MEASURING_METHODS, load_measuring_method
from drivers.catalogue import DRIVERS, driver_class
from drivers.described.library import shipped_names
from metrology.settings import Settings
from sequences.wiring import Plays
from tests.support import ROOT

PAGE = ROOT / "docs" / "reference" / "drivers.md"
TABLE = re.compile(r"\| Role \| Needed by .*?\n\n", re.DOTALL)
METERS = (
    drivers.Voltmeter,
    drivers.Ohmmeter,
    drivers.Thermometer,
    drivers.Scanner,
    drivers.SensorInputs,
)
ROLES = (
    *METERS,
    drivers.FastVoltmeter,
    *(drivers.DcSource, drivers.Tracer, drivers.Load, drivers.Thermostat),
    *(drivers.Digitiser, drivers.CurrentSource, drivers.SignalSource, drivers.Switch),
    drivers.Selector,
)


def roles_in(section, required=True):
    """Each role that a wiring names, and whether the bench must have it."""
    for field in section.model_fields.values():
        needed = required and type(None) not in get_args(field.annotation)
        for mark in field.metadata:
            if isinstance(mark, Plays) and mark.role is drivers.Instrument:
                yield from ((meter, False) for meter in METERS)
            elif isinstance(mark, Plays):
                assert mark.role in ROLES
                yield mark.role, needed
        for part in get_args(field.annotation) or [field.annotation]:
            if isinstance(part, type) and issubclass(part, Settings):
                yield from roles_in(part, needed)


def table():
    asked = {name: set(roles_in(load_measuring_method(name).Wiring)) for name in MEASURING_METHODS}
    rows = ["| Role | Needed by | Optional in | Played by |", "|---|---|---|---|"]
    for role in ROLES:
        needing = [name for name, roles in asked.items() if (role, True) in roles]
        using = [
            name for name, roles in asked.items() if (role, False) in roles and name not in needing
        ]
        players = [
            n for n in sorted({*DRIVERS, *shipped_names()}) if issubclass(driver_class(n), role)
        ]
        cells = ([role.__name__], needing, using, players)
        rows.append("| " + " | ".join(", ".join(f"`{n}`" for n in cell) for cell in cells) + " |")
    return "\n".join(rows) + "\n\n"


def test_the_table_of_roles_is_current():
    written = TABLE.search(PAGE.read_text(encoding="utf-8"))[0]
    assert written == table(), "run: python -m tests.docs.test_roles"
    assert all(f"`{name}`" in written for name in (*DRIVERS, *MEASURING_METHODS))


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")
