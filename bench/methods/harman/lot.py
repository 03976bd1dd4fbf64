"""A lot: before each part that is changed by hand comes a step that asks which it is."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from bench.methods.harman.settings import Lot
from sequences.experiment.measurement import Measurement

_END = "end"
_PARTS_ON_TWINS = 5  # that a simulated operator scans


@dataclass(frozen=True)
class Change:
    name: str
    offered: str | None
    """The next on the list."""
    earlier: tuple[str, ...]


@dataclass(frozen=True)
class Part:
    serial: str
    again: bool = False
    position: int | None = None


def plan(lot: Lot, memory: Mapping[str, Any]) -> Iterator[tuple[str, Change | Part]]:
    """What the operator has chosen so far, and then the rest of the list."""
    if lot.changed_by == "switch":
        for position, serial in enumerate(lot.serials, 1):
            yield serial, Part(serial, position=position)
        return
    tested: dict[str, None] = {}
    waiting = iter(lot.serials)
    offered = next(waiting, None)
    for number in count(1):
        while offered in tested:
            offered = next(waiting, None)
        name = f"change {number}"
        yield name, Change(name, offered, tuple(tested))
        serial = memory.get(name, offered)
        if not serial:
            return
        yield serial, Part(serial, again=serial in tested)
        tested[serial] = None


def ask_which(run: Measurement, change: Change) -> str:
    """The serial number of the part that is now in the clips, or nothing at the end of the lot."""
    if change.name in run.memory:  # asked before a crash, or before `resume --redo`
        return ""
    if change.offered:
        message = f"Fit {change.offered} and press Enter, or give another serial number."
        serial = run.prompt(message, "Serial number") or change.offered
    elif run.recipe.lot.serials:
        message = "All are tested. Press Enter to finish, or fit one again and give its number."
        serial = run.prompt(message, "Serial number")
    else:
        message = f"Fit a module, and type or scan its serial number. '{_END}' finishes the lot."
        number = len(change.earlier) + 1
        on_twins, serial = f"SIM-{number}" if number <= _PARTS_ON_TWINS else _END, ""
        while not serial:
            serial = run.prompt(message, "Serial number", on_twins)
    if serial.casefold() == _END:
        if change.offered:
            return ask_which(run, change)
        serial = ""
    known = {each.casefold(): each for each in (*change.earlier, *run.recipe.lot.serials)}
    serial = known.get(serial.casefold(), serial)
    run.remember(**{change.name: serial})
    return serial


def see_fitted(run: Measurement, part: Part, fitted: str) -> None:
    """`fitted` is what the operator has just named. After a break nobody knows, so it asks."""
    if part.position:
        return
    if fitted == part.serial:
        run.session.perform("fit", serial=part.serial, again=part.again)
    else:
        run.ask(f"See that {part.serial} is in the clips.", "fit", serial=part.serial)
