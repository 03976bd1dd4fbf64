"""`thermobench sim`."""

import math
import signal
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from bench.cli.options import Bench, Seed
from metrology.errors import InputError

app = Typer(help="Work with the instruments' twins.", no_args_is_help=True, rich_markup_mode=None)

_SLOWEST = 1  # times real time
_FASTEST = 1_000_000


@app.command()
def serve(
    folder: Annotated[Path, Argument(metavar="DIR", help="Gets bench.yaml and state.json.")],
    speed: Annotated[float, Option(metavar="N", help="At most N times real time.")] = 1,
    seed: Seed = None,
    bench: Bench = None,
) -> None:
    """Serve twins on loopback ports, for the real instrument libraries, until Ctrl-C.

    Serves all the bundled benches, or the one in --bench. DIR/bench.yaml appears when they are
    ready; DIR/state.json lists the sources that are on.

    Example: thermobench sim serve lab --speed 1000
    """
    if not (math.isfinite(speed) and _SLOWEST <= speed <= _FASTEST):
        raise InputError(f"--speed must be from {_SLOWEST} to {_FASTEST}, not {speed:g}")
    stops: list[int] = []
    names = [name for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    for name in names:
        signal.signal(getattr(signal, name), lambda number, _: stops.append(number))

    from bench.cli.terminal import say
    from bench.lab.served import ServedLab, bench_to_serve

    with ServedLab(bench_to_serve(bench), folder, speed, seed or 0) as lab:
        say(f"Serving {', '.join(lab.twins)} at {speed:g} times real time. Ctrl-C ends it.")
        for warning in lab.warnings:
            say(f"warning: {warning}")
        say(f'Try: thermobench check --bench "{lab.bench_path}"')
        while not stops:
            lab.tend()
