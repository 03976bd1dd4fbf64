"""One run of a queue, resumed by itself while another run's device may be on the bench."""

from functools import partial
from pathlib import Path

from bench.lab.assembly import Lab
from bench.queueing.ledger import UNKNOWN, Ledger, changing, holds_queue


def ask_for_its_device(lab: Lab | None, run: Path) -> None:
    """Have the operator fit it first, and let the queue know what is then on the bench."""
    run = run.resolve()
    if lab is None or not holds_queue(run.parent):
        return
    ledger = Ledger.load(run.parent)
    for index, item in enumerate(ledger.items):
        if ledger.run_folder(index) == run and ledger.needs_change(ledger.fitted, index):
            lab.device_to_fit = item.device
            lab.change_device = partial(_note_fitted, run.parent, index)
            if not ledger.running:
                _note_fitted(run.parent, UNKNOWN)


def _note_fitted(queue: Path, index: int) -> None:
    with changing(queue) as ledger:
        ledger.fitted = index
