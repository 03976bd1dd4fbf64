"""`thermobench run` and `thermobench resume`."""

from typing import Annotated

from typer import Exit, Option

from bench.cli.monitor import Monitor, live_page
from bench.cli.options import Ask, Bench, Out, RecipeArgument, RunFolder, Seed, Sim, Speed
from metrology.errors import InputError


def run(
    recipe: RecipeArgument,
    sim: Sim = False,
    bench: Bench = None,
    out: Out = None,
    seed: Seed = None,
    noise: Annotated[
        int, Option(min=0, metavar="N", help="Draws new noise on the bench that --seed drew.")
    ] = 0,
    speed: Speed = None,
    ask: Ask = False,
    monitor: Monitor = False,
    device: Annotated[
        str, Option(metavar="TEXT", help="What is measured, in place of the recipe's.")
    ] = "",
    operator: Annotated[
        str, Option(metavar="TEXT", help="Who measures, in place of the recipe's.")
    ] = "",
) -> None:
    """Measure, analyse and report.

    Checks the bench first, and leaves every output off however it ends. Bundled recipes: tem,
    tem-fast, tem-paper, tem-quick, thermopile, microcalorimeter, microcalorimeter-fast, seebeck,
    harman, harman-lot, harman-life, generator.

    Example: thermobench run tem --sim --out runs/first
    """
    from bench.cli.progress import TerminalObserver
    from bench.cli.terminal import finish_run
    from bench.lab.assembly import prepare_lab
    from bench.running.measuring import start
    from bench.safety.signals import catching_signals
    from bench.store.location import new_folder

    lab = prepare_lab(recipe, bench, sim, seed, speed, device, operator, noise)
    folder = out or new_folder(recipe)
    with live_page(folder, monitor), catching_signals():
        status = finish_run(folder, start(lab, folder, TerminalObserver(lab.simulated), ask))
    raise Exit(status)


def resume(
    folder: RunFolder,
    bench: Bench = None,
    speed: Speed = None,
    ask: Ask = False,
    monitor: Monitor = False,
    redo: Annotated[
        list[str] | None, Option(metavar="STEP", help="Measure a step again; may be repeated.")
    ] = None,
    reason: Annotated[str, Option(metavar="TEXT", help="Why it is measured again.")] = "",
) -> None:
    """Continue an interrupted run or queue, or mend a finished run.

    Checks that bench and recipe are the same, settles again, and measures what is missing and what
    the analysis rejected. Give --bench only if the bench file has moved.

    Example: thermobench resume runs/first
    """
    from bench.cli.progress import TerminalObserver
    from bench.cli.queue import run_queue
    from bench.cli.terminal import finish_run
    from bench.queueing.ledger import Ledger, holds_queue
    from bench.queueing.members import ask_for_its_device
    from bench.running.measuring import carry_on
    from bench.running.resuming import lab_to_resume
    from bench.safety.signals import catching_signals

    if holds_queue(folder):
        if redo or reason:
            raise InputError("--redo mends one run: give that run's folder, not its queue's")
        raise Exit(run_queue(Ledger.load(folder).order, folder, bench, speed, ask, monitor))
    lab = lab_to_resume(folder, bench, speed, redo or (), reason)
    ask_for_its_device(lab, folder)
    with live_page(folder, monitor), catching_signals():
        ending = carry_on(lab, folder, TerminalObserver(lab.simulated), ask) if lab else None
        status = finish_run(folder, ending)
    raise Exit(status)
