"""The frame on which every measuring method stands. docs/guides/own-method.md is its manual."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar, cast

from bench.methods.contract import Evidence, Method, R, RawTable, Truths
from bench.methods.experiment import table as signal_table
from bench.methods.experiment.data import Data, Stated
from bench.methods.experiment.declarations import check_declarations
from bench.methods.experiment.evaluation import analyse_one, analyse_points
from metrology.arrays import Array
from metrology.errors import InputError
from metrology.records import Record
from metrology.results import Point, Results
from metrology.settings import Settings
from sequences import recipe as any_recipe
from sequences import wiring as any_wiring
from sequences.equipment import Archive, Equipment, Finding
from sequences.experiment.measurement import Measurement
from sequences.experiment.procedure import PointByPoint, Points, points_of
from sequences.experiment.signals import Instruments, Signal
from sequences.experiment.watching import SignalWatch
from sequences.interlocks import Interlock
from sequences.plan import Procedure
from sim.experiment import plant_from
from sim.world import Plant, Twin, World

W = TypeVar("W", bound=any_wiring.Wiring)
P = TypeVar("P", bound=Settings)


class Experiment(Method[R], Generic[R, W, P]):
    """A method that measures, on instruments or on their twins.

    It declares `name`, `Recipe`, `Wiring`, `signals` and `outputs`, and has `points`, `measure`,
    and `evaluate`, `evaluate_point` or both. The first line of its docstring is its title.
    """

    Recipe: type[R] = cast(Any, any_recipe.Recipe)
    Wiring: type[W] = cast(Any, any_wiring.Wiring)
    """Its section of a bench file: which instrument plays which role, and the limits."""
    Simulation: type[P] = cast(Any, Settings)
    """Its part of a bench file's `simulation` section. Every key has a default."""
    signals: ClassVar[Mapping[str, Signal]] = {}
    period: ClassVar[float] = 1.0
    """Bench seconds between two looks at the watched signals."""
    trials: ClassVar[int] = 100_000
    """Monte Carlo trials, as `data.trials` gives them unless the user asks for another number."""
    level_units: ClassVar[Mapping[str, str]] = {}
    """The SI unit of each level in its telemetry. The live page plots one unit to a chart."""
    simulate: ClassVar[Callable[..., Any] | None] = None
    """Joins the twins, which it takes by their keys in the wiring, and returns the true values.

    It may also take `settings`, `wiring` and `world`, and may return a `Plant`.
    """

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        declared = vars(cls)
        if "name" in declared:
            check_declarations(cls, Experiment)
            if "title" not in declared:
                cls.title = (cls.__doc__ or cls.name).strip().splitlines()[0].rstrip(".")
        if "signals" in declared and "level_units" not in declared:
            cls.level_units = {name: signal.unit for name, signal in cls.signals.items()}

    # What a method says.

    def points(self, recipe: R) -> Points:
        """Each point's name and its setting, in the order of measuring. By default there is one."""
        return {"measurement": None}

    def replan(self, recipe: R, memory: Mapping[str, Any]) -> Points | None:
        """All points, done ones too, in view of what `run.remember` holds. None keeps `points`.

        It is asked after each point, so a run can add points or end early.
        """
        return None

    def measure(self, run: Measurement, setting: Any) -> None:
        """One point, from whatever state: after a fault, a pause or a crash it is done again."""
        raise NotImplementedError

    def evaluate_point(self, data: Data) -> Stated:
        """The results of one point. An AnalysisError leaves that point out."""
        return None

    def evaluate(self, data: Data) -> Stated:
        """The results of the whole run, from all of its points that were not left out."""
        return None

    def is_lot(self, recipe: R) -> bool:
        """Whether each point is another part. The report then has the yield and the outliers."""
        return False

    def is_repeatable(self, recipe: R) -> bool:
        """Whether a point may be measured again later, under another name, to meet a `target`."""
        return not self.is_lot(recipe)

    def check(self, recipe: R, rig: Instruments) -> Iterable[Finding] | None:
        """Before anything is connected: findings for the preflight, or a SettingError."""
        return None

    def interlocks(self, wiring: W) -> Iterable[Interlock]:
        """Any beyond the signals' limits."""
        return ()

    # What follows from it. A large method puts its own in their place.

    def procedure(self, recipe: R, wiring: W, equipment: Equipment, archive: Archive) -> Procedure:
        """Touches no instrument."""
        return PointByPoint(self, recipe, wiring, equipment, archive)

    def preflight(self, wiring: W, equipment: Equipment) -> Iterable[Finding]:
        """Whether the connected instruments' readings make sense. Changes no output."""
        return SignalWatch(self.signals, wiring, equipment).findings()

    def plant(self, settings: P, wiring: W, twins: Mapping[str, Twin], world: World) -> Plant:
        if self.simulate is None:
            raise InputError(f"the method '{self.name}' has no twin, as it has no simulate()")
        named = any_wiring.named_instruments(wiring)
        absent = {key: None for key, value in wiring if value is None}
        by_key = absent | {"_".join(path): twins[name] for path, name, _ in named}
        others = {"settings": settings, "wiring": wiring, "world": world}
        return plant_from(self.simulate, by_key | others)

    def has_twin(self) -> bool:
        return self.simulate is not None or type(self).plant is not Experiment.plant

    def analyse(self, evidence: Evidence[R]) -> Results:
        replanned = self.replan(evidence.recipe, {}) is not None
        return analyse_points(self, evidence, points_of(self, evidence.recipe), replanned)

    def point_so_far(self, recipe: R, wiring: W, setting: Any, records: Sequence[Record]) -> Point:
        """What `run.results` returns."""
        return analyse_one(self, Evidence(records, recipe, wiring), setting)

    def raw_table(self, records: Sequence[Record]) -> dict[str, list[Any]]:
        """Columns under headings with units, which `read` takes back to the same values."""
        return signal_table.write(self.signals, records)

    def temperatures(self, columns: Mapping[str, Array], wiring: W) -> dict[str, Array]:
        """Kelvins for the thermometers that these rows of the raw table have in volts or ohms."""
        return {}

    def read(self, table: RawTable, recipe: R) -> tuple[list[Record], list[str]]:
        return signal_table.read(self.signals, table)

    def lend(self, wiring: W) -> W:
        """The bundled wiring for another lab's table: without what was measured on this bench."""
        return wiring

    def truth(self, point: Point, truths: Truths) -> Mapping[str, float]:
        """The true value of each of a point's quantities."""
        return truths.get(point.step or "", {})

    def whole_truth(self, results: Results, truths: Truths) -> Mapping[str, float]:
        """The true value of each result of the whole run. By default, the twin's latest."""
        return {name: value for truth in truths.values() for name, value in truth.items()}

    def draw_device(self, settings: P, world: World) -> P:
        """A device of this kind drawn within its tolerances, for a coverage study."""
        return settings
