"""The base of SCPI twins: a strict parser, the error queue and the common commands."""

import inspect
import math
import re
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, TypeVar

from sim.twins.bases.message import MessageTwin

Handler = TypeVar("Handler", bound=Callable[..., str | None])
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\s*([A-Z]*)")
_POWER_ON = 128
NO_ERROR_BITS = 1 | 4 | _POWER_ON
"""The `event_bits` of Keithley's touchscreen models: complete, query error and power on."""
_EVENT_BITS = {1: 32, 2: 16, 4: 4}  # by the hundreds of a negative code; any other sets 8
_QUEUE_LENGTH = 16


class ScpiError(Exception):
    """Raised by a handler as `ScpiError(code, text)`, to queue that error and give no reply."""


def command(*headers: str) -> Callable[[Handler], Handler]:
    """Marks the handler of headers written as in a manual: `[SOURce:]FREQuency[:CW]?`.

    It takes the command's parameters as upper-case strings, and returns the reply, if any.
    """

    def mark(handler: Handler) -> Handler:
        handler.__dict__["headers"] = headers
        return handler

    return mark


def number(text: str, units: Mapping[str, float] | None = None) -> float:
    """A numeric parameter. `units` gives the scale of each suffix that it may carry."""
    quantity = _QUANTITY.fullmatch(text)
    if quantity is None:
        raise ScpiError(-104, "Data type error")
    scales = {"": 1.0, **(units or {})}
    if quantity[2] not in scales:
        raise ScpiError(-131, "Invalid suffix")
    return float(quantity[1]) * scales[quantity[2]]


def require_legal(legal: bool) -> None:
    """Refuse a parameter that the instrument does not take, or that its twin does not model."""
    if not legal:
        raise ScpiError(-224, "Illegal parameter value")


def flag(text: str) -> bool:
    require_legal(text in ("ON", "OFF", "1", "0"))
    return text in ("ON", "1")


def within(text: str, low: float, high: float) -> float:
    """A numeric parameter that is refused outside these limits."""
    if not low <= (value := number(text)) <= high:
        raise ScpiError(-222, "Data out of range")
    return value


@dataclass(frozen=True)
class Kept:
    """A setting that is only checked, kept in `state[name]`, and told after a question mark."""

    name: str
    factory: Any
    allowed: tuple[Any, ...] = ()
    """The words that it takes, or its lowest and highest number. A switch needs none."""

    def parse(self, text: str) -> Any:
        if isinstance(self.factory, bool):
            return flag(text)
        if isinstance(self.factory, str):
            require_legal(text.strip("'\"") in self.allowed)
            return text.strip("'\"")
        return within(text, *self.allowed)


class ScpiTwin(MessageTwin):
    """A subclass gives `identity`, `reset` and its `@command` handlers."""

    faults: ClassVar[tuple[str, ...]] = ("error",)
    identity: str
    """The reply to `*IDN?`, in which `{serial}` stands for the bench file's serial number."""
    kept: ClassVar[Mapping[str, Kept]] = {}
    """By header, written as for `command`."""
    event_bits: ClassVar[int] = 0xFF
    """Those of `*ESR?` that the model has."""

    @abstractmethod
    def reset(self) -> None:
        """Take the factory's settings, as at power-on and on `*RST`."""

    def power_cycle(self) -> None:
        self.remote = False
        self._errors: list[str] = []
        self._events = _POWER_ON
        self._take_factory_settings()

    def _take_factory_settings(self) -> None:
        self.state = {each.name: each.factory for each in self.kept.values()}
        self.reset()

    def require_remote(self) -> None:
        """For handlers that a socket or serial line may use only after `SYST:REM`."""
        on_gpib = getattr(self.settings, "address", "").upper().startswith("GPIB")
        if not (self.remote or on_gpib):
            raise ScpiError(550, "Command not allowed in local")

    def queue_error(self, code: int, text: str) -> None:
        self._events |= _EVENT_BITS.get(-code // 100, 8)
        if len(self._errors) < _QUEUE_LENGTH:
            self._errors.append(f'{code:+d},"{text}"')
        else:
            self._errors[-1] = '-350,"Queue overflow"'

    def respond(self, message: str) -> str | None:
        replies, path = [], ""
        for unit in message.removesuffix("\r").upper().split(";"):
            header, _, parameters = unit.strip(" ").partition(" ")
            if not header:
                continue
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            try:
                reply = self._obey(header, parameters)
            except ScpiError as error:
                self.queue_error(*error.args)
                break
            if reply is not None:
                replies.append(reply)
        return ";".join(replies) if replies else None

    def _obey(self, header: str, parameters: str) -> str | None:
        if kept := _find_kept(type(self), header.removesuffix("?")):
            return self._keep(kept, header, parameters.strip(" "))
        name, fewest, most = _find_handler(type(self), header)
        # Commas inside a channel list do not separate parameters.
        values = [v.strip(" ") for v in re.split(r",(?![^(]*\))", parameters)] if parameters else []
        if len(values) < fewest:
            raise ScpiError(-109, "Missing parameter")
        if len(values) > most:
            raise ScpiError(-108, "Parameter not allowed")
        reply: str | None = getattr(self, name)(*values)
        return reply

    def _keep(self, kept: Kept, header: str, parameter: str) -> str | None:
        if header.endswith("?"):
            value = self.state[kept.name]
            if isinstance(value, bool):
                return "1" if value else "0"
            return value if isinstance(value, str) else f"{value:+.8E}"
        self.sync()
        self.state[kept.name] = kept.parse(parameter)
        return None

    def _fail_if_due(self) -> None:
        if self.strikes("error"):
            self.queue_error(-310, "System error")

    @command("*IDN?")
    def _identify(self) -> str:
        return self.identity.format(serial=self.settings.serial or "SIM00001")

    @command("*RST")
    def _reset(self) -> None:
        self.sync()
        self._take_factory_settings()

    @command("*CLS")
    def _clear_status(self) -> None:
        self._errors.clear()
        self._events = 0

    @command("*ESR?")
    def _event_status(self) -> str:
        if self.event_bits != NO_ERROR_BITS:
            self._fail_if_due()
        events, self._events = self._events, 0
        return f"{events & self.event_bits:+d}"

    @command("*OPC?")
    def _operation_complete(self) -> str:
        return "1"

    @command("SYSTem:ERRor[:NEXT]?")
    def _next_error(self) -> str:
        if self.event_bits == NO_ERROR_BITS:
            self._fail_if_due()
        return self._errors.pop(0) if self._errors else '+0,"No error"'

    @command("SYSTem:REMote")
    def _go_remote(self) -> None:
        self.remote = True

    @command("SYSTem:LOCal")
    def _go_local(self) -> None:
        self.remote = False


@cache
def _find_kept(twin: type[ScpiTwin], header: str) -> Kept | None:
    return next(
        (k for known, k in twin.kept.items() if re.fullmatch(_pattern(known), header)), None
    )


@cache
def _find_handler(twin: type, header: str) -> tuple[str, int, float]:
    """The method's name, and the fewest and most parameters that it takes."""
    for name, method in inspect.getmembers(twin, inspect.isfunction):
        if any(re.fullmatch(_pattern(known), header) for known in getattr(method, "headers", ())):
            most = method.__code__.co_argcount - 1
            fewest = most - len(method.__defaults__ or ())
            return name, fewest, math.inf if inspect.getfullargspec(method).varargs else most
    raise ScpiError(-113, "Undefined header")


def _pattern(header: str) -> str:
    """A keyword is its capitals or the whole word, and a part in brackets may be left out."""
    pattern = re.sub(r"[*?]", r"\\\g<0>", header).replace("[", "(?:").replace("]", ")?")
    return re.sub(r"[a-z]+", lambda rest: f"(?:{rest[0].upper()})?", pattern)
