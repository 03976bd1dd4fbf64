"""What keeps the bench safe around the sequencer: signals, and a bench found energised."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from bench.running.lab import Lab
from bench.running.rig import Rig
from drivers.roles import CurrentSource, Output
from sequences.session import Session

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def calm(rig: Rig) -> list[str]:
    """Bring down every connected output that is found on. Returns a sentence for each."""
    found = []
    for output in rig.in_use:
        if isinstance(output, Output) and output.name in rig.identities and output.is_energised():
            found.append(f"{output.name} was found on, and was brought down")
            if isinstance(output, CurrentSource):
                output.ramp_down()
            output.make_safe()
    return found


@contextmanager
def protect(lab: Lab, session: Session, folder: Path) -> Iterator[None]:
    """A signal only raises a flag, so that a repeated one cannot break into the clean-up."""

    def request_stop(number: int, frame: FrameType | None) -> None:
        session.controls.stop = session.controls.stop or signal.Signals(number).name

    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, n) for n in _SIGNALS if in_main_thread and hasattr(signal, n)]
    previous = {number: signal.signal(number, request_stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
