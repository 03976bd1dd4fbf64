"""A queue, as a program continues it."""

from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

from bench.lab.assembly import Lab
from bench.queueing.ledger import Ledger
from bench.queueing.ordering import Queue, opened_ledger
from bench.queueing.outlook import check_queue
from bench.queueing.runner import QueueObserver, Runner
from bench.running.measuring import Observer
from bench.running.preflight import Preflight, PreflightError


class _QueueFollower(QueueObserver):
    def __init__(self, follower: Observer) -> None:
        self.follower = follower
        self.troubles: list[str] = []

    def turn(self, ledger: Ledger, lab: Lab) -> Observer:
        return self.follower

    def trouble(self, message: str) -> None:
        self.troubles.append(message)


def resume_queue(
    folder: Path, bench: str | Path | None, follower: Observer, page: AbstractContextManager[None]
) -> list[str]:
    """Returns a sentence for all that went wrong."""
    order, observer = Ledger.load(folder).order, _QueueFollower(follower)
    # The page closes last, when the ledger says that the queue is over.
    with ExitStack() as pages, opened_ledger(order, folder) as ledger:
        queue = Queue(ledger, bench or order.bench)
        if failures := Preflight(check_queue(queue).findings).failures:
            raise PreflightError("\n".join(["no run was started:", *failures]))
        pages.enter_context(page)
        ending = Runner(queue, observer).run()
    stopped = [f"The queue stopped: {ending.stopped_by}."] if ending.stopped_by else []
    return [*observer.troubles, *stopped]
