"""A bench file: what is wired where, with limits and calibrations."""

import difflib
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from bench.config.bundled import bundled_document, bundled_names
from bench.config.descriptions import with_description
from bench.config.notifications import Notification
from bench.files.document import Document, Given, document_of, read_document
from bench.files.validation import nearest, unknown_key, validate
from bench.methods import CATALOGUE, MEASURING_METHODS, load_method
from bench.methods.experiment import Experiment
from drivers.catalogue import BY_ENTRY, driver_class, driver_for, is_known, unknown_driver
from drivers.instrument import InstrumentSettings
from metrology.errors import InputError
from metrology.settings import PathText, SettingError, Settings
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


_OWN_KEYS = (*General.model_fields, "instruments", "simulation")
_SLIP = 0.8  # how like a known key an unknown one is, to be taken for a slip of the pen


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


def load_bench(path: Given, methods: bool = True, drivers: bool = True) -> BenchFile:
    if not isinstance(path, str | PathLike):
        return parse_bench(document_of(path, "bench file"), drivers, methods)
    return parse_bench(read_document(Path(path)), drivers, methods)


def bundled_bench(method: str) -> BenchFile:
    if method not in bundled_names("benches"):
        raise InputError(f"no bench is bundled for '{method}': give yours with --bench FILE")
    return parse_bench(bundled_document("benches", method))


def parse_bench(document: Document, drivers: bool = True, methods: bool = True) -> BenchFile:
    """Check a bench file. A stored run skips its `drivers`, and switching off its `methods`."""
    data = _section(document, document.data, ())
    if isinstance(data.get("method"), str):
        raise document.error(("method",), "this is a recipe, not a bench file")
    general = validate(General, document, {k: data.get(k) for k in General.model_fields})
    wired = _methods(document, data) if methods else {}
    instruments = _instruments(document, data.get("instruments")) if drivers else {}
    if not methods:
        return BenchFile(document, general, instruments, {}, {}, ())
    simulation = _section(document, data.get("simulation"), ("simulation",))
    for key in simulation.keys() - {"faults", *data, *MEASURING_METHODS}:
        raise document.error(("simulation", key), unknown_key(key, ["faults", *wired]))
    schedule = validate(_Schedule, document, {"faults": simulation.get("faults")}, ("simulation",))
    bench = BenchFile(
        document,
        general,
        instruments,
        {n: validate(m.Wiring, document, data[n], (n,)) for n, m in wired.items()},
        {
            n: validate(m.Simulation, document, simulation.get(n), ("simulation", n))
            for n, m in wired.items()
        },
        schedule.faults,
    )
    if drivers:
        _check_names(bench)
    return bench


def _methods(document: Document, data: dict[str, Any]) -> dict[str, Experiment[Any, Any, Any]]:
    """The methods that have a section. One whose plug-in is missing only gets a warning."""
    methods = {}
    for key in [key for key in data if key not in _OWN_KEYS]:
        if key in CATALOGUE and isinstance(method := load_method(key), Experiment):
            methods[key] = method
            continue
        known = [*_OWN_KEYS, *MEASURING_METHODS, *CATALOGUE.given]
        lacking = [name for name in known if name not in data]
        if not isinstance(data[key], dict) or difflib.get_close_matches(key, lacking, cutoff=_SLIP):
            raise document.error((key,), unknown_key(key, known))
        document.warn((key,), f"no method '{key}' is loaded, so this section is not used")
    return methods


def _mapping(document: Document, data: Any, path: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(data, dict | None):
        raise document.error(path, "expected indented lines of the form 'key: value'")
    return data or {}


def _section(document: Document, data: Any, path: tuple[str, ...]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in _mapping(document, data, path).items()}


def _instruments(document: Document, data: Any) -> dict[str, InstrumentSettings]:
    if not data:
        raise document.error(("instruments",), "this key is required")
    return {
        name: read_instrument(document, written, ("instruments", name))
        for name, written in _mapping(document, data, ("instruments",)).items()
    }


def read_instrument(document: Document, written: Any, path: tuple[str, ...]) -> InstrumentSettings:
    entry = _section(document, written, path)
    if not isinstance(entry.get("driver"), str):
        raise document.error((*path, "driver"), "this key is required")
    entry["driver"] = entry["driver"].casefold()
    if not is_known(entry["driver"]):
        cause = unknown_driver(entry["driver"], _roles_asked_of(path[-1], document))
        raise document.error((*path, "driver"), cause)
    if entry["driver"] in BY_ENTRY:
        document, entry = with_description(document, entry, path)
    try:
        driver = driver_class(entry["driver"], entry)
    except SettingError as error:
        raise document.error((*path, *error.path), str(error)) from None
    except InputError as error:
        raise document.error((*path, "driver"), str(error)) from None
    return validate(driver.settings_type, document, entry, path)


def _roles_asked_of(name: str, document: Document) -> set[type]:
    """The roles that the methods' readable sections give to this instrument."""
    roles: set[type] = set()
    for key, section in _section(document, document.data, ()).items():
        with suppress(InputError):
            if key in CATALOGUE and isinstance(method := load_method(key), Experiment):
                wiring = validate(method.Wiring, document, section, (key,))
                roles |= {role for _, named, role in named_instruments(wiring) if named == name}
    return roles


def _check_names(bench: BenchFile) -> None:
    def find(name: str, path: tuple[str | int, ...]) -> InstrumentSettings:
        if name not in bench.instruments:
            closest = nearest(name, bench.instruments)
            raise bench.document.error(path, f"no instrument '{name}'; the nearest is '{closest}'")
        return bench.instruments[name]

    for name, settings in bench.instruments.items():
        for other in settings.depends_on():
            further = set(find(other, ("instruments", name)).depends_on())
            if not further <= set(settings.depends_on()) - {name, other}:
                raise bench.document.error(("instruments", name), f"'{other}' cannot drive it")
    for number, fault in enumerate(bench.faults):
        find(fault.instrument, ("simulation", "faults", number, "instrument"))
    for method, wiring in bench.wirings.items():
        for path, name, role in named_instruments(wiring, (method,)):
            settings = find(name, path)
            if not issubclass(driver_for(settings), role):
                what = getattr(settings, "role", "") if settings.driver in BY_ENTRY else ""
                what = f"{settings.driver} {what}".strip()
                cause = f"'{name}' is a {what}, which cannot serve as {role.__name__}"
                raise bench.document.error(path, cause)
