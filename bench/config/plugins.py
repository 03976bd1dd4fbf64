"""A laboratory's own methods, drivers and twins, from the files and classes that a user gives.

Only a person names a file to run: in an option, an argument or the environment.
"""

import base64
import inspect
import linecache
import os
import pickle
import sys
import zlib
from collections.abc import Iterable
from functools import cache
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from bench.methods import CATALOGUE as METHODS
from bench.methods.experiment import Experiment
from drivers.catalogue import CATALOGUE as DRIVERS
from drivers.instrument import Instrument
from drivers.plugins import LAB_PACKAGES, describe_mistake
from metrology.errors import InputError
from sim.catalogue import CATALOGUE as TWINS
from sim.world import Twin

_KINDS = ((Experiment, "name", METHODS), (Instrument, "driver", DRIVERS), (Twin, "driver", TWINS))
"""Each base class, the attribute that gives a subclass its name, and where it is listed."""
_WANTED = "an Experiment with a `name`, or an instrument or twin with a `driver` name"
_OUR_PACKAGES = ("bench", "drivers", "metrology", "sequences", "sim")

_files: dict[Path, tuple[str, ModuleType]] = {}
"""The text that was run, and the module that it made."""


def use(*plugins: type | str | Path) -> None:
    """Make your methods, drivers and twins known: the classes, or Python files that hold them."""
    for plugin in plugins:
        if inspect.isclass(plugin):
            if not _add(plugin):
                raise InputError(f"{plugin.__name__} is not {_WANTED}")
        elif isinstance(plugin, str | Path):
            _use_file(Path(plugin))
        else:
            raise InputError(f"a plug-in is a class or a file, not {plugin!r}")


def _add(given: type) -> bool:
    """List the class in its catalogue. False if it has no name of its own, as a base class."""
    for base, attribute, catalogue in _KINDS:
        name = vars(given).get(attribute)
        if issubclass(given, base) and isinstance(name, str):
            catalogue.add(name.casefold(), given)
            source_of(given)  # now, as its file may be edited before a run begins
            return True
    return False


def _use_file(path: Path) -> None:
    path, text = path.resolve(), _read(path)
    if path in _files and _files[path][0] == text:
        return
    module = _run(path, text)
    classes = [each for each in vars(module).values() if inspect.isclass(each)]
    added = [each for each in classes if _is_labs(each) and _add(each)]
    if not added:
        raise InputError(f"{path.name} has no class that is {_WANTED}")
    _files[path] = text, module


def _is_labs(found: type) -> bool:
    return found.__module__.partition(".")[0] not in _OUR_PACKAGES


def _read(path: Path) -> str:
    try:
        return decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"the plug-in {path} cannot be read: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"the plug-in {path} is not UTF-8 text: save it as UTF-8") from None


def _run(path: Path, text: str) -> ModuleType:
    """Run a plug-in under a unique module name, so that a `time.py` hides no other module."""
    module = ModuleType(f"plugin_{zlib.crc32(os.fsencode(path)):08x}")
    module.__file__ = file = str(path)
    sys.modules[module.__name__] = module
    LAB_PACKAGES.add(module.__name__)
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # last, for the modules that lie beside it
    try:
        exec(compile(text, file, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        cause = describe_mistake(error) or f"{type(error).__name__}: {error}"
        shadowed = isinstance(error, ImportError) and (error.name or "").partition(".")[0]
        if shadowed in _OUR_PACKAGES and any(path.parent.glob(f"{shadowed}*")):
            cause += f". thermobench has a package '{shadowed}' too, so rename yours"
        raise InputError(f"the plug-in {path.name} failed to load: {cause}") from error
    return module


@cache
def source_of(given: type) -> dict[str, str]:
    """By file name: the files or notebook cells that define a laboratory's class and its bases."""
    files = {
        member.__code__.co_filename: None
        for each in given.__mro__
        if each.__module__.partition(".")[0] in LAB_PACKAGES
        for member in vars(each).values()
        if inspect.isfunction(member)
    }
    return {Path(file).name: "".join(linecache.getlines(file)) for file in files}


def packed(classes: Iterable[type] | None = None) -> str:
    """For `unpack` in a process that we start: those of these that were given, by default all.

    A class from a script or a notebook cannot be imported there, so its code travels with it.
    """
    given = [each for *_, catalogue in _KINDS for each in catalogue.given.values()]
    given = given if classes is None else [each for each in classes if each in given]
    if not given:
        return ""
    import cloudpickle

    for _, module in _files.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        parcel = pickle.dumps((sys.path, cloudpickle.dumps(given)))
    except Exception as error:
        names = ", ".join(each.__name__ for each in given)
        advice = "open connections and files inside its methods, not beside the class"
        raise InputError(f"{names} cannot be passed to a process ({error}): {advice}") from error
    return base64.b64encode(parcel).decode("ascii")


def unpack(parcel: str) -> None:
    """Only ever for what our own parent process packed."""
    if parcel:
        folders, classes = pickle.loads(base64.b64decode(parcel))
        sys.path += [folder for folder in folders if folder not in sys.path]
        use(*pickle.loads(classes))
