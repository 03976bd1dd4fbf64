"""Real time, peak memory and bench time of a whole simulated module run, report included."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

COMMAND = Path(sys.executable).with_name("thermobench")

for recipe in ("tem", "tem-paper"):
    with tempfile.TemporaryDirectory() as folder:
        started, peak = time.perf_counter(), 0
        arguments = [COMMAND, "run", recipe, "--sim", "--out", folder]
        process = psutil.Popen(arguments, stdout=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        results = json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))
    misses = [
        abs(point["quantities"][name]["value"] - target)
        for point in results["points"]
        for name, target in point["details"]["target"].items()
    ]
    print(
        f"{recipe}: {len(results['points'])} points, {results['status']}, "
        f"{results['instrument_time_s'] / 3600:.1f} h of bench time, {seconds:.1f} s, "
        f"{peak / 1e6:.0f} MB, at most {max(misses):.2f} K from a target"
    )
