"""The parts of a description: commands, queries, and how their replies are read."""

import re
from collections.abc import Iterator
from functools import partial
from string import Formatter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from drivers.links.message import NUMBER
from metrology.settings import Duration, SettingError, Settings
from metrology.units import TEMPERATURE, find_unit, units_of

_NUMBER_FORMAT = re.compile(r"(\+?\d{0,2}\.\d{1,2}[efgEG])?")
_NUMBERS = re.compile(rf"(?:[-+] *)?{NUMBER}")
_PART_OF_A_NAME = re.compile(r"(?<=[A-Za-z])\d+(?=[ :=,;+-])")  # the 1 of CH1
_COMPLAINT = re.compile(
    r"err|over|ovl|ovf|fail|fault|invalid|open|\b(nan|inf)\b"
    r"|\b[o0]\.?l\b|---"  # what a display shows in place of a number
    r"|^E-?\d\d$",  # an error's code
    re.IGNORECASE,
)
_COMMA_IN_A_NUMBER = re.compile(r"(?<!\d)(?<![eE][-+])\d+,\d")
_FIRST_WORD = re.compile(r"[ (\[]*(?:(?i:deg(?:rees?)?)[ .]*(?=[CFK]))?([A-Za-z]*)")
_UNIT_ENDING = re.compile(r"(?i)(?:(?<=v)olts?|(?<=a)mp(?:ere)?s?|(?<=ohm)s)?(?:[ad]c)?$")
_PREFIXES = ("n", "u", "m", "k", "K", "M")
_KINDS = ("V", "A", "Ω", TEMPERATURE)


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
    decimal_mark: Literal["point", "comma"] | None = None
    """Needed only where a reply such as `12,5` could be one number or two."""

    def is_complaint(self, reply: str) -> bool:
        return bool(_COMPLAINT.search(reply) or (self.overload and self.overload in reply))

    def value_in(self, reply: str, kind: str) -> float:
        """In the query's unit. A ValueError says why the reply cannot be trusted."""
        reply = self._with_decimal_points(reply)
        names = {name.start() for name in _PART_OF_A_NAME.finditer(reply)}
        numbers = list(_NUMBERS.finditer(reply))
        numbers = [number for number in numbers if number.start() not in names] or [
            number for number in numbers if _is_unit_or_end(reply[number.end() :], kind)
        ]
        if self.number is None and len(numbers) > 1:
            raise ValueError("which has several numbers; say which with the key 'number'")
        if len(numbers) < (self.number or 1):
            raise ValueError("which lacks the number")
        found = numbers[(self.number or 1) - 1]
        rest = reply[found.end() :]
        if re.fullmatch(r"-[ A-Za-z]*|[eE][-+]", rest):
            raise ValueError("whose number is cut short, or has its sign behind it")
        if self._is_another_unit(_unit_word(rest), kind):
            raise ValueError(f"which is not in {self.unit}")
        return float(found[0].replace(" ", ""))

    def _with_decimal_points(self, reply: str) -> str:
        if self.decimal_mark == "comma":
            if re.search(r"\d\.\d", reply):
                raise ValueError("which has a point, though its decimal_mark is comma")
            return re.sub(r"(?<=\d),(?=\d)", ".", reply)
        if self.decimal_mark is None and "." not in reply and _COMMA_IN_A_NUMBER.search(reply):
            raise ValueError(
                "whose comma may be a decimal mark; write 'decimal_mark: comma' if it is, "
                "or 'decimal_mark: point' if it stands between two numbers"
            )
        return reply

    def _is_another_unit(self, word: str, kind: str) -> bool:
        """A word that is no unit at all, such as OK, is only text."""
        ours = find_unit(self.unit, kind)
        if kind == TEMPERATURE and word == "F":
            word = "°F"
        if kind != TEMPERATURE and word in _PREFIXES:
            word += kind
        if unit := find_unit(word, kind):
            return unit != ours
        if word.upper() == "MOHM":  # milli to some makers, mega to others
            return ours not in (find_unit("mΩ", kind), find_unit("MΩ", kind))
        return any(find_unit(word, other) for other in _KINDS)


def _unit_word(text: str) -> str:
    """The first word as a unit's symbol: `V` from ` Volts`, `VDC` or `[V]`."""
    word = _FIRST_WORD.match(text)
    assert word is not None  # every part of the pattern is optional
    return _UNIT_ENDING.sub("", word[1])


def _is_unit_or_end(text: str, kind: str) -> bool:
    """Tells the 12 of `VAL12 mV` from the 1 of `CH1 NO SENSOR`."""
    return not text.strip(" ;") or find_unit(_unit_word(text), kind) is not None


class Setting(Query):
    """A command that sets a number, and the query that reads it back."""

    set: Annotated[str, AfterValidator(partial(_check_command, ("value", "output", "range")))]

    @model_validator(mode="after")
    def _check_value(self) -> Self:
        if all(name != "value" for _, name, _, _ in Formatter().parse(self.set)):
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
