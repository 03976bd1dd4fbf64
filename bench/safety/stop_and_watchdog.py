"""What keeps a bench safe around the sequencer, whatever its main thread is doing."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from bench.lab.rig import Rig, persist
from bench.safety.awake import keeping_awake, noticing_freezes, uptime
from bench.safety.guardian_link import SILENCE, Guardian, responsive
from bench.safety.threads import every
from bench.store.logfile import log
from drivers.errors import InstrumentError
from drivers.instrument import Source
from drivers.roles import CurrentSource, Load, PowerOutput
from sequences.safety import describe_unsafe, switch_off
from sequences.session import Session

WATCHDOG = SILENCE

# Real seconds.
_FEEDING = 0.5  # between two feeds of a watchdog
_STOP_POLL = 0.1
_OWN_CHANCE = 0.25  # for a sequencer that is only waiting, and switches off by itself
_AGAIN_AFTER = 0.5  # between two switch-offs of an output during a stop
_GIVE_WAY_AFTER = 30.0  # after which a hung run is left to the guardian


def calm(rig: Rig) -> tuple[list[str], list[str]]:
    """Bring down every connected output that is found on.

    Returns a sentence for each that was on, and one for each that may still be.
    """
    found = []
    unconfirmed: dict[str, str] = {}
    for output in rig.in_use:
        if isinstance(output, PowerOutput) and output.name in rig.identities and _is_on(output):
            if isinstance(output, CurrentSource):
                with suppress(InstrumentError):
                    output.ramp_down()
            unconfirmed |= switch_off([output])
            outcome = "" if output.name in unconfirmed else ", and was brought down"
            found.append(f"{output.name} was found on{outcome}")
        elif isinstance(output, Load) and output.name in rig.identities:
            with suppress(InstrumentError):  # a source meter that is off may yet hold 0 V
                persist(output.make_safe)
    return found, describe_unsafe(unconfirmed)


def _is_on(output: PowerOutput) -> bool:
    try:
        return persist(output.is_energised)
    except InstrumentError:
        return False  # the preflight asks again, and reports it


@contextmanager
def protect(session: Session, guardian: Guardian) -> Iterator[None]:
    """Arm guardian, watchdogs and emergency stops. Switch nothing real on before this."""
    with ExitStack() as stack:
        guardian.arm(session.controls, session.event)
        stack.enter_context(keeping_awake())
        for source in session.equipment.in_use:
            if isinstance(source, Source):
                stack.enter_context(every(_STOP_POLL, emergency_stop(source, session)))
            if isinstance(source, CurrentSource) and _arm_watchdog(source, session):
                stack.enter_context(every(_FEEDING, feeder(source, session)))
        stack.enter_context(noticing_freezes(session.controls))
        yield


def emergency_stop(source: Source, session: Session) -> Callable[[], None]:
    """Acts on a stop that the sequencer cannot see, as it is blocked in a long call."""
    noticed: float | None = None
    due = _OWN_CHANCE

    def glance() -> None:
        nonlocal noticed, due
        if not session.controls.stop or session.closing:
            return
        noticed = noticed or time.monotonic()
        # Our calls look like signs of life, so in the end a hung run is left to the guardian.
        if due <= time.monotonic() - noticed < _GIVE_WAY_AFTER:
            with suppress(InstrumentError):
                source.make_safe()
                # The step may switch an output on again before it next looks up.
                again = time.monotonic() - noticed + _AGAIN_AFTER
                due = again if isinstance(source, PowerOutput) else _GIVE_WAY_AFTER

    return glance


def feeder(source: CurrentSource, session: Session) -> Callable[[], None]:
    """Feeds the watchdog while the run makes progress, and arms it anew once it has run out."""
    fed, starved = uptime(), False

    def feed() -> None:
        nonlocal fed, starved
        if not responsive(source.clock):
            return
        began = uptime()
        if began - fed > WATCHDOG and not starved:
            starved = True
            session.controls.redo = f"the watchdog of {source.name} ran out, which disables it"
        with suppress(InstrumentError):
            if starved:
                source.arm_watchdog(WATCHDOG)
            else:
                source.feed_watchdog()
            fed, starved = began, False

    return feed


def _arm_watchdog(source: CurrentSource, session: Session) -> bool:
    try:
        armed = persist(partial(source.arm_watchdog, WATCHDOG))
    except InstrumentError as error:
        session.event("preflight", f"{error}; the run goes on without its watchdog")
        return False
    log.info("%s has %s watchdog", source.name, "a" if armed else "no")
    return armed
