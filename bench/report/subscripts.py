"""Symbols are written `T_c` in plain text, and shown with a subscript."""

import html
import re

# One letter and a short index. A key such as `t_cold` or a serial such as `A_123` is no symbol.
# The live page's elements.js has the same pattern.
_SYMBOL = re.compile(r"(?<![\w.\\])(Δ?[A-ZΑ-Ωα-ω]|[equ]|ZT)_([\dΔ]?[A-Za-z]+|\d)(?!\w|\.\w)")


def with_subscripts(text: str) -> str:
    """HTML whose only tags are the subscripts."""
    return _SYMBOL.sub(r"\1<sub>\2</sub>", html.escape(text, quote=False))
