"""A described instrument whose commands are the attributes and methods of a PyMeasure class.

PyMeasure writes and parses the messages. The link, with its deadlines, stays ours.
"""

import ast
import logging
import math
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, Self

from pydantic import Field, model_validator

from drivers.described.exchanges import commands_in, filled
from drivers.described.instrument import Described
from drivers.described.settings import Description
from drivers.errors import InstrumentError, LinkError, SetupError
from drivers.instrument import Identity, Ports
from metrology.settings import SettingError, Settings

_PACKAGE = "pymeasure.instruments."
_PUBLIC_PATH = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_STEP = re.compile(rf"(?P<path>{_PUBLIC_PATH}) *(?:= *(?P<value>.+)|\((?P<arguments>.*)\))?")
_HEADROOM = 0.06  # an instrument reads a range back as its full scale, such as 2.1 V for 2 V
_MOST_MESSAGES = 500  # for one step; PyMeasure's loops over an error queue have no end


def pymeasure_class(name: str) -> Any:
    """From `keithley.Keithley2400`, with or without `pymeasure.instruments.` before it."""
    module, _, short = f"{_PACKAGE}{name.removeprefix(_PACKAGE)}".rpartition(".")
    try:
        base = import_module("pymeasure.instruments").Instrument
    except ImportError:
        raise ValueError("PyMeasure is missing: pip install 'thermobench[pymeasure]'") from None
    found = None
    if re.fullmatch(_PUBLIC_PATH, name):
        with suppress(ImportError):
            found = getattr(import_module(module), short, None)
    if not (isinstance(found, type) and issubclass(found, base)):
        example = "such as keithley.Keithley2400"
        raise ValueError(f"'{name}' is not an instrument under pymeasure.instruments, {example}")
    return found


class PyMeasureKeys(Settings):
    class_name: str = Field(alias="class")
    options: dict[str, str] = Field(default_factory=dict)
    """For the class's constructor."""

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        try:
            found = pymeasure_class(self.class_name)
        except ValueError as error:
            raise SettingError(("class",), str(error)) from None
        for place, command in commands_in(self):
            if place[0] not in ("identify", "options"):
                step = filled(command, value=1, output=1, range=1)
                if cause := _mistake_in(step, found, is_query=place[-1] == "ask"):
                    raise SettingError(place, cause)
        return self


def _mistake_in(step: str, found: type, is_query: bool) -> str | None:
    parts = _STEP.fullmatch(step)
    if parts is None or (parts["value"] and is_query):
        return "write an attribute, 'attribute = value' or 'method()', and no command"
    path, is_call = parts["path"], parts["arguments"] is not None
    if not (is_query or is_call or parts["value"]):
        return f"this would do nothing: write '{path} = value' or '{path}()'"
    if "." in path:  # channels exist only once the class is built
        return None
    if is_call and not callable(getattr(found, path, None)):
        return f"{found.__name__} has no method '{path}'"
    if not is_call and not isinstance(getattr(found, path, None), property):
        return f"{found.__name__} has no attribute '{path}' that reaches the instrument"
    if path == "shutdown" and found.shutdown.__qualname__ == "Instrument.shutdown":  # type: ignore[attr-defined]
        return f"the shutdown() of {found.__name__} does nothing to its outputs"
    return None


def _literal(text: str) -> Any:
    """A number, `true`, `false`, or else text."""
    with suppress(ValueError, SyntaxError):
        return ast.literal_eval(text.title() if text.lower() in ("true", "false") else text)
    return text


class _Listener(logging.Handler):
    """Hears the errors that PyMeasure only logs."""

    def __init__(self, heard: list[str]) -> None:
        super().__init__(logging.ERROR)
        self._heard, self._thread = heard, threading.get_ident()

    def emit(self, record: logging.LogRecord) -> None:
        if record.thread == self._thread:
            self._heard.append(record.getMessage())


class ThroughPyMeasure(Described):
    def __init__(self, name: str, settings: Description, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        assert isinstance(settings, PyMeasureKeys)
        self._keys: PyMeasureKeys = settings
        self._device: Any = None
        self._logged: list[str] = []
        self._messages, self._work, self._last_sent = 0, 0.0, ""

    def identify(self) -> Identity:
        """Its constructor may write, so it runs only once the right instrument has answered."""
        identity = super().identify()
        options = {key: _literal(text) for key, text in self._keys.options.items()}
        with self._calling("its constructor"), warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # advice to PyMeasure's authors
            self._device = pymeasure_class(self._keys.class_name)(self._adapter(), **options)
        return identity

    def tell(self, command: str) -> None:
        self._perform(command)

    def ask(self, query: str, work: float = 0.0) -> str:
        answer = self._perform(query, work)
        values = answer if isinstance(answer, list | tuple) else [answer]
        return ",".join(str(int(value) if isinstance(value, bool) else value) for value in values)

    def reply_with_number(self, query: str, work: float) -> str:
        """Text is what PyMeasure makes of a reply that it cannot read."""
        answer = self._perform(query, work)
        values = answer if isinstance(answer, list | tuple) else [answer]
        if any(isinstance(value, str) or value is None for value in values):
            raise self.link.nonsense(query, str(answer), ", which is no number")
        return ",".join(map(str, values))

    def prepare_with(self, command: str) -> None:
        """A setting is read back, since many of PyMeasure's validators clip without a word."""
        super().prepare_with(command)
        path, assigns, text = (part.strip() for part in command.partition("="))
        if not assigns or "(" in path:
            return
        wanted = found = _literal(text)
        with self._calling(path):
            try:
                found = getattr(*self._find(path))
            except LookupError as error:
                if type(error) is not LookupError:  # which means that it can only be written
                    raise
        if isinstance(wanted, int | float) and isinstance(found, int | float):
            taken = math.isclose(found, wanted, rel_tol=_HEADROOM)
        else:
            taken = str(found).strip('"').casefold() == str(wanted).casefold()
        if not taken:
            raise SetupError(self.name, f"{path} was set to {wanted!r} but is {found!r}")

    def other_errors(self) -> list[str]:
        queued = super().other_errors()
        if not (self.settings.scpi or self.settings.errors):
            with self._calling("check_errors()"), suppress(NotImplementedError):
                queued += [str(error) for error in self._device.check_errors() or ()]
        logged, self._logged[:] = list(self._logged), []
        return queued or logged

    def _perform(self, step: str, work: float = 0.0) -> Any:
        parts = _STEP.fullmatch(step)
        assert parts is not None  # it was checked with the description
        with self._calling(step, work):
            owner, name = self._find(parts["path"])
            if parts["arguments"] is not None:
                given = [text.strip() for text in parts["arguments"].split(",") if text.strip()]
                return getattr(owner, name)(*map(_literal, given))
            if not isinstance(getattr(type(owner), name, None), property):
                raise AttributeError(f"'{name}' is no attribute that reaches the instrument")
            if parts["value"]:
                return setattr(owner, name, _literal(parts["value"]))
            return getattr(owner, name)

    def _find(self, path: str) -> tuple[Any, str]:
        """The instrument or channel that has the last name of the path, and that name."""
        *channels, name = path.split(".")
        owner = self._device
        for channel in channels:
            owner = getattr(owner, channel)
            if not type(owner).__module__.startswith(_PACKAGE):
                raise AttributeError(f"'{channel}' is no part of the instrument")
        return owner, name

    @contextmanager
    def _calling(self, step: str, work: float = 0.0) -> Iterator[None]:
        """Whatever PyMeasure raises becomes an error of ours, and leaves the link distrusted."""
        logger, listener = logging.getLogger("pymeasure"), _Listener(self._logged)
        self._messages, self._work, self._last_sent = 0, work, ""
        logger.addHandler(listener)
        try:
            yield
        except BaseException as error:
            self.link.trusted = False
            if isinstance(error, InstrumentError) or not isinstance(error, Exception):
                raise
            # Once a message has gone out, the likely cause is a reply that makes no sense.
            kind = LinkError if self._last_sent else SetupError
            raise kind(self.name, f"PyMeasure failed at {step}: {error!r}") from error
        finally:
            logger.removeHandler(listener)

    def _adapter(self) -> Any:
        adapter = import_module("pymeasure.adapters").Adapter()
        adapter._write = self._write
        adapter._read = lambda **_: self.link.read(self._last_sent, self._work)
        return adapter

    def _write(self, command: str, **_: object) -> None:
        self._messages += 1
        if self._messages > _MOST_MESSAGES:
            raise LinkError(self.name, f"PyMeasure does not stop sending '{command}'")
        self._last_sent = command
        self.link.write(command)
