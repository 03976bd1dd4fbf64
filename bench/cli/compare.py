"""`thermobench compare`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from bench.cli.options import Out


def compare(
    folders: Annotated[
        list[Path], Argument(metavar="A B...", help="Runs, or analysed tables, of one method.")
    ],
    out: Out = None,
    shared: Annotated[
        Literal["nothing", "bench", "device", "mounting"] | None,
        Option(
            case_sensitive=False,
            help="What the runs had in common; each includes those before it. By default the "
            "bench and the device, as far as the runs show them to be the same.",
        ),
    ] = None,
) -> None:
    """Set runs of one method side by side, and say whether they differ.

    Each is held against the first. Errors that two runs share cancel, so a change can show that
    is smaller than either run's uncertainty.

    Example: thermobench compare runs/new runs/aged --out runs/ageing
    """
    from bench.cli.terminal import say, show_table
    from bench.report.result_files import REPORT
    from bench.results.comparison import compare_folders, report
    from bench.store.location import new_folder

    comparison, folder = compare_folders(folders, shared), out or new_folder("compare")
    comparison.write(folder)
    say(comparison.about.marked_title, "bold")
    for pair in comparison.pairs:
        say(f"\n{report.heading(pair)}", "bold")
        say(pair.sharing.reason)
        show_table(report.overall(pair))
        say(report.verdict(pair), "bold")
    for warning in comparison.results.warnings:
        say(f"warning: {warning}", "yellow")
    say(f"Report: {folder / REPORT}")
