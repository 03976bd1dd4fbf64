"""`thermobench check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from bench.cli.options import Bench, Sim


def check(
    recipe: Annotated[
        str | None, Argument(metavar="[RECIPE]", help="Also check its limits, and rehearse it.")
    ] = None,
    bench: Bench = None,
    sim: Sim = False,
) -> None:
    """Check that the bench is ready, changing no output.

    Shows each instrument's identity, whether the readings make sense, calibration dates and disk
    space; with a recipe, also its limits and its duration from a rehearsal on twins.

    Example: thermobench check tem --bench bench.yaml
    """
    from bench.cli.terminal import say, show_preflight
    from bench.running.preflight_only import check_bench

    preflight = check_bench(bench, recipe, sim, Path(), say)
    show_preflight(preflight)
    raise Exit(1 if preflight.failures else 0)
