"""The wiring: a recipe's procedure on real instruments, served twins or in-process twins.

Nothing past this module knows which.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from bench.config.bench_file import BenchFile, bundled_bench, load_bench
from bench.config.recipe_file import RecipeFile, load_recipe
from bench.files.document import Given
from bench.lab.archive import FolderArchive, calibrations_of
from bench.lab.repeating import Repeating
from bench.lab.rig import Rig
from bench.lab.simulation import Simulation, idle_faults, simulate
from bench.methods.experiment import Experiment
from bench.store.labels import storable
from bench.store.writer import StoreWriter
from drivers.clock import Clock, MonotonicClock, VirtualClock
from drivers.served_clock import ServedClock
from metrology.errors import InputError
from metrology.settings import SettingError
from sequences.controls import Controls, Operator
from sequences.equipment import Finding
from sequences.session import Session
from sequences.wiring import WiringError
from sim.world import Plant, World


@dataclass(frozen=True)
class Twins:
    """Asks for in-process twins."""

    seed: int = 0
    speed: float | None = None
    """Times real time; with none, as fast as possible."""
    start: int = 0
    """How many times the run has been resumed."""
    time: float = 0.0
    origin: datetime | None = None
    noise: int = 0
    """Another number draws new noise on the same bench."""

    def __post_init__(self) -> None:
        if self.seed < 0 or self.noise < 0:
            raise InputError("--seed and --noise must not be negative")
        if self.speed is not None and not self.speed > 0:
            raise InputError("--speed must be above zero")


class Lab:
    """Building it checks the recipe against the bench's limits, and touches no instrument."""

    def __init__(
        self,
        recipe: RecipeFile,
        bench: BenchFile,
        twins: Twins | None,
        archive: FolderArchive | None = None,
    ) -> None:
        self.recipe = recipe
        self.bench = bench
        self.twins = twins
        self.method = measuring_method(recipe)
        self.wiring = bench.wiring(self.method.name)
        self.again: Mapping[str, str] = {}
        """Steps of a stored run that this start measures again, each with the reason."""
        self.remarks: list[Finding] = []
        """For the preflight, of how this start differs from the last."""
        self.labels: Mapping[str, str] = {}
        """The `device` and `operator` of a new run, where they are given beside the recipe."""
        self.change_device: Callable[[], None] | None = None
        """If set, the operator is first asked to fit `device_to_fit`; then it is called."""
        self.device_to_fit = ""
        self.simulation: Simulation | None = None
        self._plant: Plant | None = None
        self.rig = self._simulated_rig(twins) if twins else Rig(bench.instruments, self._clock())
        self.archive = archive or self._own_archive()
        try:
            self.procedure = self.method.procedure(
                recipe.recipe, self.wiring, self.rig, self.archive
            )
        except WiringError as error:
            raise bench.document.error((self.method.name, *error.path), str(error)) from None
        except SettingError as error:
            raise recipe.document.error(error.path, str(error)) from None
        if recipe.recipe.target and self.method.is_repeatable(recipe.recipe):
            self.procedure = Repeating(self.procedure, self.method, recipe.recipe, self.wiring)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.rig.close()
        if isinstance(self.rig.clock, ServedClock):
            self.rig.clock.close()

    @property
    def simulated(self) -> bool:
        return self.twins is not None or self.bench.general.served is not None

    def session(
        self, store: StoreWriter, controls: Controls, start_time: float = 0.0, ask: bool = False
    ) -> Session:
        """With `ask`, a person confirms operator steps even on a simulated bench."""
        self.rig.controls = controls
        store.utc = self.rig.clock.utc
        store.truth = self._plant.truth if self._plant else None
        hands = self._plant or self.rig.clock
        operator = Operator()
        if isinstance(hands, Plant | ServedClock):
            operator = Operator(automatic=not ask, perform=hands.operate)
        actions = self.wiring.interlocks
        return Session(self.procedure, self.rig, actions, store, controls, operator, start_time)

    def idle_faults(self, ended: bool = False) -> list[str]:
        """A warning for each scheduled fault that cannot strike, or at the end, that did not."""
        return idle_faults(self.bench, self.simulation, ended) if self.simulation else []

    def stand_in(self) -> "Lab":
        """The same recipe on fault-free twins of this bench, saving nothing."""
        archive = replace(self.archive, read_only=True)
        return Lab(self.recipe, replace(self.bench, faults=()), Twins(), archive)

    def _clock(self) -> Clock:
        served = self.bench.general.served
        return ServedClock(served) if served else MonotonicClock()

    def _simulated_rig(self, twins: Twins) -> Rig:
        clock = VirtualClock(twins.speed, twins.time, twins.origin)
        world = World(clock, twins.seed, self.bench.faults, twins.start, twins.noise)
        self.simulation = simulation = simulate(self.bench, world, [self.method.name])
        self._plant = simulation.plants[self.method.name]
        return Rig(self.bench.instruments, clock, simulation.twins)

    def _own_archive(self) -> FolderArchive:
        folder = calibrations_of(self.bench, self.twins.seed if self.twins else None)
        return FolderArchive(folder, self.recipe.document.folder or Path(), self.simulated)


def measuring_method(recipe: RecipeFile) -> Experiment[Any, Any, Any]:
    if not isinstance(recipe.method, Experiment):
        cause = f"'{recipe.method.name}' measures nothing: use it with 'thermobench analyze TABLE'"
        raise recipe.document.error(("method",), cause)
    return recipe.method


def prepare_lab(
    recipe: Given,
    bench: Given | None,
    sim: bool,
    seed: int | None = None,
    speed: float | None = None,
    device: str | None = None,
    operator: str | None = None,
    noise: int = 0,
) -> Lab:
    """Read and check both files. No instrument is touched."""
    if not sim and bench is None:
        raise InputError("say where to measure: --sim for the simulated bench, or --bench FILE")
    if not sim and (seed is not None or speed is not None):
        raise InputError("--seed and --speed belong to a simulation: add --sim, or leave them out")
    if noise and not sim:
        raise InputError("--noise belongs to a simulation: add --sim, or leave it out")
    recipe_file = load_recipe(recipe)
    method = measuring_method(recipe_file)
    bench_file = bundled_bench(method.name) if bench is None else load_bench(bench)
    lab = Lab(recipe_file, bench_file, Twins(seed or 0, speed, noise=noise) if sim else None)
    lab.labels = {"device": storable(device or ""), "operator": storable(operator or "")}
    return lab
