"""`thermobench trend`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from bench.cli.options import Out


def trend(
    folders: Annotated[
        list[Path], Argument(metavar="FOLDER...", help="Runs, or folders that hold runs.")
    ],
    out: Out = None,
    result: Annotated[
        str, Option(metavar="NAME", help="As in results.json; by default the headline.")
    ] = "",
    point: Annotated[str, Option(metavar="STEP", help="Which point; by default the first.")] = "",
    device: Annotated[str, Option(metavar="TEXT", help="Only devices with this in the name.")] = "",
    method: Annotated[str, Option(metavar="NAME", help="Only runs of this method.")] = "",
    baseline: Annotated[
        int | None, Option(metavar="N", help="The first N runs set the limits; half, up to 20.")
    ] = None,
    shared: Annotated[
        Literal["nothing", "bench", "device", "mounting"],
        Option(case_sensitive=False, help="What the runs share; its errors do not vary."),
    ] = "device",
) -> None:
    """Chart one result over many runs, against control limits.

    Also states its drift, and whether its scatter agrees with its uncertainty.

    Example: thermobench trend runs --device check-module --result resistance
    """
    from bench.cli.terminal import say
    from bench.report.result_files import REPORT
    from bench.results.trend import trend_of
    from bench.results.trend.gathering import Asked
    from bench.store.location import new_folder

    found = trend_of(folders, Asked(result, point, device, method, baseline, shared))
    folder = out or new_folder("trend")
    found.write(folder)
    say(found.about.marked_title, "bold")
    for finding in found.findings:
        say(finding)
    for warning in found.results.warnings:
        say(f"warning: {warning}", "yellow")
    say(f"Report: {folder / REPORT}")
