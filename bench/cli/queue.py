"""`thermobench queue`."""

from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from bench.cli.monitor import Monitor, Recipes, live_page
from bench.cli.options import Ask, Bench, Out, Seed, Sim, Speed
from metrology.errors import InputError

if TYPE_CHECKING:
    from bench.queueing.ledger import Order


class OnFailure(StrEnum):
    STOP = "stop"
    CONTINUE = "continue"


def queue(
    recipes: Annotated[
        list[str] | None,
        Argument(metavar="RECIPE...", help="Recipe files or bundled names, in order."),
    ] = None,
    sim: Sim = False,
    bench: Bench = None,
    out: Out = None,
    on_failure: Annotated[
        OnFailure | None,
        Option(case_sensitive=False, help="After a failed run: stop (the default), or go on."),
    ] = None,
    device: Annotated[
        list[str] | None,
        Option(metavar="TEXT", help="Queue the recipes for this device; may be repeated."),
    ] = None,
    seed: Seed = None,
    speed: Speed = None,
    ask: Ask = False,
    monitor: Monitor = False,
    offered: Recipes = None,
    edit: Annotated[
        Path | None, Option(metavar="DIR", help="List or change this queue, running or not.")
    ] = None,
    add: Annotated[
        list[str] | None, Option(metavar="RECIPE", help="With --edit: add it at the end.")
    ] = None,
    remove: Annotated[
        list[int] | None, Option(metavar="N", help="With --edit: remove run N of the list.")
    ] = None,
    next_run: Annotated[
        int | None, Option("--next", metavar="N", help="With --edit: start run N next.")
    ] = None,
    stop_after: Annotated[
        bool | None,
        Option("--stop-after/--go-on", help="With --edit: stop after the present run, or do not."),
    ] = None,
) -> None:
    """Run several recipes in a row on one bench, or change such a queue.

    Checks them all and estimates the total time before the first starts. The bench is safe
    between runs. After a crash, 'thermobench resume DIR' goes on where it was.

    Example: thermobench queue tem-quick tem --sim --out runs/night
    """
    from bench.queueing.ordering import choose_folder, read_order

    if edit:
        of_a_start = (bench, out, on_failure, seed, speed, offered)
        if recipes or sim or ask or monitor or any(each is not None for each in of_a_start):
            raise InputError("--edit takes only --add, --device, --remove, --next and --stop-after")
        _edit(edit, add or [], device or [], remove or [], next_run, stop_after)
        return
    if add or remove or next_run is not None or stop_after is not None:
        raise InputError("say which queue to change, with --edit DIR")
    if not recipes:
        raise InputError("name the recipes to run, or a queue to change with --edit DIR")
    if offered and not monitor:
        raise InputError("--recipes is for the live page: add --monitor")
    order = read_order(recipes, bench, sim, seed, device or ())
    folder = choose_folder(order, out)
    raise Exit(run_queue(order, folder, bench, speed, ask, monitor, offered, on_failure))


def run_queue(
    order: "Order",
    folder: Path,
    bench: Path | None,
    speed: float | None,
    ask: bool,
    monitor: bool,
    offered: Path | None = None,
    on_failure: OnFailure | None = None,
) -> int:
    """Start it or go on with it, and return the exit status."""
    from bench.cli.queue_display import QueueDisplay, finish_queue, show_outlook
    from bench.cli.terminal import say
    from bench.queueing.ordering import Queue, opened_ledger
    from bench.queueing.outlook import check_queue
    from bench.queueing.runner import Runner

    # The page closes last, when the ledger says that the queue is over.
    with ExitStack() as page, opened_ledger(order, folder, speed) as ledger:
        if on_failure:
            ledger.past_failures = on_failure is OnFailure.CONTINUE
        asked = Queue(ledger, bench or order.bench, speed)
        show_outlook(ledger, check_queue(asked, say))
        page.enter_context(live_page(folder, monitor, offered))
        ending = Runner(asked, QueueDisplay(), ask).run()
    return finish_queue(ledger, ending)


def _edit(
    folder: Path,
    add: list[str],
    devices: list[str],
    remove: list[int],
    next_run: int | None,
    stop_after: bool | None,
) -> None:
    from bench.cli.queue_display import show_edited
    from bench.queueing.editing import Edit, apply, checked_items
    from bench.queueing.ledger import Ledger, holds_queue

    if not holds_queue(folder):
        raise InputError(f"{folder} holds no queue: give the folder that has queue.json")
    if devices and not add:
        raise InputError("--device goes with --add RECIPE")
    ledger = Ledger.load(folder)
    new, cautions = checked_items(ledger, add, devices)
    listed = [*ledger.items, *new]  # as the operator saw it, whatever others do meanwhile

    def identify(number: int) -> str:
        if not 1 <= number <= len(listed):
            raise InputError(f"there is no run {number}: the queue has runs 1 to {len(listed)}")
        return listed[number - 1].id

    first = None if next_run is None else identify(next_run)
    edit = Edit(new, [identify(number) for number in remove], first, stop_after=stop_after)
    if new or remove or first or stop_after is not None:
        ledger = apply(folder, edit)
    show_edited(ledger, cautions)
