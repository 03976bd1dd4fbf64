"""A bench file: what is wired where, with limits and calibrations."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from bench.config.bundled import bundled_document
from bench.config.notifications import Notification
from bench.files.document import Document, read_document
from bench.files.validation import nearest, unknown_key, validate
from bench.methods import MEASURING_METHODS, load_measuring_method
from drivers.catalogue import driver_class
from drivers.instrument import InstrumentSettings
from metrology.errors import InputError
from metrology.settings import PathText, Settings
from sequences.wiring import Wiring, named_instruments
from sim.faults import Fault


class General(Settings):
    """The keys of a bench file that belong to no instrument and no method."""

    format: int = Field(default=1, ge=1, le=1)
    name: str = ""
    calibrations: PathText | None = None
    """Folder for calibrations that later runs reuse, relative to the bench file."""
    served: str | None = None
    """Address of a served lab's clock. `sim serve` writes it."""
    notifications: tuple[Notification, ...] = ()


class _Schedule(Settings):
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class BenchFile:
    document: Document
    general: General
    instruments: dict[str, InstrumentSettings]
    wirings: dict[str, Wiring]
    """By method."""
    plants: dict[str, Settings]
    """By method: its part of the `simulation` section."""
    faults: tuple[Fault, ...]

    @property
    def warnings(self) -> list[str]:
        """Of values that load but are probably slips, each with its file and line."""
        return list(self.document.warnings)

    def wiring(self, method: str) -> Wiring:
        if method not in self.wirings:
            cause = f"this bench has no '{method}' section, which the recipe's method needs"
            raise self.document.error((), cause)
        return self.wirings[method]


def load_bench(path: str | Path) -> BenchFile:
    return parse_bench(read_document(Path(path)))


def bundled_bench(method: str) -> BenchFile:
    return parse_bench(bundled_document("benches", method))


def parse_bench(document: Document, drivers: bool = True) -> BenchFile:
    """Without `drivers` the instruments are left out, so a stored run opens without any."""
    keys = [*General.model_fields, "instruments", "simulation", *MEASURING_METHODS]
    data = _section(document, document.data, (), keys)
    general = validate(General, document, {k: data.get(k) for k in General.model_fields})
    simulation = _section(
        document, data.get("simulation"), ("simulation",), ["faults", *MEASURING_METHODS]
    )
    schedule = validate(_Schedule, document, {"faults": simulation.get("faults")}, ("simulation",))
    methods = {name: load_measuring_method(name) for name in MEASURING_METHODS if name in data}
    bench = BenchFile(
        document,
        general,
        _instruments(document, data.get("instruments")) if drivers else {},
        {n: validate(m.Wiring, document, data[n], (n,)) for n, m in methods.items()},
        {
            n: validate(m.Simulation, document, simulation.get(n), ("simulation", n))
            for n, m in methods.items()
        },
        schedule.faults,
    )
    if drivers:
        _check_names(bench)
    return bench


def _mapping(document: Document, data: Any, path: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(data, dict | None):
        raise document.error(path, "expected indented lines of the form 'key: value'")
    return data or {}


def _section(
    document: Document, data: Any, path: tuple[str, ...], keys: list[str]
) -> dict[str, Any]:
    section = {key.casefold(): value for key, value in _mapping(document, data, path).items()}
    for key in section:
        if key == "method" and not path:
            raise document.error((key,), "this is a recipe, not a bench file")
        if key not in keys:
            raise document.error((*path, key), unknown_key(key, keys))
    return section


def _instruments(document: Document, data: Any) -> dict[str, InstrumentSettings]:
    if not data:
        raise document.error(("instruments",), "this key is required")
    instruments = {}
    for name, written in _mapping(document, data, ("instruments",)).items():
        path = ("instruments", name)
        entry = {key.casefold(): value for key, value in _mapping(document, written, path).items()}
        if not isinstance(entry.get("driver"), str):
            raise document.error((*path, "driver"), "this key is required")
        entry["driver"] = entry["driver"].casefold()
        try:
            driver = driver_class(entry["driver"])
        except InputError as error:
            raise document.error((*path, "driver"), str(error)) from None
        instruments[name] = validate(driver.settings_type, document, entry, path)
    return instruments


def _check_names(bench: BenchFile) -> None:
    def find(name: str, path: tuple[str | int, ...]) -> InstrumentSettings:
        if name not in bench.instruments:
            closest = nearest(name, bench.instruments)
            raise bench.document.error(path, f"no instrument '{name}'; the nearest is '{closest}'")
        return bench.instruments[name]

    for name, settings in bench.instruments.items():
        for other in settings.depends_on():
            if find(other, ("instruments", name)).depends_on():
                raise bench.document.error(("instruments", name), f"'{other}' cannot drive it")
    for number, fault in enumerate(bench.faults):
        find(fault.instrument, ("simulation", "faults", number, "instrument"))
    for method, wiring in bench.wirings.items():
        for path, name, role in named_instruments(wiring, (method,)):
            driver = find(name, path).driver
            if not issubclass(driver_class(driver), role):
                cause = f"'{name}' is a {driver}, which cannot serve as {role.__name__}"
                raise bench.document.error(path, cause)
