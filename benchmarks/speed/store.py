"""What a row costs in the store, beside QCoDeS where that is installed, and how soon it is synced.

Each writer takes 20,000 rows of 9 floats, one call a row, timed until they are all on disk.
Give a folder to measure its disk; the default is the temporary one.
"""

import statistics
import sys
import tempfile
import time
from contextlib import redirect_stdout
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import numpy as np

from bench.running.pulse import pulse
from bench.store.reader import StoreReader
from bench.store.writer import StoreWriter
from metrology.records import Record
from tests.sequences.fakes import Toy

NAMES = [f"level_{n}" for n in range(8)]
ROWS = np.random.default_rng(0).normal(size=(20_000, len(NAMES))).tolist()
ROUNDS = 3


def timed(work):
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def ours(folder):
    with StoreWriter.create(folder, {}) as store:
        session = Toy(store).open_session()

        def write():
            with pulse(store, session, folder):
                for second, row in enumerate(ROWS):
                    store.telemetry(second, dict(zip(NAMES, row, strict=True)))

        seconds = timed(write)
        assert len(store.read_telemetry(len(ROWS))["time"]) == len(ROWS)
    return seconds


def qcodes(folder):
    """In its faster layout, with one SQL row for each call, and its default settings."""
    from qcodes import dataset

    folder.mkdir()
    dataset.initialise_or_create_database_at(folder / "qcodes.db")
    experiment = dataset.load_or_create_experiment("telemetry", "none")
    measurement, names = dataset.Measurement(experiment), ["time", *NAMES]
    for name in names[:-1]:
        measurement.register_custom_parameter(name)
    measurement.register_custom_parameter(names[-1], setpoints=names[:-1])

    def write():
        with redirect_stdout(StringIO()), measurement.run() as saver:
            for second, row in enumerate(ROWS):
                saver.add_result(*zip(names, [second, *row], strict=True))

    seconds = timed(write)
    assert experiment.last_data_set().number_of_results == len(ROWS)
    experiment.conn.close()
    return seconds


def record_seconds(folder, count=200):
    record = Record("point", "steady", 0.0, dict.fromkeys(NAMES, np.zeros(1600)))
    with StoreWriter.create(folder, {}) as store:
        store.begin("point", "", 0.0)
        return timed(lambda: [store.add(record) for _ in range(count)])[0] / count


def longest_delay(folder, count=40):
    """From a telemetry call until a second connection sees the row, which is after the sync."""
    delays = []
    with (
        StoreWriter.create(folder, {}) as store,
        StoreReader.open(folder) as reader,
        pulse(store, Toy(store).open_session(), folder),
    ):
        for second in range(1, count + 1):
            began = time.perf_counter()
            store.telemetry(second, {"level": 0.0})
            while reader.last_time() < second:
                time.sleep(0.002)
            delays.append(time.perf_counter() - began)
    return max(delays)


def main():
    writers = {"thermobench": ours} | ({"QCoDeS": qcodes} if find_spec("qcodes") else {})
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if sys.argv[1:] else None) as scratch:
        rounds = [
            {name: write(Path(scratch, f"{name}-{n}")) for name, write in writers.items()}
            for n in range(ROUNDS)
        ]
        record, delay = record_seconds(Path(scratch, "a")), longest_delay(Path(scratch, "b"))
    costs = {}
    for name in writers:
        wall, cpu = (statistics.median(r[name][k] for r in rounds) / len(ROWS) for k in (0, 1))
        costs[name] = wall
        print(f"{name}: {wall * 1e6:.1f} us a telemetry row ({cpu * 1e6:.1f} us of processor)")
    share = costs["thermobench"] / costs["QCoDeS"] if "QCoDeS" in costs else None
    print(f"that is 1/{1 / share:.0f} of QCoDeS's time" if share else "QCoDeS is not installed")
    print(f"a synced record of 8 x 1600 readings: {record * 1e3:.2f} ms")
    print(f"telemetry was on disk after at most {delay:.2f} s")
    return int(delay > 1.0 or (share or 0.0) > 0.2)


if __name__ == "__main__":
    sys.exit(main())
