"""The twins and plants of a bench file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bench.config.bench_file import BenchFile
from bench.methods import load_measuring_method
from bench.report.durations import format_duration
from drivers.catalogue import driver_for
from drivers.roles import Thermometer
from metrology.errors import InputError
from metrology.sensors import pt100
from sequences.wiring import named_instruments
from sim.catalogue import twin_for
from sim.faults import Fault
from sim.world import Plant, Twin, World


@dataclass(frozen=True)
class Simulation:
    twins: dict[str, Twin]
    plants: dict[str, Plant]
    """By method."""
    world: World
    began: float


def simulate(bench: BenchFile, world: World, methods: Iterable[str]) -> Simulation:
    """A plant for each of these methods, and a twin for each instrument that they name."""
    twins: dict[str, Twin] = {}
    plants = {}
    for method in methods:
        wiring = bench.wiring(method)
        names = [name for _, name, _ in named_instruments(wiring)]
        names += [other for name in names for other in bench.instruments[name].depends_on()]
        for name in names:
            if name not in twins:
                twins[name] = twin_for(name, bench.instruments[name], world)
        own = {name: twins[name] for name in names}
        before = {name: twin.sync for name, twin in own.items()}
        lacking = [twin for twin in own.values() if not hasattr(twin, "temperature")]
        plant = load_measuring_method(method).plant(bench.plants[method], wiring, own, world)
        for twin in lacking:
            if hasattr(twin, "temperature"):
                _fit_probe(twin)
        for name, twin in own.items():
            if twin.sync is before[name]:  # or else the plant has given it its own
                twin.sync = plant.advance
        plants[method] = plant
    return Simulation(twins, plants, world, world.clock.now())


def _fit_probe(twin: Any) -> None:
    """Feed the twin's `temperature` to what it really reads: a sensor input or a Pt100."""
    if not issubclass(driver_for(twin.settings), Thermometer):
        raise InputError(f"simulate gives '{twin.name}' a temperature, but it is no thermometer")
    if hasattr(twin, "inputs") and hasattr(twin.settings, "thermometer"):  # a controller's input
        twin.inputs[twin.settings.thermometer] = lambda: twin.temperature()
    elif hasattr(twin, "resistance"):
        twin.resistance = lambda: pt100.resistance(twin.temperature())
    else:
        raise InputError(f"the twin of '{twin.name}' has no input for a temperature")


def idle_faults(bench: BenchFile, simulation: Simulation, ended: bool = False) -> list[str]:
    """A warning for each scheduled fault that cannot strike; once `ended`, also if it did not."""
    warnings, world = [], simulation.world
    for number, fault in enumerate(bench.faults):
        cause = _obstacle(fault, simulation)
        missed = fault.at >= simulation.began and fault not in world.faults.struck
        if cause:
            cause = f"this fault never strikes: {cause}"
        elif ended and missed:
            cause = (
                f"this fault did not strike; the run ended at {format_duration(world.clock.now())}"
            )
        if cause:
            warnings.append(bench.document.complaint(("simulation", "faults", number), cause))
    return warnings


def _obstacle(fault: Fault, simulation: Simulation) -> str:
    name, twin = fault.instrument, simulation.twins.get(fault.instrument)
    if twin is None:
        return f"'{name}' is not in use"
    kinds = simulation.world.faults.offered.get(name)
    if not (kinds and type(twin).__module__.startswith("sim.")):
        return ""  # a lab's own twin may ask for more than it declares
    if fault.kind not in kinds:
        return f"'{name}' cannot have {fault.kind}; it can have {', '.join(kinds)}"
    channels = kinds[fault.kind]
    if fault.channel and channels and fault.channel not in channels:
        return f"'{name}' has {fault.kind} on {', '.join(channels)}, and not on '{fault.channel}'"
    if fault.kind == "frozen_sensor" and not fault.duration:
        return "a sensor that is frozen for one reading shows nothing; give it a duration"
    return ""
