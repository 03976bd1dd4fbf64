"""Keeps °, µ, Ω and Δ readable where the console's code page lacks them."""

import codecs
import io
import sys

_SPELLED = {
    "°": "deg", "µ": "u", "μ": "u", "Ω": "Ohm", "Δ": "d", "α": "alpha", "Θ": "Theta", "η": "eta",
    "τ": "tau", "±": "+/-", "−": "-", "–": "-", "×": "x", "·": "*", "…": "...", "≤": "<=",
    "≥": ">=", "√": "sqrt ", "²": "^2",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    characters = error.object[error.start : error.end]
    return "".join(_SPELLED.get(c, ascii(c)[1:-1]) for c in characters), error.end


def survive_legacy_console() -> None:
    codecs.register_error("thermobench", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="thermobench")
