"""Twelve simulated laboratories on both bundled rigs: their consensus against the twin's curve.

python -m benchmarks.coverage.seebeck_round_robin [FIRST_SEED]
"""

import json
import sys
import tempfile
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from bench.cli import main as thermobench
from bench.config.bundled import bundled_document
from sim.seebeck.materials import MATERIALS

_LABS = 12
_AT = "210,240,270,300,330,360"


def quietly(*words: object) -> None:
    with redirect_stdout(StringIO()) as said:
        if thermobench([str(word) for word in words]):
            sys.exit(said.getvalue())


def main(first: int = 0) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, runs = Path(name), []
        for seed in range(first, first + _LABS):
            rig = bundled_document("benches", ("seebeck", "seebeck-cryostat")[seed % 2])
            bench, out = folder / f"{seed}.yaml", folder / f"lab-{seed}"
            bench.write_text(rig.text.replace(rig.data["name"], f"Lab {seed}"), encoding="utf-8")
            quietly("run", "seebeck", "--sim", "--bench", bench, "--seed", seed, "--out", out)
            runs.append(out)
        quietly("consensus", *runs, "--at", _AT, "--out", folder / "consensus")
        results = json.loads((folder / "consensus" / "results.json").read_bytes())
    for point in results["points"]:
        kelvin = point["quantities"]["temperature"]["value"]
        true = MATERIALS["bismuth_telluride"].seebeck(kelvin)
        found = [
            f"{name} {q['value'] / true - 1:+.2%}, u {q['u'] / -true:.2%}"
            for name, q in point["quantities"].items()
            if name != "temperature"
        ]
        print(f"{kelvin:.0f} K, twin {1e6 * true:.1f} µV/K: {'; '.join(found)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
