"""`thermobench verify`."""

from typing import Annotated, Any

from typer import Exit, Option

from bench.cli.options import Bench, Out, RecipeArgument


def verify(
    recipe: RecipeArgument,
    benches: Annotated[
        int, Option(min=1, max=100_000, metavar="N", help="How many benches to draw.")
    ] = 100,
    bench: Bench = None,
    out: Out = None,
    seed: Annotated[int, Option(min=0, metavar="N", help="The first bench's seed.")] = 0,
) -> None:
    """Show how often the stated 95 % intervals hold the twins' truth.

    Draws N simulated benches, each with its own instrument errors, mounting and device, runs the
    real sequence and analysis on each, and writes coverage.json. It shows nothing about an effect
    that the twins lack.

    Example: thermobench verify tem-quick --benches 40
    """
    import json

    from rich.progress import Progress

    from bench.cli.terminal import console, say
    from bench.files.writing import write_file
    from bench.lab.assembly import prepare_lab
    from bench.report.result_files import refuse_unfit
    from bench.running import verification
    from bench.store.location import new_folder

    lab = prepare_lab(recipe, bench, sim=True)
    path = (out or new_folder(f"verify-{lab.method.name}")) / "coverage.json"
    refuse_unfit(path.parent)
    path.parent.mkdir(parents=True, exist_ok=True)
    with Progress(console=console(stderr=True)) as progress:
        task = progress.add_task(f"{benches} simulated benches", total=benches)
        seeds = range(seed, seed + benches)
        found = verification.verify(
            lab.recipe.document, lab.bench.document, seeds, lambda: progress.advance(task)
        )
    write_file(path, json.dumps({**found, "recipe": recipe, "first_seed": seed}, indent=1) + "\n")
    _show(found)
    say(f"Written: {path}")
    raise Exit(1 if found["failures"] or not found["quantities"] else 0)


def _show(found: dict[str, Any]) -> None:
    from bench.cli.terminal import say, show_table
    from bench.report.blocks import Table

    rows = [
        [
            name,
            str(q["values"]),
            f"{q['coverage']:.1%}",
            f"{q['z_rms']:.2f}",
            f"{q['z_mean']:+.2f}",
            f"{100 * q['relative_u']:.3g}%",
        ]
        for name, q in found["quantities"].items()
    ]
    if rows:
        headings = ["Quantity", "Values", "Coverage", "rms error/u", "Mean error/u", "Median u"]
        caption = "SIMULATED. Honest intervals cover about 95 %; error/u has rms 1 and mean 0."
        show_table(Table(headings, rows, caption))
    elif len(found["failures"]) < found["benches"]:
        say(
            "Nothing was verified: no result has both an uncertainty and a true value of the "
            "same name from the twin.",
            "yellow",
        )
    for name, q in found["quantities"].items():
        if "limit_used" in q:
            say(
                f"The worst-case limit of {name} is {q['relative_limit_min']:.2%} to "
                f"{q['relative_limit_max']:.2%}. The largest error is {q['limit_used']:.2f} of it."
            )
    if found["points"]:
        flags = ", ".join(f"{flag} ({count})" for flag, count in found["flags"].items())
        flagged = f"{found['flagged_points']} of {found['points']} points were flagged"
        say(f"{flagged}: {flags}" if flags else f"{flagged}.")
    if found["withheld_values"]:
        say(f"{found['withheld_values']} values were withheld, and are not counted above.")
    if found["longest_run_s"]:
        say(f"The longest run took {found['longest_run_s'] / 3600:.3g} h of bench time.")
    for failure in found["failures"]:
        say(f"bench {failure['seed']} gave no full result: {failure['cause']}", "yellow")
