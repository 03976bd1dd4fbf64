"""Coverage over 400 simulated benches at two points: our procedure, then the paper's."""

import re
import tempfile
import time
from pathlib import Path

from bench.cli import main
from bench.config.bundled import bundled_document

BENCHES = "400"


def paper_at_the_quick_points() -> str:
    text, quick = (bundled_document("recipes", name).text for name in ("tem-paper", "tem-quick"))
    for key in ("t_cold", "delta_t"):
        line = re.compile(f"^{key}:.*$", re.MULTILINE)
        text = line.sub(line.findall(quick)[0], text)
    return text


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        paper = Path(folder, "tem-paper-quick.yaml")
        paper.write_text(paper_at_the_quick_points(), encoding="utf-8")
        for recipe in ("tem-quick", str(paper)):
            started = time.perf_counter()
            main(["verify", recipe, "--benches", BENCHES, "--out", folder])
            print(f"{Path(recipe).stem}: {time.perf_counter() - started:.0f} s\n")
