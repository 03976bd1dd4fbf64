"""What every described instrument does: identity, errors, readings and settings."""

import re
from collections.abc import Callable, Iterable

from drivers.bases.meter import OVERLOAD, as_temperature
from drivers.bases.polling import soon
from drivers.bases.scpi import READ_BACK, ScpiInstrument
from drivers.described.exchanges import Proof, Query, Setting, filled
from drivers.described.functions import Function
from drivers.described.settings import Description
from drivers.errors import InstrumentError, LinkError, OverloadError, ReadingError, SetupError
from drivers.instrument import Identity, Ports
from drivers.links.message import MessageLink
from drivers.roles import Ohmmeter, Reading, Thermometer, Voltmeter
from metrology.accuracy import Accuracy
from metrology.units import TEMPERATURE, Unit, find_unit

OVER_RANGE = 1.2
_ANY_IDENTITY = r"[A-Za-z][^,]*,[^,]+,[^,]*,.*"
_LONGEST_QUEUE = 32


class Described(ScpiInstrument):
    """Its methods are called inside a session. It uses SCPI only where its description says."""

    settings: Description
    announces_errors = False  # not every model's `*ESR?` does

    def __init__(self, name: str, settings: Description, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self.link = MessageLink(name, settings, settings.framing, ports)
        self.needs_remote = settings.remote
        self._selected = ""
        """The role that it was last prepared for."""
        self._disproof = ""

    def tell(self, command: str) -> None:
        self.link.write(command)

    def ask(self, query: str, work: float = 0.0) -> str:
        return self.link.query(query, work)

    def reply_with_number(self, query: str, work: float) -> str:
        return self.ask(query, work)

    def prepare_with(self, command: str) -> None:
        """One of the commands under `prepare`."""
        self.tell(command)
        try:
            self.check()
        except SetupError as error:
            raise SetupError(self.name, f"after '{command}' {error.cause}") from None

    def identify(self) -> Identity:
        wanted = self.settings.identify
        try:
            reply = self._get_in_step()
        except LinkError as error:
            if self._identity or "no reply in time" not in error.cause:
                raise
            advice = "that command_end and reply_end are as its manual says: LF, CR or CRLF"
            raise LinkError(self.name, f"{error.cause}, and {advice}") from error
        if wanted.expect.casefold() not in reply.casefold():
            advice = "check the address and the driver in the bench file"
            raise SetupError(self.name, f"'{reply}' answers instead of a {wanted.expect}; {advice}")
        self.go_remote()
        if self.settings.scpi:
            self.link.write("*CLS")
        if not re.fullmatch(_ANY_IDENTITY, reply):
            return Identity("", reply)
        maker, model, serial, firmware = (field.strip() for field in reply.split(",", 3))
        return Identity(maker, model, "" if serial == "0" else serial, firmware)

    def _get_in_step(self) -> str:
        """Discard every reply up to its identity, and return that."""
        wanted = self.settings.identify
        return self.link.probe(wanted.ask, f"(?i).*{re.escape(wanted.expect)}.*|{_ANY_IDENTITY}")[0]

    def _confirm_in_step(self) -> None:
        """With no error query between readings, one reply too many would make each one stale."""
        wanted = self.settings.identify
        reply = self.link.query(wanted.ask)
        if wanted.expect.casefold() not in reply.casefold():
            advice = "; it sends more replies than it is asked for, as when it echoes or streams"
            raise self.link.nonsense(wanted.ask, reply, advice)

    def restore(self) -> None:
        super().restore()
        self._selected = ""
        self.other_errors()  # those of its last user

    def insist(self, action: Callable[[], None]) -> None:
        """A wrong proof looks like an output that stays on, so the error quotes the reply."""
        self._disproof = ""
        try:
            super().insist(action)
        except InstrumentError as error:
            raise type(error)(self.name, error.cause + self._disproof) from error

    def check(self, error: type[InstrumentError] = SetupError) -> None:
        if self.settings.scpi:
            super().check(error)
        if queued := self.other_errors():
            raise error(self.name, f"it reports {'; '.join(dict.fromkeys(queued))}")

    def other_errors(self) -> list[str]:
        """Empty the queue that the key `errors` describes."""
        queued: list[str] = []
        while (none := self.settings.errors) and len(queued) < _LONGEST_QUEUE:
            reply = self.ask(none.ask)
            if none.holds(reply) or none.holds(reply.partition(",")[0]):
                break
            queued.append(reply)
        if queued:  # it may have been a reply too many, with the true answer still to come
            self._get_in_step()
        return queued

    def fill(self, command: str, **numbers: float) -> str:
        return filled(command, **{"range": self.settings.accuracy.range, **numbers})

    def tell_each(self, commands: Iterable[str], **numbers: float) -> None:
        for command in commands:
            self.tell(self.fill(command, **numbers))

    def prepare_for(self, function: Function, **numbers: float) -> None:
        self._selected = ""
        for command in function.prepare:
            self.prepare_with(filled(command, **{"range": function.accuracy.range, **numbers}))

    def shows(self, proof: Proof, **numbers: float) -> bool:
        asked = self.fill(proof.ask, **numbers)
        reply = self.ask(asked)
        holds = proof.holds(reply)
        self._disproof = "" if holds else f" ('{asked}' gave '{reply}', not '{proof.expect}')"
        return holds

    def number(self, query: Query, kind: str, **numbers: float) -> float:
        """In SI."""
        asked = self.fill(query.ask, **numbers)
        reply = self.reply_with_number(asked, query.time)
        if not (self.settings.scpi or self.settings.errors):
            self._confirm_in_step()
        self.check(ReadingError)
        if query.is_complaint(reply):
            raise OverloadError(self.name, f"overload or error: '{asked}' gave '{reply}'")
        try:
            value = query.value_in(reply, kind)
        except ValueError as error:
            raise self.link.nonsense(asked, reply, f", {error}") from None
        if abs(value) >= OVERLOAD:
            raise OverloadError(self.name, "overload: the input is open or beyond the range")
        return _unit(query, kind).to_si(value)

    def reading(self, function: Function, accuracy: Accuracy, **numbers: float) -> Reading:
        """Refused beyond the range, where the stated accuracy does not hold."""
        asked, span = self.clock.now(), accuracy.range
        value = self.number(function.read, function.kind, range=span, **numbers)
        time = (asked + self.clock.now()) / 2
        proof = function.still_prepared
        if proof and not self.shows(proof, range=span, **numbers):
            raise self.restarted()
        is_temperature = function.kind == TEMPERATURE
        if not (0 < value <= span if is_temperature else abs(value) <= OVER_RANGE * span):
            unit = "K" if is_temperature else function.kind
            cause = f"overload: {value:.6g} {unit} is outside the range of {span:g} {unit}"
            raise OverloadError(self.name, cause)
        return Reading(value, accuracy, time)

    def write_setting(self, setting: Setting, kind: str, value: float, **numbers: float) -> None:
        unit = _unit(setting, kind)
        self.tell(self.fill(setting.set, value=(value - unit.offset) / unit.scale, **numbers))

    def set_and_confirm(
        self, setting: Setting, kind: str, value: float, tolerance: float, **numbers: float
    ) -> None:
        self.write_setting(setting, kind, value, **numbers)
        self.check()
        found = value

        def taken() -> bool:
            nonlocal found
            found = self.number(setting, kind, **numbers)
            return abs(found - value) <= tolerance

        if not soon(self.clock, taken, READ_BACK):
            raise SetupError(self.name, f"it was set to {value:g} {kind} but holds {found:g}")

    def prepare_as(self, role: str) -> None:
        if self._selected != role:
            span = self.settings.accuracy_as(role).range
            self.prepare_for(self.settings.functions[role], range=span)
            self._selected = role

    def read_as(self, role: str) -> Reading:
        """Opens its own session."""
        with self.session():
            self.prepare_as(role)
            return self.reading(self.settings.functions[role], self.settings.accuracy_as(role))


def _unit(query: Query, kind: str) -> Unit:
    unit = find_unit(query.unit, kind)
    assert unit is not None  # it was checked with the description
    return unit


class DescribedMeter(Described):
    def restore(self) -> None:
        """A command that it refuses shows on connecting, not in the night."""
        super().restore()
        for role in reversed(self.settings.functions):
            self.prepare_as(role)


class AsVoltmeter(Described, Voltmeter):
    def read_voltage(self) -> Reading:
        return self.read_as("voltmeter")


class AsOhmmeter(Described, Ohmmeter):
    def read_resistance(self) -> Reading:
        return self.read_as("ohmmeter")


class AsThermometer(Described, Thermometer):
    def read_temperature(self) -> Reading:
        return self.read_as("thermometer")


class AsPt100(Described, Thermometer):
    def read_temperature(self) -> Reading:
        return as_temperature(self.name, self.read_as("pt100"))
