"""`thermobench monitor`, and the `--monitor` of other commands."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

Monitor = Annotated[bool, Option("--monitor", help="Serve the live page, and print its link.")]
Recipes = Annotated[
    Path | None,
    Option(
        "--recipes",
        metavar="FOLDER",
        exists=True,
        file_okay=False,
        help="The live page of a queue may add the recipes in this folder.",
    ),
]


def monitor(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of a run or of a queue.")],
    host: Annotated[
        str,
        Option(
            metavar="ADDRESS",
            help="Where to listen. 0.0.0.0 lets in other machines, which need the link's token.",
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int,
        Option(min=0, max=65535, metavar="N", show_default=False, help="By default a free one."),
    ] = 0,
    recipes: Recipes = None,
) -> None:
    """Serve a live page that shows a run and controls it.

    Open the link that is printed: its token allows pause, skip, stop and changes to a queue.
    Ctrl-C closes the page, and the run goes on.

    Example: thermobench monitor runs/first
    """
    from bench.monitor.answers import Answers
    from bench.monitor.server import PageServer, give_way
    from bench.queueing.ledger import holds_queue
    from bench.store.database import folder_of
    from bench.store.reader import StoreReader

    folder = folder_of(folder)
    if not holds_queue(folder):
        StoreReader.open(folder).close()
    server = PageServer(host, port)
    for link in server.links():
        echo(f"Live page: {link}")
    if server.access.exposed:
        echo("Other machines can connect, unencrypted. Whoever has the link controls the bench.")
    echo("Ctrl-C closes the page, and leaves the run alone.")
    give_way()
    server.serve(Answers(folder, recipes))


@contextmanager
def live_page(folder: Path, wanted: bool, recipes: Path | None = None) -> Iterator[None]:
    if not wanted:
        yield
        return
    from bench.monitor.beside import page_beside

    with page_beside(folder, recipes) as link:
        echo(f"Live page: {link}")
        yield
