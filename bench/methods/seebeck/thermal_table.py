"""Reads a table of thermal conductivity, or of diffusivity with heat capacity and density."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench.tables import Column, Table, TableOptions, read_table
from bench.tables.headings import Heading, describe
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record
from metrology.seebeck.thermal import FACTORS, LARGEST_U, THERMAL, UNITS, Thermal, ThermalTable
from metrology.units import TEMPERATURE

_NAMES = {
    "conductivity": ("thermal conductivity", "κ", "kappa", "k", "λ", "lambda"),
    "diffusivity": ("thermal diffusivity", "α", "alpha", "a", "d"),
    "heat_capacity": ("specific heat", "specific heat capacity", "cp"),
    "density": ("ρ", "rho", "d"),
}
_TEMPERATURE = Column("temperature", TEMPERATURE, ("t", "temp"))
# In SI. No solid is beyond these, so a value that is has a wrong unit.
_POSSIBLE = {
    "conductivity": (1e-3, 3e4),
    "diffusivity": (1e-9, 10.0),
    "heat_capacity": (1e-2, 5e3),
    "density": (10.0, 2.3e4),
}
_SAME_SHOT = 2.0  # K within which rows are repeats, and are averaged
_SHOTS_AGREE = 0.15  # relative; a laser flash repeats to a few per cent
_LONGEST_SYMBOL = 1  # characters. α, ρ and k may be other things; a longer name is no accident
_AN_UNCERTAINTY = re.compile(r"^u(?![a-z])|uncert|error|±", re.IGNORECASE)


def read_thermal_table(path: Path, settings: Thermal) -> Record:
    table, in_percent = _read(path)
    if "conductivity" in table:
        roles = ["conductivity"]
    elif "diffusivity" in table:
        roles = [role for role in FACTORS if role in table]
        for role in FACTORS:
            if role not in table and getattr(settings, role) is None:
                absent = f"{path} has no column '{role}': add one, or give thermal.{role}"
                raise InputError(next(_in_another_unit(table, role), absent))
    else:
        wanted = "'conductivity [W/(m·K)]' or 'diffusivity [mm²/s]'"
        raise InputError(f"{path} needs a column such as {wanted}")
    columns: dict[str, Array] = {}
    for role in roles:
        columns |= _curve(table, role, f"u_{role}" in in_percent)
    table.notes.extend(_passed_over(table, roles))
    record = Record(THERMAL, THERMAL, 0.0, columns, {"file": path.name, "notes": table.notes})
    low, high = ThermalTable(record, settings).range
    if low >= high:
        raise InputError(f"{path}: its columns have no range of temperature in common")
    return record


def _read(path: Path) -> tuple[Table, list[str]]:
    """With the roles of those uncertainties that are in per cent, and not in the value's unit."""
    try:
        headings = read_table(path, [_TEMPERATURE], TableOptions()).unused
        columns = [column for role in UNITS for column in _columns_of(role, headings)]
        table = read_table(path, [_TEMPERATURE, *columns], TableOptions())
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(f"{error}. That option does not reach this table: edit the file") from None
    return table, [column.role for column in columns if column.kind == "1"]


def _columns_of(role: str, headings: Sequence[Heading]) -> tuple[Column, Column]:
    """A factor and its uncertainty. α and ρ may be other things, which their units then show."""
    unit = UNITS[role]
    others = [heading for heading in headings if not heading.could_be_in(unit)]
    names = [name for name in _NAMES[role] if not any(h.is_called(name, unit) for h in others)]
    value = Column(role, unit, names, required=False, allow_empty=True)
    u_names = [form for name in (role, *names) for form in (f"u {name}", f"{name} uncertainty")]
    u = Column(f"u_{role}", "1", u_names, required=False, allow_empty=True)
    if not any(heading.means(u) and heading.has_unit_of("1") for heading in headings):
        u = replace(u, kind=unit, unit_of=role)
    return value, u


def _in_another_unit(table: Table, role: str) -> Iterator[str]:
    names = [name for name in _NAMES[role] if len(name) > _LONGEST_SYMBOL]
    for heading in table.unused:
        if any(heading.is_called(name, UNITS[role]) for name in names):
            yield f"{table.name}: {describe(heading)} is not used: convert it to {UNITS[role]}"


def _passed_over(table: Table, roles: Sequence[str]) -> Iterator[str]:
    """Columns that their writer will take to have counted, where the recipe stands in for them."""
    if "conductivity" not in roles:
        for role in FACTORS:
            if role not in roles:
                yield from (f"{sentence}." for sentence in _in_another_unit(table, role))
    lacking = [role for role in roles if f"u_{role}" not in table]
    for heading in table.unused:
        fitting = [r for r in lacking if heading.could_be_in(UNITS[r]) or heading.has_unit_of("1")]
        if fitting and _AN_UNCERTAINTY.search(heading.text):
            wanted = " or ".join(f"u_{role}" for role in fitting)
            yield (
                f"{table.name}: {describe(heading)} is not used. To use it, head it {wanted}, "
                "and give standard uncertainties."
            )


def _curve(table: Table, role: str, u_in_percent: bool) -> dict[str, Array]:
    """One factor's columns, by rising temperature. Its uncertainties become relative."""
    kelvins, values = table.numbers("temperature"), table.numbers(role)
    rows = [row for row in np.argsort(kelvins).tolist() if np.isfinite(values[row])]
    columns, (least, most) = {f"t_{role}": kelvins, role: values}, _POSSIBLE[role]

    def require(sound: NDArray[np.bool_], cause: str) -> None:
        for row in rows:
            if not sound[row]:
                raise InputError(f"{table.name}, line {table.rows[row]}: {cause}")

    require((values >= least) & (values <= most), f"no solid has this {role}; check its unit")
    if f"u_{role}" in table:
        u = table.numbers(f"u_{role}")
        u = columns[f"u_{role}"] = u if u_in_percent else u / np.where(values > 0, values, np.nan)
        cause = f"u_{role} must be given, and be from 0 to {100 * LARGEST_U:g} % of the value"
        require((u >= 0) & (u <= LARGEST_U), cause)
    shots: list[list[int]] = []
    for row in rows:
        if shots and kelvins[row] - kelvins[shots[-1][0]] < _SAME_SHOT:
            shots[-1].append(row)
        else:
            shots.append([row])
    if len(shots) < 2:
        instead = (
            f", or give the one value as thermal.{role}" if role in Thermal.model_fields else ""
        )
        raise InputError(f"{table.name} needs the {role} at two temperatures or more{instead}")
    widest = max(shots, key=lambda repeats: values[repeats].max() / values[repeats].min())
    if (apart := values[widest].max() / values[widest].min() - 1) > _SHOTS_AGREE:
        lines = ", ".join(str(table.rows[row]) for row in sorted(widest))
        table.notes.append(
            f"{table.name}, lines {lines}: these are averaged as repeated shots, but their {role} "
            f"differs by {100 * apart:.0f} %, which is in no budget."
        )
    return {name: np.array([each[s].mean() for s in shots]) for name, each in columns.items()}
