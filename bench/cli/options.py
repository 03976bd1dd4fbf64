"""Options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from metrology.errors import InputError

if TYPE_CHECKING:
    from bench.tables import TableOptions

RecipeArgument = Annotated[
    str, Argument(metavar="RECIPE", help="A recipe file, or a bundled name such as tem.")
]
RunFolder = Annotated[Path, Argument(metavar="DIR", help="The run's folder.")]
Bench = Annotated[Path | None, Option("--bench", metavar="FILE", help="The bench file.")]
RequiredBench = Annotated[Path, Option("--bench", metavar="FILE", help="The bench file.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="The folder to write into.")]
Sim = Annotated[
    bool, Option("--sim", help="Use twins: of the bundled bench, or of the one in --bench.")
]
Seed = Annotated[
    int | None, Option(min=0, metavar="N", help="Draws the twins' errors and noise; 0 by default.")
]
Speed = Annotated[
    float | None, Option(metavar="N", help="Slow a simulation to N times real time, to watch it.")
]
Ask = Annotated[
    bool, Option("--ask", help="Wait for a person at operator steps, even in a simulation.")
]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="ROLE=HEADING", help="Which column has a role.")
]
Units = Annotated[
    list[str] | None, Option("--unit", metavar="ROLE=UNIT", help="The unit of a role's column.")
]
Where = Annotated[
    list[str] | None,
    Option("--where", metavar="HEADING=VALUE", help="Use only the rows that have this value."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The file's text encoding, such as gbk or cp1251.")
]
Decimal = Annotated[
    Literal["point", "comma"] | None,
    Option(case_sensitive=False, help="The decimal mark, where 1,050 could be read either way."),
]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet that holds the table.")]
HeadingRow = Annotated[int | None, Option(min=1, metavar="N", help="The row of the headings.")]
Cells = Annotated[
    str | None, Option(metavar="RANGE", help="The cells of the table, such as B3:E20 or 3:20.")
]


def table_options(
    columns: list[str] | None,
    units: list[str] | None,
    encoding: str | None,
    decimal: Decimal,
    where: list[str] | None = None,
    sheet: str | None = None,
    heading_row: int | None = None,
    cells: str | None = None,
) -> "TableOptions":
    from bench.tables import TableOptions

    roles = _pairs("--column", columns), _pairs("--unit", units)
    conditions = _conditions(where) | ({"sheet": sheet} if sheet else {})
    return TableOptions(
        *roles, encoding, decimal, where=conditions, heading_row=heading_row, cells=cells
    )


def completed_command(words: list[str], error: Exception) -> str:
    """For a table that needs more options, a command line to paste. Otherwise it is empty."""
    from bench.tables.grid import TableError

    if not (isinstance(error, TableError) and error.options):
        return ""
    pairs = dict.fromkeys(zip(error.options[::2], error.options[1::2], strict=True))
    words = [*words, *(word for pair in pairs for word in pair)]
    # Double quotes serve in every shell, on Windows too.
    line = " ".join(w if re.fullmatch(r"[-\w=./:]+", w) else f'"{w}"' for w in words)
    return f"\nReplace any HEADING, UNIT or NAME, and run:\n  thermobench {line}"


def _conditions(texts: list[str] | None) -> dict[str, str]:
    """The --where options by heading. If one heading has two values, a row may have either."""
    conditions: dict[str, str] = {}
    for text in texts or []:
        heading, equals, value = (part.strip() for part in text.partition("="))
        if not (heading and equals):
            raise InputError(f"--where takes HEADING=VALUE, not '{text}'")
        heading = next((h for h in conditions if h.casefold() == heading.casefold()), heading)
        conditions[heading] = f"{conditions[heading]}|{value}" if heading in conditions else value
    return conditions


def _pairs(option: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        role, _, value = (part.strip() for part in text.partition("="))
        if not (role and value):
            raise InputError(f"{option} takes ROLE=VALUE, not '{text}'")
        pairs[role.casefold()] = value
    return pairs
