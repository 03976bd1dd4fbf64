"""`thermobench check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from bench.cli.options import Bench, Sim
from metrology.errors import InputError


def check(
    recipe: Annotated[
        str | None, Argument(metavar="[RECIPE]", help="A recipe to check and rehearse as well.")
    ] = None,
    bench: Bench = None,
    sim: Sim = False,
    against: Annotated[
        Path | None,
        Option(
            metavar="FILE", help="A second bench file, tried on twins and set beside the first."
        ),
    ] = None,
) -> None:
    """Check that the bench is ready, changing no output.

    Shows each instrument's identity, whether the readings make sense, calibration dates and disk
    space; with a recipe, also its limits, and from a rehearsal on twins its duration and the
    uncertainties to expect.

    Example: thermobench check tem --bench bench.yaml
    """
    from bench.cli.terminal import say, show_preflight, show_table
    from bench.running.preflight_only import check_bench, side_by_side

    if against and not recipe:
        raise InputError("--against compares two benches for one recipe: name the recipe")
    preflight = check_bench(bench, recipe, sim, Path(), say)
    show_preflight(preflight)
    if against:
        other = check_bench(against, recipe, True, Path(), say)
        show_table(side_by_side({str(bench or "bundled bench"): preflight, f"{against} ": other}))
    raise Exit(1 if preflight.failures else 0)
