"""Bench-file entries for tests. Their addresses are never opened."""

import re

from bench.files.document import parse_document
from tests.support import ROOT


def _examples(*pages):
    text = "".join(
        (ROOT / "docs" / "reference" / page).read_text(encoding="utf-8") for page in pages
    )
    return {
        name: entry
        for block in re.findall(r"```yaml\n(instruments:.*?)```", text, re.DOTALL)
        for name, entry in parse_document(block, "the manual").data["instruments"].items()
    }


METER = _examples("drivers.md")["multimeter"]
CHAMBER = _examples("thermostats.md")["chamber"]
MANUAL_ENTRIES = {
    entry["driver"]: entry for entry in _examples("drivers.md", "thermostats.md").values()
}
"""By driver."""
