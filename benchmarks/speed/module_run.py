"""Processor time, peak memory and bench time of whole simulated module runs, report included.

    python -m benchmarks.speed.module_run [FOLDER]

FOLDER holds another version's source, such as `git worktree add FOLDER 6f13031` makes. Its `tem`
is then run side by side with this one's.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from bench.config.bundled import bundled_document
from benchmarks.module_truth import on_grid

HERE = Path(__file__).resolve().parents[2]
MAIN = "import sys; from bench.cli import main; sys.exit(main(sys.argv[1:]))"
TEN_TIMES = ", ".join(f"{283 + 40 * n / 49:.2f} K" for n in range(50))


def run(label: str, recipe: str, *options: str, source: Path = HERE) -> float:
    """Returns the seconds of processor time."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [sys.executable, "-c", MAIN, "run", recipe, "--sim", "--out", folder]
        arguments += options
        environment = os.environ | {"PYTHONPATH": str(source)}
        process = psutil.Popen(arguments, stdout=subprocess.DEVNULL, cwd=source, env=environment)
        seconds, peak = 0.0, 0
        while process.poll() is None:
            with suppress(psutil.Error):
                peak, seconds = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
            time.sleep(0.02)
        results = json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))
    misses = [
        abs(point["quantities"][name]["value"] - target)
        for point in results["points"]
        for name, target in point["details"]["target"].items()
    ]
    print(
        f"{label}: {len(results['points'])} points, {results['status']}, "
        f"{results['instrument_time_s'] / 3600:.2f} h of bench time, {seconds:.1f} s, "
        f"{peak / 1e6:.0f} MB, at most {max(misses):.2f} K from a target",
        flush=True,
    )
    return seconds


if __name__ == "__main__":
    ours = run("tem", "tem")
    for other in sys.argv[1:]:
        theirs = run(other, "tem", source=Path(other).resolve())
        print(f"  this version takes {ours / theirs:.2f} times that")
    run("tem-paper", "tem-paper")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Path(scratch, "bench.yaml")
        text = bundled_document("benches", "tem").text
        bench.write_text(f"calibrations: stored\n{text}", encoding="utf-8")
        for label in ("tem-fast", "tem-fast on its stored matching"):
            run(label, "tem-fast", "--bench", str(bench))
        large = Path(scratch, "large.yaml")
        large.write_text(on_grid("tem", t_cold=TEN_TIMES), encoding="utf-8")
        print(f"  that is {run('ten times the points', str(large)) / ours:.1f} times as long")
