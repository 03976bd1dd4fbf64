"""Windows paths in double quotes, as Explorer copies them, where YAML would see escapes."""

import re

import yaml

_QUOTED = re.compile(r'"([^"\n]*)"(?=[ \t]*(?:[\n\0,\]}]|(?<=[ \t])#))')
_ABSOLUTE = re.compile(r"[A-Za-z]:\\|\\\\\w|\.\.?\\")
_ESCAPED_ON_PURPOSE = re.compile(r"(?:[^\\]|\\\\|\\x[A-F][0-9A-F]|\\u[0-9a-fA-F]{4})*")
_VALID = re.compile(
    r"(?:[^\\]|\\[0abtnvfre \t/\\N_LP]|\\x[0-9a-fA-F]{2}|\\u[0-9a-fA-F]{4}|\\U000[0-9a-fA-F]{5})*"
)


class Loader(yaml.BaseLoader):
    """Takes as typed what is plainly a path, and what cannot be read with escapes."""

    def scan_flow_scalar(self, style: str) -> yaml.ScalarToken:
        quoted = _QUOTED.match(self.buffer, self.pointer)
        if not (quoted and _is_literal(quoted[1])):
            token: yaml.ScalarToken = super().scan_flow_scalar(style)
            return token
        start = self.get_mark()
        self.forward(len(quoted[0]))
        end = self.get_mark()
        return yaml.ScalarToken(quoted[1], False, start, end, style)


def as_typed(source: str, value: str) -> str:
    """A path with its backslashes as typed. `source` is the value with its quotes."""
    inside = source[1:-1]
    if not source.startswith('"') or "\n" in inside or _ESCAPED_ON_PURPOSE.fullmatch(inside):
        return value
    return inside


def _is_literal(inside: str) -> bool:
    if _ESCAPED_ON_PURPOSE.fullmatch(inside):
        return False
    if _ABSOLUTE.match(inside):
        return True
    escapes_its_quote = " " in inside and inside.endswith("\\") and _VALID.fullmatch(inside[:-1])
    return not (escapes_its_quote or _VALID.fullmatch(inside))
