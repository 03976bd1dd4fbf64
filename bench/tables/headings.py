"""What a heading means: a name, and a unit in brackets, in the name or on the line below."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from bench.files.text import LEGACY_ENCODING
from bench.tables.grid import FULL_WIDTH, quoted
from bench.tables.request import Column
from metrology.units import Unit, find_column_unit

_LONGEST = 120
_IN_BRACKETS = r"(?:/\([^()\[\]{}<>]*\)|[^()\[\]{}<>])*"  # a unit may have its own, as in W/(m·K)
_BRACKETED = re.compile(rf"(.*?)[\s/,_]*[(\[{{<]({_IN_BRACKETS})[)\]}}>][\s.:*]*")
_BEFORE_UNIT = re.compile(r"\s+in\s+|_in_|[\s_/,:-]+", re.IGNORECASE)
# Further words that make a heading another quantity than the one it begins with.
_ANOTHER_QUANTITY = re.compile(
    r"std|dev|err|unc|sigma|diff|delta|grad|rise|set|wire|ref|offset|hot|cold|ambient|room"
    r"|min|max|step|10|\de\d|^sd$|^se$|^u$|fehler|abweich|soll|umgebung|raum|heiß|heiss|warm|kalt"
    r"|差|偏|确定|確か|设定|設定|环境|環境|周囲|室|[热熱冷][端面]|[高低]温|梯度|勾配"
)
_MINUS = r"(?:[-−–－]\s*(?:1\s*[*×·x]\s*)?|\([-−–]\)\s*|(?:negative|minus|neg\.?)[\s_]+)"
_NEGATED = re.compile(rf"{_MINUS}(?=[^\W\d])", re.IGNORECASE)
_NEGATED_NUMBER = re.compile(r"[-−–－]\s*(?=\d+$)")  # of a column, in --column
_TIMES_MINUS_ONE = re.compile(r"\s*[*×·x]\s*(?:\([-−]1\)|[-−]1(?![\d.]))")
_NEGATED_WITHIN = re.compile(
    r"(?<![^\s(\[,:])[-−–](?:[SUVIα]|alpha)(?![^\s)\]/,])"
    r"|(?i:negated|sign (?:revers|invert|flipp)ed)"
)
_MAGNITUDE = re.compile(r"\|[^|]+\||^abs\b|^abs_|magnitude|betrag|绝对值|絶対値", re.IGNORECASE)
_SCALE = re.compile(r"[x×*·/]\s*(?:10(?![\d.]*[a-z%])|1e)|10\s*(?:\^|\*\*|[⁻⁰-⁹¹²³])", re.I)
# As in VDC, DCV and OHM4W. A heading's bare ADC may be a converter's counts, so it is no unit.
_METER_FUNCTION = re.compile(
    r"(?:(?<=V)|(?<=[muµμn]A))[ _]?DC$|(?<=A)[ _]DC$|^DC ?(?=[muµμn]?[VA]$)|(?<=OHM)[24]W$", re.I
)
# Origin writes Greek letters, raised and lowered text and type faces as \g(m), \+(2), \i(S).
_ORIGIN = re.compile(r"\\([gib+-])\(([^()]*)\)")
_GREEK = str.maketrans("amWDrsk", "αµΩΔρσκ")
# Code pages whose °, ℃ and µ look like other letters when read as Windows-1252.
_OTHER_CODE_PAGES = ("utf-8", "gbk", "cp932", "cp949", "cp950", "cp850", "mac_roman")


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    unit_below: str = ""
    """From a line of units or an instrument's header."""
    reversed_by_user: bool = False

    @property
    def is_negated(self) -> bool:
        """As in `-S (µV/K)`, `S × -1` and `S (-µV/K)`."""
        signs = _NEGATED.match, _NEGATED_WITHIN.search
        in_name = any(find(self.name[:_LONGEST]) for find in signs)
        bracketed = _BRACKETED.fullmatch(self.text[:_LONGEST])
        last = bracketed[2].strip() if bracketed else ""  # a unit, or `(-S)` or `(-1)`
        in_name = in_name or bool(_TIMES_MINUS_ONE.search(self.text[:_LONGEST]))
        return in_name or any(_NEGATED.match(unit) for unit in (last, self.unit_below))

    @property
    def is_magnitude(self) -> bool:
        return bool(_MAGNITUDE.search(self.text[:_LONGEST]))

    @property
    def name(self) -> str:
        """Without a unit in brackets."""
        bracketed = _BRACKETED.fullmatch(self.text[:_LONGEST])
        return (bracketed and bracketed[1]) or self.text

    def has_scale_outside_unit(self, kind: str) -> bool:
        """`S × 10² (µV/K)` is written both for hundreds and for hundredths."""
        return bool(_SCALE.search(self.text[:_LONGEST].replace(self.written_unit(kind), "")))

    def written_unit(self, kind: str) -> str:
        """The unit as the file has it, right or wrong; empty if there is none."""
        bracketed = _BRACKETED.fullmatch(self.text[:_LONGEST])
        if bracketed and (read_unit(bracketed[2], kind) or not self.unit_below):
            return bracketed[2].strip()
        inside = (unit for _, unit in _splits(self.text) if read_unit(unit, kind))
        is_a_unit = _METER_FUNCTION.search(self.text[:_LONGEST]) and read_unit(self.text, kind)
        return self.unit_below or next(inside, self.text if is_a_unit else "")

    def has_unit_of(self, kind: str) -> bool:
        return read_unit(self.written_unit(kind), kind) is not None

    def signed(self, unit: str) -> str:
        """The unit with this heading's minus, to hand both to the columns that it speaks for."""
        return f"-{unit}" if unit and self.is_negated else unit

    def could_be_in(self, kind: str) -> bool:
        return self.has_unit_of(kind) or not self.written_unit(kind)

    def is_called(self, name: str, kind: str | None) -> bool:
        return bool(key(name)) and key(name) in (key(self.text), *self._names(kind))

    def means(self, column: Column) -> bool:
        names = self._names(column.kind)
        for wanted in (column.role, *column.names):
            stem = key(wanted)
            if stem in names:
                return True
            if wanted.endswith("*") and column.kind:
                rests = [name.removeprefix(stem) for name in names if name.startswith(stem)]
                same = rests and not _ANOTHER_QUANTITY.search(rests[0])
                if same and self.has_unit_of(column.kind):
                    return True
        return False

    def _names(self, kind: str | None) -> list[str]:
        """What is left without the unit, shortest first."""
        if len(self.text) > _LONGEST:
            return []
        text = without_minus(self.text)
        if bracketed := _BRACKETED.fullmatch(text):
            return [key(bracketed[1])]
        before = [name for name, unit in _splits(text) if kind and read_unit(unit, kind)]
        return [key(name) for name in (*before, text)]


Found = dict[str, Heading]
"""By role."""


def describe(heading: Heading) -> str:
    return f"column {heading.index + 1}" + (f" {quoted(heading.text)}" if heading.text else "")


def without_minus(text: str) -> str:
    text = _TIMES_MINUS_ONE.sub("", text)
    sign = _NEGATED.match(text) or _NEGATED_NUMBER.match(text)
    return text[sign.end() :] if sign else text


def plain(cell: str) -> str:
    """A heading or a unit without wide letters, line breaks and Origin's markup."""

    def unmarked(markup: re.Match[str]) -> str:
        return markup[2].translate(_GREEK) if markup[1] == "g" else markup[2]

    return " ".join(_ORIGIN.sub(unmarked, cell).translate(FULL_WIDTH).split())


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without case, spacing and punctuation."""
    name = name.replace("∆", "Δ").replace("△", "Δ")  # as signs they would be dropped from ΔT
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def label_key(label: str) -> str:
    """Letter case, spacing, wide letters, a full stop and the .0 of 12.0 make no new label."""
    words = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return re.sub(r"^(\d+)\.0$", r"\1", words).removesuffix(".")


def without_brackets(unit: str) -> str:
    return plain(unit).strip("()[]{}<> ")


@lru_cache(maxsize=4096)
def read_unit(written: str, kind: str) -> Unit | None:
    """The unit, also when its signs were saved in a code page that leaves only one meaning."""
    if not written:
        return None
    written = written[sign.end() :] if (sign := _NEGATED.match(written)) else written
    written = _METER_FUNCTION.sub("", written)
    if (unit := find_column_unit(written, kind)) or written.isascii():
        return unit
    meanings = set()
    for code_page in _OTHER_CODE_PAGES:
        try:
            meanings.add(find_column_unit(written.encode(LEGACY_ENCODING).decode(code_page), kind))
        except UnicodeError:
            continue
    meanings.discard(None)
    return meanings.pop() if len(meanings) == 1 else None


def _splits(text: str) -> Iterator[tuple[str, str]]:
    for gap in _BEFORE_UNIT.finditer(text[:_LONGEST]):
        if gap.start():
            yield text[: gap.start()], text[gap.end() :]
