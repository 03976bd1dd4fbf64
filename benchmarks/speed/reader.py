"""How the table reader's time and memory grow with a file, and how soon it refuses a huge one."""

import contextlib
import tempfile
import time
import tracemalloc
from pathlib import Path

from bench.methods.consensus.from_tables import COLUMNS
from bench.tables import limits, read_table
from metrology.errors import InputError

HEADINGS = "lab;temperature [°C];seebeck [µV/K];resistivity\n"


def cpu_seconds(path):
    start = time.process_time()
    with contextlib.suppress(InputError):
        read_table(path, COLUMNS)
    return time.process_time() - start


def growth(path):
    for rows in (3_000, 30_000, 300_000):
        lines = (f"L{n % 9};{n % 400},{n % 97};-{n % 211},25;1,2e-5\n" for n in range(rows))
        path.write_text(HEADINGS + "".join(lines), encoding="utf-8")
        seconds = cpu_seconds(path)
        tracemalloc.start()
        assert len(read_table(path, COLUMNS)) == rows
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"{rows:7} rows: {1e6 * seconds / rows:.1f} µs and {peak / rows:.0f} bytes a row")


def refusals(path):
    bodies = {
        "rows": "L;1;2;3\n" * limits.MAX_ROWS,
        "line": "1" * 50 * limits.MAX_LINE,
        "columns": ("1;" * 2 * limits.MAX_COLUMNS + "\n") * 1000,
    }
    for name, body in bodies.items():
        path.write_text(HEADINGS + body, encoding="utf-8")
        print(f"past the limit on {name}: refused in {cpu_seconds(path):.2f} s")
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    print(f"past the limit on bytes: refused in {cpu_seconds(path):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        growth(Path(folder, "table.csv"))
        refusals(Path(folder, "table.csv"))
