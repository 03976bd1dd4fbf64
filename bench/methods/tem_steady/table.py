"""A table of steady points: driven, generating or in open circuit."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from bench.methods.contract import RawTable
from bench.tables import Column, DataTable, read_table
from bench.tables.grid import left_out
from bench.tables.headings import Heading, describe
from bench.tables.names import COLD, DELTA_T, DEVICE, HOT, TIME
from metrology.arrays import Array
from metrology.units import TEMPERATURE

_VOLTAGES = (
    *("u", "v", "module voltage", "v load", "load voltage", "output voltage", "vout", "spannung"),
    *("vdc", "dcv", "电压", "输出电压", "電圧", "出力電圧"),
)
_CURRENTS = (
    *("i", "module current", "i load", "load current", "output current", "iout", "strom"),
    *("stromstärke", "电流", "输出电流", "電流", "出力電流"),
)
_OPEN_VOLTAGES = (
    *("voc", "uoc", "ocv", "open circuit voltage", "emf", "seebeck voltage", "leerlaufspannung"),
    *("开路电压", "開放電圧"),
)
_LOADS = ("rl", "r load", "load resistance", "lastwiderstand", "负载电阻", "負荷抵抗")
_HEAT = re.compile(r"heat|heiz|加热|ヒータ|^q", re.IGNORECASE)
_THERMOMETER = re.compile(r"temp|^[dδ]?t(?:c?\d*$|[ _])", re.IGNORECASE)
_THE_ROOM = re.compile(r"amb|room|raum|umgebung|环境|室", re.IGNORECASE)


def _shows_a_current(heading: Heading) -> bool:
    return any(map(heading.has_unit_of, "AΩW")) and not _HEAT.search(heading.text)


def _shows_a_face(heading: Heading) -> bool:
    is_named = _THERMOMETER.search(heading.name) and heading.could_be_in(TEMPERATURE)
    return bool(is_named or heading.has_unit_of(TEMPERATURE)) and not _THE_ROOM.search(heading.text)


_reading = partial(Column, required=False, allow_empty=True, lenient=True)
_face = partial(
    _reading,
    unless=["delta_t"],
    suggested_by=_shows_a_face,
    written_once_for=2,
    spare_beside=["delta_t"],
    hint="The role delta_t may stand for both faces",
)
_COLUMNS = [
    _reading("voltage", "V", _VOLTAGES, required=True, unless=["v_open"]),
    _reading(
        "current",
        "A",
        _CURRENTS,
        unless=["load"],
        suggested_by=_shows_a_current,
        written_once_for=3,
        hint="The role load, a resistance, may stand for the current. If the circuit was open, "
        "leave both out and write 'open_circuit: true' in a recipe",
    ),
    _face("t_hot", TEMPERATURE, HOT),
    _face("t_cold", TEMPERATURE, COLD),
    _reading("delta_t", "K", DELTA_T, spare_beside=["t_hot", "t_cold"], written_once_for=2),
    _reading("v_open", "V", _OPEN_VOLTAGES, spare_beside=["voltage", "current"]),
    _reading("load", "Ω", _LOADS, spare_beside=["current"], written_once_for=3),
    _reading("q_hot", "W", ("qh", "q em", "heat emitted")),
    _reading("q_cold", "W", ("qc", "q abs", "heat absorbed")),
    TIME,
    DEVICE,
]
_IN_OPEN_CIRCUIT = [replace(c, suggested_by=None) if c.role == "current" else c for c in _COLUMNS]


def read_points(source: RawTable, open_circuit: bool) -> tuple[dict[str, Array], list[str]]:
    """The columns of SteadyPoints, and the reader's notes."""
    table = read_table(source.path, _IN_OPEN_CIRCUIT if open_circuit else _COLUMNS, source.options)
    given = {c.role: table.numbers(c.role) for c in _COLUMNS if c.kind and c.role in table}
    heat = {role: given[role] for role in ("q_hot", "q_cold") if role in given}
    columns = _faces(table, given) | heat | _electrical(table, given, open_circuit)
    whole = np.isfinite(list(columns.values())).all(axis=0)
    if not whole.all():
        lacking = np.array(table.rows)[~whole].tolist()
        table.notes.append(left_out(table.name, lacking, "with an empty cell"))
    points = {role: values[whole] for role, values in columns.items()}
    if not heat:
        _note_unused_heat(table)
    if {"voltage", "v_open"} <= given.keys() and not heat:
        points = _with_open_circuit(points, given["v_open"][whole])
    elif "time" in given:
        points = _in_time(points, given["time"][whole])
    return points, table.notes


def modules_of(source: RawTable, open_circuit: bool) -> dict[str, RawTable]:
    """For a table that was refused for holding several modules: each one's rows, by its name."""
    label = replace(DEVICE, required=True)  # the reader lets any other column hold several
    columns = [
        label if c == DEVICE else c for c in (_IN_OPEN_CIRCUIT if open_circuit else _COLUMNS)
    ]
    names = dict.fromkeys(read_table(source.path, columns, source.options).text(DEVICE.role))
    options = source.options
    return {
        name: replace(source, options=replace(options, where={**options.where, DEVICE.role: name}))
        for name in names
        if name
    }


def _in_time(points: dict[str, Array], time: Array) -> dict[str, Array]:
    """Oldest first. Times that repeat or start again are of no use."""
    for way in (1, -1):
        if (np.diff(time[::way]) > 0).all():
            return {role: values[::way] for role, values in (points | {"time": time}).items()}
    return points


def _with_open_circuit(points: dict[str, Array], v_open: Array) -> dict[str, Array]:
    unloaded = points | {"voltage": v_open, "current": np.zeros(len(v_open))}
    # One reading of it may be copied into every row of a sweep.
    extra = np.unique(np.array(list(unloaded.values()))[:, np.isfinite(v_open)], axis=1)
    return {role: np.r_[points[role], more] for role, more in zip(points, extra, strict=True)}


def _note_unused_heat(table: DataTable) -> None:
    for heading in table.unused:
        if heading.has_unit_of("W") and _HEAT.search(heading.text):
            table.notes.append(
                f"{table.name}: {describe(heading)} was not used. If it is the heat through a "
                "face, name it with --column q_hot=HEADING or --column q_cold=HEADING."
            )


def _faces(table: DataTable, given: dict[str, Array]) -> dict[str, Array]:
    if {"t_hot", "t_cold"} <= given.keys():
        return {role: given[role] for role in ("t_hot", "t_cold")}
    if "delta_t" not in given:
        return dict.fromkeys(("t_hot", "t_cold"), np.zeros(len(table)))
    delta = given["delta_t"]
    hot = given["t_cold"] + delta if "t_cold" in given else given.get("t_hot", delta)
    return {"t_hot": hot, "t_cold": hot - delta}


def _electrical(table: DataTable, given: dict[str, Array], open_circuit: bool) -> dict[str, Array]:
    current = np.zeros(len(table))
    if "voltage" not in given:
        return {"voltage": given.get("v_open", current + np.nan), "current": current}
    if "current" in given:
        current = given["current"]
    elif "load" in given:
        table.notes.append(f"{table.name}: the current is the voltage over the load's resistance.")
        current = -given["voltage"] / np.where(given["load"] > 0, given["load"], np.nan)
    elif not open_circuit:
        table.notes.append(f"{table.name} has no current, so it was taken to be in open circuit.")
    return {"voltage": given["voltage"], "current": current}
