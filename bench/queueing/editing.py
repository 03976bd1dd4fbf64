"""Changes to a queue, running or not. Each is stored whole, or not at all."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.queueing.ledger import UNKNOWN, Item, Ledger, changing
from bench.queueing.ordering import Queue, inherit_devices, keep_recipes, read_items
from bench.running.preflight import Preflight, rehearsal_findings, warnings
from bench.store.database import holds_run
from metrology.errors import InputError


@dataclass(frozen=True)
class Edit:
    """Items that are already in the queue go by their ids."""

    add: Sequence[Item] = ()
    remove: Sequence[str] = ()
    next: str | None = None
    """It goes before all others that wait."""
    later: str | None = None
    """It changes places with the one after it."""
    stop_after: bool | None = None


def checked_items(
    ledger: Ledger, recipes: Sequence[str], devices: Sequence[str] = ()
) -> tuple[list[Item], list[str]]:
    """New items, and warnings. They are rehearsed on twins alone, as the bench may be in use."""
    queue, items = Queue(ledger, ledger.order.bench), read_items(recipes, devices, ledger.order)
    cautions = []
    for recipe, example in {item.recipe: item for item in items}.items():
        lab, name = queue.new_lab(example), Path(recipe).name
        if ledger.running and lab.method.name not in ledger.methods:
            raise InputError(
                f"{name} is not added: the queue was started without the method "
                f"'{lab.method.name}'. Stop it after this run, add this, and resume with --plugin"
            )
        check = Preflight([*lab.procedure.findings(), *warnings("recipe", lab.recipe.warnings)])
        if not check.failures:
            check.findings += rehearsal_findings(lab, check.durations, None)
        if check.failures:
            raise InputError("\n".join([f"{name} is not added:", *check.failures]))
        cautions += [f"{name}: {f.detail}" for f in check.findings if f.verdict == "warn"]
        for item in items:
            if item.recipe == recipe and check.durations:
                item.seconds = sum(check.durations.values())
    return items, cautions


def apply(folder: Path, edit: Edit) -> Ledger:
    with changing(folder) as ledger:
        keep_recipes(ledger)
        inherit_devices(edit.add, before=ledger.items[-1].device)
        ledger.items += edit.add
        for unwanted in dict.fromkeys(edit.remove):
            _remove(ledger, _index(ledger, unwanted))
        if edit.next:
            _move(ledger, _index(ledger, edit.next), ledger.first_waiting)
        if edit.later:
            index = _index(ledger, edit.later)
            _move(ledger, index, index + 1)
        if edit.stop_after is not None:
            ledger.stop_after = edit.stop_after
    return ledger


def is_removable(ledger: Ledger, index: int) -> bool:
    """Whether the item is waiting, or failed to start in a queue that is not running."""
    if ledger.items[index].outcome == "waiting":
        return True
    return not (ledger.running or holds_run(ledger.run_folder(index)))


def _index(ledger: Ledger, wanted: str) -> int:
    for index, item in enumerate(ledger.items):
        if item.id == wanted:
            return index
    raise InputError("that run has been removed from the queue")


def _remove(ledger: Ledger, index: int) -> None:
    if not is_removable(ledger, index):
        raise InputError(f"{ledger.run_folder(index).name} has begun, so it cannot be removed")
    if len(ledger.items) == 1:
        raise InputError("a queue needs one run: add another before you remove this")
    del ledger.items[index]
    if index < ledger.position or ledger.position == len(ledger.items):
        ledger.position -= 1
    if index <= ledger.fitted:
        ledger.fitted = UNKNOWN if index == ledger.fitted else ledger.fitted - 1


def _move(ledger: Ledger, index: int, place: int) -> None:
    if ledger.items[index].outcome != "waiting":
        raise InputError(f"{ledger.run_folder(index).name} has begun, so it cannot be moved")
    ledger.items.insert(place, ledger.items.pop(index))
