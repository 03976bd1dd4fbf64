"""The parts of a description: commands, queries, and how their replies are read."""

import re
from collections.abc import Iterator
from functools import partial
from string import Formatter
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.links.message import NUMBER
from metrology.settings import Duration, SettingError, Settings
from metrology.units import find_unit, units_of

_NUMBER_FORMAT = re.compile(r"(\+?\d{0,2}\.\d{1,2}[efgEG])?")
_NUMBERS = re.compile(rf"(?:[-+] *)?{NUMBER}")
_PART_OF_A_NAME = re.compile(r"(?<=[A-Za-z])\d+(?=[ :=,;+-])")  # the 1 of CH1
_COMPLAINT = re.compile(r"err|over|ovl|ovf|fail|fault|invalid|open|\b(nan|inf|ol)\b", re.IGNORECASE)


def _check_command(blanks: tuple[str, ...], text: str) -> str:
    if not re.fullmatch(r"[ -~]+", text):
        raise ValueError("a command is one line of plain ASCII text")
    for _, name, form, conversion in Formatter().parse(text):
        if name is not None and (name not in blanks or conversion):
            allowed = " and ".join(f"{{{blank}}}" for blank in blanks)
            raise ValueError(f"only {allowed} can be filled in here, not {{{name}}}")
        if form and not _NUMBER_FORMAT.fullmatch(form):
            raise ValueError(f"'{form}' is not a number's format, as in {{{name}:.3f}}")
    return text


Command = Annotated[str, AfterValidator(partial(_check_command, ("output", "range")))]


def filled(command: str, **numbers: float) -> str:
    """The only way into a command, and it takes nothing but numbers."""
    parts = []
    for text, name, form, _ in Formatter().parse(command):
        parts.append(text + format(float(numbers[name]), form or ".9g") if name else text)
    return "".join(parts)


class Proof(Settings):
    """A query, and the whole of the reply that shows something to be so."""

    ask: Command
    expect: str = Field(min_length=1)

    def holds(self, reply: str) -> bool:
        if re.fullmatch(NUMBER, reply) and re.fullmatch(NUMBER, self.expect):
            return float(reply) == float(self.expect)
        return reply.strip('"').casefold() == self.expect.strip('"').casefold()


class SwitchOff(Proof):
    send: tuple[Command, ...] = Field(min_length=1)


class Query(Settings):
    """A query whose reply holds a number."""

    ask: Command
    unit: str
    number: int | None = Field(default=None, ge=1)
    """Which of the numbers in the reply, if it has several."""
    time: Duration = Field(default=0.0, ge=0)
    """How long the instrument works on it."""
    overload: str = ""
    """Text by which a reply marks an overload, if not by 9.9E37 or a word such as OVLD."""

    def is_complaint(self, reply: str) -> bool:
        return bool(_COMPLAINT.search(reply) or (self.overload and self.overload in reply))

    def value_in(self, reply: str, kind: str) -> float:
        """In the query's unit. A ValueError says why the reply cannot be trusted."""
        names = {name.start() for name in _PART_OF_A_NAME.finditer(reply)}
        numbers = list(_NUMBERS.finditer(reply))
        numbers = [number for number in numbers if number.start() not in names] or numbers
        if self.number is None and len(numbers) > 1:
            raise ValueError("which has several numbers; say which with the key 'number'")
        if len(numbers) < (self.number or 1):
            raise ValueError("which lacks the number")
        found = numbers[(self.number or 1) - 1]
        word = re.split(r"DC|[ ,;]", reply[found.end() :].lstrip())[0]
        if find_unit(word, kind) not in (None, find_unit(self.unit, kind)):
            raise ValueError(f"which is not in {self.unit}")
        return float(found[0].replace(" ", ""))


class Setting(Query):
    """A command that sets a number, and the query that reads it back."""

    set: Annotated[str, AfterValidator(partial(_check_command, ("value", "output", "range")))]

    @model_validator(mode="after")
    def _check_value(self) -> Self:
        if "{value" not in self.set:
            raise SettingError(("set",), 'mark the place of the number, as in "CURR {value}"')
        return self


def _check_unit(kind: str, query: Query) -> Query:
    if find_unit(query.unit, kind) is None:
        known = ", ".join(list(units_of(kind))[:5])
        raise SettingError(("unit",), f"'{query.unit}' is the wrong unit here; write {known}")
    return query


def unit_of(kind: str) -> AfterValidator:
    """Annotation for a query whose unit must be of this kind, such as `V`."""
    return AfterValidator(partial(_check_unit, kind))


Place = tuple[str | int, ...]


def commands_in(part: object, place: Place = ()) -> Iterator[tuple[Place, str]]:
    """Every command and query of a description, with the keys that lead to it."""
    if isinstance(part, Settings):
        for key, inner in part:
            yield from commands_in(inner, (*place, key))
    elif isinstance(part, tuple):
        for index, inner in enumerate(part):
            yield from commands_in(inner, (*place, index))
    elif isinstance(part, str) and {"ask", "set", "send", "prepare", "switch_on"} & {*place[-2:]}:
        yield place, part
