"""`queue.json`: what a queue is to do, and how far it has come."""

import json
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from bench.files.writing import WriteError, write_file
from bench.store.database import holds_run
from bench.store.process import is_alive
from metrology.errors import InputError

FILE_NAME = "queue.json"
FORMAT = 1
UNKNOWN = -1
_LOCK_PATIENCE = 30.0  # real seconds; an edit holds the lock for a few milliseconds


class Order(BaseModel):
    """What makes two commands the same queue. Files are named by their full paths."""

    model_config = ConfigDict(frozen=True)

    recipes: tuple[str, ...] = Field(min_length=1)
    bench: str | None
    seed: int | None
    """None unless the twins are in this process."""
    devices: tuple[str, ...] = ()


class Item(BaseModel):
    """One run of a queue."""

    id: str = Field(default_factory=lambda: secrets.token_hex(4))
    """Stays the same as it moves, so that a late click never hits its neighbour."""
    recipe: str
    kept: dict[str, Any] | None = None
    """The recipe as it was queued. Releases up to 0.2 kept none."""
    label: str = ""
    """The device, if it was given beside the recipe."""
    device: str = ""
    """What must be on the bench: its label, or the recipe's device, or the last one before it."""
    seconds: float | None = None
    """The bench time that it needs, if a rehearsal could tell."""
    number: int | None = None
    """Of its folder, from when its turn has come."""
    outcome: str = "waiting"
    """Or `begun`, `not started`, `not analysed`, or the run's final status."""
    reason: str = ""


class Ledger(BaseModel):
    """The items that wait always come last, so an edit never moves a run that has begun."""

    folder: Path = Field(exclude=True)
    order: Order
    """The command that began it. `items` has the edits too."""
    items: list[Item] = Field(min_length=1)
    position: int = Field(default=0, ge=0)
    """Index of the run that has its turn."""
    fitted: int = 0
    """Index of the run whose device is on the bench, or UNKNOWN during a change."""
    past_failures: bool = False
    """Whether it goes on after a run that fails."""
    stop_after: bool = False
    """The operator wants no run to start after the present one."""
    ended: bool = False
    """The queue finished or stopped by itself. Otherwise it is going on, or it crashed."""
    stopped_by: str = ""
    process: dict[str, Any] | None = None
    methods: list[str] = []
    """Those that the queue's process has loaded."""

    @classmethod
    def load(cls, folder: Path) -> "Ledger":
        path = folder / FILE_NAME
        try:
            data = json.loads(path.read_text(encoding="utf-8-sig"))
            if data["format"] > FORMAT:
                raise InputError(f"{path} was written by a newer thermobench: upgrade this one")
            ledger = cls.model_validate(_upgraded(data) | {"folder": folder})
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        except InputError:
            raise
        except (ValueError, LookupError, TypeError):
            ledger = None
        if not ledger or max(ledger.position, ledger.fitted) >= len(ledger.items):
            raise InputError(
                f"{path} is damaged: delete it and give the same command again; the runs are kept"
            )
        return ledger

    def save(self) -> None:
        content = {"format": FORMAT, "outcomes": self.outcomes} | self.model_dump()
        write_file(self.folder / FILE_NAME, json.dumps(content, indent=1) + "\n")

    @property
    def outcomes(self) -> list[str]:
        return [item.outcome for item in self.items]

    @property
    def running(self) -> bool:
        return is_alive(self.process)

    @property
    def first_waiting(self) -> int:
        return sum(item.outcome != "waiting" for item in self.items)

    def number(self, index: int) -> int:
        """The number of a run's folder. They count up in the order of measuring."""
        if own := self.items[index].number:
            return own
        taken = [item.number for item in self.items if item.number]
        return max(taken, default=0) + index - len(taken) + 1

    def run_folder(self, index: int) -> Path:
        ordered = len(self.order.recipes) * max(1, len(self.order.devices))
        digits = max(2, len(str(ordered)))
        name = Path(self.items[index].recipe).stem
        return self.folder / f"{self.number(index):0{digits}d}-{name}"

    def present_folder(self) -> Path:
        return self.run_folder(self.position)

    def describe(self) -> str:
        return f"run {self.position + 1} of {len(self.items)} in the queue"

    def needs_change(self, fitted: int, index: int) -> bool:
        """Whether the operator must fit another device before this run."""
        item = self.items[index]
        if not item.device:
            return False
        if fitted == UNKNOWN:
            return True
        if present := self.items[fitted].device:
            return present.casefold() != item.device.casefold()
        return bool(item.label)  # the first device that a recipe names is taken to be there

    def changes(self, indices: Iterable[int]) -> list[int]:
        """Those of these runs that begin with a change of device, if they are taken in turn."""
        fitted, found = self.fitted, []
        for index in indices:
            if self.needs_change(fitted, index):
                found.append(index)
            if self.items[index].device:
                fitted = index
        return found

    def begin(self, index: int) -> None:
        item = self.items[index]
        item.number, item.outcome, item.reason = self.number(index), "begun", ""
        self.position = index

    def end(self, stopped_by: str) -> None:
        self.ended, self.stopped_by, self.stop_after = True, stopped_by, False

    def take_edits(self, stored: "Ledger") -> None:
        """Adopt the stored edits to waiting items, and keep our own state of those begun."""
        own = {item.id: item for item in self.items}
        begun = self.items[: self.first_waiting]
        edited = [own.get(item.id, item) for item in stored.items]
        self.items = begun + [item for item in edited if item.outcome == "waiting"]
        self.stop_after = stored.stop_after


def _upgraded(data: dict[str, Any]) -> dict[str, Any]:
    """Releases up to 0.2 stored only an outcome for each recipe, and 0.1 no `fitted`."""
    if "items" in data:
        return data
    runs = enumerate(zip(data["order"]["recipes"], data["outcomes"], strict=True), 1)
    items = [
        Item(id=str(n), recipe=recipe, outcome=outcome, number=None if outcome == "waiting" else n)
        for n, (recipe, outcome) in runs
    ]
    return {"fitted": data["position"]} | data | {"items": items}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Held from reading `queue.json` to writing it, so that two changes at once lose neither."""
    from filelock import FileLock

    lock = FileLock(folder / "queue.lock", timeout=_LOCK_PATIENCE)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        cause = error.strerror or "another program holds its lock"
        raise WriteError(f"the queue in {folder} cannot be changed: {cause}") from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def changing(folder: Path) -> Iterator[Ledger]:
    """The stored ledger, which is saved afterwards unless an error is raised."""
    with locked(folder):
        ledger = Ledger.load(folder)
        yield ledger
        ledger.save()


def holds_queue(folder: Path) -> bool:
    return (folder / FILE_NAME).exists()


def not_begun(folder: Path) -> list[str]:
    """If it holds a queue, a sentence for each of its runs that has no folder yet."""
    if not holds_queue(folder):
        return []
    ledger = Ledger.load(folder)
    folders = map(ledger.run_folder, range(len(ledger.items)))
    return [f"{each} is left out: it has not begun" for each in folders if not holds_run(each)]


def unfinished_queue(order: Order, folders: Iterable[Path]) -> Path | None:
    """The newest of these folders that holds this order, if its queue never came to an end."""
    for folder in sorted(folders, reverse=True):
        with suppress(InputError):
            if (ledger := Ledger.load(folder)).order == order:
                return None if ledger.ended else folder
    return None
