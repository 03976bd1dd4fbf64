"""Paths and helpers that many tests share."""

import json
import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "tests" / "data" / "examples"
EXPECTED = json.loads((EXAMPLES / "expected.json").read_text(encoding="utf-8"))
PUBLIC = Path(os.environ.get("THERMOBENCH_PUBLIC_DATA", ROOT.parent / "shared" / "public"))

needs_public_data = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="other laboratories' files are absent: set THERMOBENCH_PUBLIC_DATA"
)
