"""From a command's words to a queue: a new one, or the one that the same words began."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

from bench.config.bench_file import BenchFile, bundled_bench, load_bench
from bench.config.recipe_file import load_recipe, parse_recipe
from bench.files.document import Document, read_document
from bench.lab.assembly import Lab, Twins, prepare_lab
from bench.methods import CATALOGUE
from bench.queueing.ledger import Item, Ledger, Order, changing, holds_queue, unfinished_queue
from bench.running.resuming import lab_to_resume
from bench.safety.locks import lock_folder
from bench.store.copies import copy_of, from_copy
from bench.store.database import holds_run
from bench.store.labels import storable
from bench.store.location import new_folder
from bench.store.process import this_process
from metrology.errors import InputError, ThermobenchError
from sequences.equipment import Finding

FILE_DIFFERS = "the recipe's file has changed or gone since it was queued; the queued text is used"


@dataclass
class Queue:
    """Builds the labs of a ledger's runs. What was checked is what runs."""

    ledger: Ledger
    bench: str | Path | None
    speed: float | None = None
    _benches: dict[str, BenchFile] = field(default_factory=dict)
    """By method. Each is read once, so that a later edit of the file changes no run."""

    def lab(self, index: int) -> Lab | None:
        """A fresh one, to start this run or go on with it. None if nothing is missing."""
        item, folder = self.ledger.items[index], self.ledger.run_folder(index)
        if holds_run(folder):
            lab = lab_to_resume(folder, self.bench, self.speed, keep_recipe=True)
        else:
            lab = self.new_lab(item)
        if lab and file_differs(item):
            lab.remarks.append(Finding(Path(item.recipe).name, "warn", FILE_DIFFERS))
        return lab

    def new_lab(self, item: Item) -> Lab:
        assert item.kept
        recipe = parse_recipe(unchanged_file(item) or from_copy(item.kept))
        method, seed = recipe.method.name, self.ledger.order.seed
        if method not in self._benches:
            self._benches[method] = load_bench(self.bench) if self.bench else bundled_bench(method)
        lab = Lab(recipe, self._benches[method], None if seed is None else Twins(seed, self.speed))
        lab.labels = {"device": item.label}
        return lab


def unchanged_file(item: Item) -> Document | None:
    """The recipe's file, if unchanged. Unlike the stored copy, it warns of a bad encoding."""
    with suppress(InputError):
        document = read_document(Path(item.recipe))
        if item.kept and document.text == item.kept["text"]:
            return document
    return None


def file_differs(item: Item) -> bool:
    is_from_file = bool(item.kept and item.kept["folder"])
    return is_from_file and unchanged_file(item) is None


def read_order(
    recipes: Sequence[str],
    bench: Path | None,
    sim: bool,
    seed: int | None = None,
    devices: Sequence[str] = (),
) -> Order:
    if seed is not None and not sim:
        raise InputError("--seed belongs to a simulation: add --sim, or leave it out")
    return Order(
        recipes=tuple(map(_full_name, recipes)),
        bench=str(bench.resolve()) if bench else None,
        seed=(seed or 0) if sim else None,
        devices=tuple(devices),
    )


def read_items(
    recipes: Sequence[str], devices: Sequence[str], order: Order, speed: float | None = None
) -> list[Item]:
    """Every recipe for each device. Reports all that is wrong at once; touches no instrument."""
    labels = [storable(device) for device in devices]
    if "" in labels:
        raise InputError("a device's name is empty")
    files, complaints = {}, []
    for name in dict.fromkeys(recipes):
        try:
            lab = prepare_lab(name, order.bench, order.seed is not None, order.seed, speed)
            files[name] = lab.recipe
        except InputError as error:
            complaints.append(str(error))
    if complaints:
        raise InputError("\n".join(dict.fromkeys(complaints)))
    return [
        Item(
            recipe=_full_name(name),
            kept=copy_of(files[name].document),
            label=label,
            device=label or files[name].recipe.device,
        )
        for label in labels or [""]
        for name in recipes
    ]


def inherit_devices(items: Sequence[Item], before: str = "") -> None:
    """A recipe that names no device is for the last one named before it was queued."""
    for item in items:
        item.device = before = item.device or before


def keep_recipes(ledger: Ledger) -> None:
    """Copy the recipes into a queue from an earlier release, which stored only their paths."""
    unkept = [item for item in ledger.items if item.kept is None]
    for item in unkept:
        recipe = load_recipe(item.recipe)
        item.kept, item.device = copy_of(recipe.document), recipe.recipe.device
    inherit_devices(unkept)


def choose_folder(order: Order, out: Path | None) -> Path:
    fresh = new_folder("queue")
    return out or unfinished_queue(order, fresh.parent.glob("queue-*")) or fresh


@contextmanager
def opened_ledger(order: Order, folder: Path, speed: float | None = None) -> Iterator[Ledger]:
    """The ledger, marked as run by this process. An ended queue restarts, for what is missing."""
    if folder.is_file() or holds_run(folder):
        what = "is a file" if folder.is_file() else "holds a single run"
        raise InputError(f"{folder} {what}; --out takes a folder for the whole queue")
    with lock_folder(folder):
        if holds_queue(folder):
            with changing(folder) as ledger:
                _refuse_other_order(ledger, order)
                keep_recipes(ledger)
                ledger.process, ledger.methods = this_process(), CATALOGUE.names()
            if ledger.ended:
                ledger.position, ledger.ended, ledger.stopped_by = 0, False, ""
        else:
            ledger = Ledger(
                folder=folder,
                order=order,
                items=read_items(order.recipes, order.devices, order, speed),
                process=this_process(),
                methods=CATALOGUE.names(),
            )
            inherit_devices(ledger.items)
        try:
            yield ledger
        finally:
            if holds_queue(folder):
                with suppress(ThermobenchError), changing(folder) as stored:
                    stored.process = None


def _refuse_other_order(ledger: Ledger, order: Order) -> None:
    for part, before in ledger.order:
        if before != getattr(order, part):
            raise InputError(
                f"{ledger.folder} holds a queue that differs in its {part}: "
                "go on with it by 'thermobench resume', or choose another --out"
            )


def _full_name(recipe: str) -> str:
    return str(Path(recipe).resolve()) if Path(recipe).is_file() else recipe
