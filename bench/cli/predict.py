"""`thermobench predict`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bench.cli.options import Out
from metrology.errors import InputError


def predict(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A module's run, or the results of its table.")
    ],
    t_hot: Annotated[str, Option(metavar="T", help="The hot outer face: 323, or '50 °C'.")],
    t_cold: Annotated[str, Option(metavar="T", help="The cold outer face.")],
    current: Annotated[str, Option(metavar="I", help="0.8, or '800 mA'. Positive cools.")],
    out: Out = None,
) -> None:
    """Say what a measured module will do: cooling, heating, voltage and COP.

    Bare numbers are kelvins and amperes. Conditions outside the measured range are marked as
    extrapolated. Nothing is written without --out.

    Example: thermobench predict runs/first --t-hot 330 --t-cold 300 --current 1
    """
    from bench.cli.terminal import say, show_table
    from bench.methods.tem.model_report import prediction_table
    from bench.report.result_files import REPORT
    from bench.results.predicting import open_model
    from metrology.units import TEMPERATURE

    asked = (
        _number("--t-hot", t_hot, TEMPERATURE),
        _number("--t-cold", t_cold, TEMPERATURE),
        _number("--current", current, "A"),
    )
    prediction = open_model(folder).predict(*asked)
    about, results = prediction.about, prediction.results
    say(f"{about.marked_title}, from {about.source}", "bold")
    show_table(prediction_table(results.points[0]))
    for note in results.notes:
        say(f"note: {note}")
    for warning in results.warnings:
        say(f"warning: {warning}", "yellow")
    if out:
        prediction.write(out)
        say(f"Report: {out / REPORT}")


def _number(option: str, text: str, kind: str) -> float:
    from metrology.units import parse_quantity

    bare = "A" if kind == "A" else "K"
    try:
        return parse_quantity(text if text.strip()[-1:].isalpha() else f"{text} {bare}", kind)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
