import pkgutil
import sys
from importlib import import_module
from pathlib import Path

import pytest

import benchmarks
from tests.support import ROOT


@pytest.mark.skipif(sys.platform == "win32", reason="the fuzzer caps memory as only POSIX can")
def test_every_script_imports_and_is_named_in_the_docs():
    docs = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").rglob("*.md"))
    for found in pkgutil.walk_packages(benchmarks.__path__, "benchmarks."):
        source = Path(import_module(found.name).__file__).read_text(encoding="utf-8")
        if '__name__ == "__main__"' in source:
            assert found.name.removeprefix("benchmarks.").removesuffix(".__main__") in docs
