"""The order of the checks: what changes nothing first, and no output without consent."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Thread

from bench.commissioning.amplifier import SHARE, AmplifierTrials, current_limit, inputs_of
from bench.commissioning.checks import Check, attempt
from bench.commissioning.contact import Contact, contacting, holding
from bench.commissioning.guardian_trial import try_guardian
from bench.commissioning.inputs import at_rest, endurance, slow_noise
from bench.commissioning.sources import read_back, what_will_happen
from bench.config.bench_file import BenchFile
from bench.lab.couriers import check_receivers
from bench.lab.rig import Rig
from bench.methods import load_measuring_method
from bench.running.preflight import readings
from bench.safety.pc_checks import check_pc
from drivers.instrument import Source
from drivers.roles import CurrentSource, Digitiser
from metrology.tem.readings import PLATES
from sequences.equipment import Finding
from sequences.tem.wiring import TemWiring
from sequences.wiring import named_instruments

_GLANCE = 0.1  # real seconds between two looks for a stop while a question is open


def commission(
    bench: BenchFile, folder: Path, scans: int, consent: Callable[[str], bool]
) -> Generator[Check, None, None]:
    """The bench is held from first to last. `consent` is asked while nothing is on."""
    wired = [name for w in bench.wirings.values() for _, name, _ in named_instruments(w)]
    with (
        holding(bench, wired or bench.instruments) as held,
        closing(_course(bench, held, folder, scans, consent)) as checks,
    ):
        for check in checks:
            yield check
            held.heed()


def _course(
    bench: BenchFile, held: Rig, folder: Path, scans: int, consent: Callable[[str], bool]
) -> Generator[Check, None, None]:
    names, controls = [each.name for each in held.in_use], held.controls
    module = next((w for w in bench.wirings.values() if isinstance(w, TemWiring)), None)
    with contacting(bench, folder, names, guarded=False, controls=controls) as contact:
        yield from _identities(contact)
        yield from _as_checks("set-up", [*check_pc(), *check_receivers(bench)])
        yield from _passive(contact, bench, module, scans)
        contact.heed()
        questions = dict(_questions(contact, module))
    allowed = []
    for name, question in questions.items():
        if _agrees(consent, question, held):
            allowed.append(name)
        else:
            yield Check(name, "output", "skipped", "it was not to be switched on")
    if not allowed:
        return
    sound = []
    with contacting(bench, folder, allowed, guarded=True, controls=controls) as contact:
        for name in allowed:
            if module and name == module.amplifier:
                yield from (trials := AmplifierTrials(contact, module)).run()
                if trials.sound:
                    sound.append(name)
                continue
            source = contact.rig.instrument(name, Source)
            checks = list(attempt(name, "read-back", partial(read_back, contact, source)))
            yield from checks
            if checks[-1].verdict == "ok":
                sound.append(name)
    for name in (name for name in allowed if name not in sound):
        yield Check(name, "guardian", "skipped", "it must pass its own checks first")
    if sound:
        yield from try_guardian(bench, folder, sound, controls)


def _agrees(consent: Callable[[str], bool], question: str, held: Rig) -> bool:
    """Asked in a thread, since a stop cannot break into a read from the console."""
    answers: list[bool] = []
    asking = Thread(target=lambda: answers.append(consent(question)), daemon=True)
    asking.start()
    while asking.is_alive():
        asking.join(_GLANCE)
        held.heed()
    return any(answers)


def _as_checks(name: str, findings: Iterable[Finding]) -> Iterator[Check]:
    return (Check(f.subject, name, f.verdict, f.detail) for f in findings)


def _identities(contact: Contact) -> Iterator[Check]:
    """With its serial number in the bench file, no instrument is ever taken for another."""
    unnamed = {each.name for each in contact.rig.in_use if not each.settings.serial}
    for check in _as_checks("identity", contact.findings):
        found = contact.rig.identities.get(check.subject)
        if found and found.serial and check.subject in unnamed:
            entry = (f"instruments.{check.subject}.serial", f'"{found.serial}"')
            yield replace(check, entry=entry)
        else:
            yield check


def _passive(
    contact: Contact, bench: BenchFile, module: TemWiring | None, scans: int
) -> Iterator[Check]:
    rig = contact.rig
    for method, wiring in bench.wirings.items():
        if all(name in rig.identities for _, name, _ in named_instruments(wiring)):
            yield from _as_checks("reading", readings(load_measuring_method(method), wiring, rig))
    if module and module.daq in rig.identities:
        daq, inputs = rig.instrument(module.daq, Digitiser), list(inputs_of(module).values())
        for each in inputs:
            contact.heed()
            yield from attempt(each.name, "noise", partial(at_rest, daq, each))
        plates, stated = [x for x in inputs if x.name in PLATES], module.thermocouples.flicker
        wander = partial(slow_noise, contact, daq, plates, stated)
        yield from attempt("thermocouples", "slow noise", wander)
        yield from attempt(daq.name, "scans", partial(endurance, contact, daq, inputs, scans))


def _questions(contact: Contact, module: TemWiring | None) -> Iterator[tuple[str, str]]:
    for source in contact.rig.in_use:
        if not isinstance(source, Source) or source.name not in contact.rig.identities:
            continue
        if module and source.name == module.amplifier and isinstance(source, CurrentSource):
            most = SHARE * current_limit(module, source)
            load = "Wire a resistor of about the module's resistance in place of the module."
            yield source.name, f"{source.name} will drive up to {most:.2g} A in pulses. {load}"
        elif question := what_will_happen(source):
            yield source.name, question
