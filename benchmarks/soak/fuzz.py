"""Feeds damaged tables, quantities and YAML to their readers, looking for a traceback or a hang.

    python -m benchmarks.soak.fuzz [SECONDS [SEED]]

It needs Linux, for its memory cap and its timer. Each input that fails is kept in a folder.
"""

import contextlib
import io
import math
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

from bench.config.bench_file import parse_bench
from bench.config.recipe_file import parse_recipe
from bench.files.document import read_document
from bench.methods.consensus.gather import gather
from bench.methods.contract import RawTable
from bench.methods.seebeck import table as seebeck_table
from bench.methods.tem_steady.table import read_points
from bench.tables import TableOptions
from metrology.errors import ThermobenchError
from metrology.steady.analysis import SteadyPoints, Tolerances, analyse_steady
from metrology.units import TEMPERATURE, find_column_unit, parse_quantity
from tests.bench.tables import test_curves, test_formats, test_layouts, test_raw_tables
from tests.support import ROOT

MEMORY = 2 * 2**30  # bytes
HANG = 10.0  # seconds of processor time for one input
PIECES = [
    *b"\n \n\n , ; \t | \" ' # - . ( ) [ ] { } : \\ % / * & ! \0 \xff \xc3 \r 0 1 e".split(b" "),
    *("T (K)", "S (uV/K)", "-S", "X,Y", "value", "unit", "property", "alpha", "rho", "Mean"),
    *("sample", "u [%]", "1e308", "1e-320", "nan", "#DIV/0!", "²", "٣", "温度", "±", "°F", " "),
    *(
        "12:00:00",
        "VDC",
        "Sample B",
        "[Data]",
        "***End_of_Header***",
        "sep=;",
        "X_Value",
        "I [A]",
        "dT [K]",
        "Voc [V]",
        "RL [Ω]",
    ),
    *("..", " step ", "{from: 1 K, to: 9 K, step: 1 K}", "points: ", "dBm", "&a ", "*a", "<<: "),
    *('"C:\\Lab\\"', '"\\U99999999"', " #17", "!!set ", "? ", "- ", "1,5", "\u2028", "\ufeff"),
]
PIECES = [piece if isinstance(piece, bytes) else piece.encode() for piece in PIECES]
QUANTITIES = [b"25 \xc2\xb0C", b"1,5e-3 mV/K", b"-3 dBm", b"0.5 %", b"x10^-6 V K^-1", b"3 K/min"]
KINDS = [TEMPERATURE, "K", "V/K", "W", "1", "K/s", "Ω", "Hz", "m"]
OPTIONS = [
    *[TableOptions()] * 3,
    *[TableOptions(units={"temperature": "K", "seebeck": "uV/K"})] * 3,
    TableOptions({"seebeck": "2", "dataset": "1"}, {"temperature": "C"}, decimal="comma"),
    TableOptions({"temperature": "3", "u_seebeck": "4"}, shared=True),
    TableOptions(where={"1": "A"}, encoding="gbk"),
    TableOptions(where={"dataset": "B", "sheet": "a"}, shared=True),
    TableOptions({"seebeck": "-2"}, heading_row=2),
    TableOptions(cells="B2:F9"),
]
RAW_OPTIONS = [
    *[TableOptions()] * 6,
    TableOptions({"voltage": "-3"}, where={"title": "Sample A"}),
    TableOptions(heading_row=1, cells="3:12"),
]


def mutated(data, rng, others):
    for _ in range(rng.choice((1, 1, 2, 3, 6))):
        at, length = rng.randint(0, len(data)), rng.choice((0, 0, 1, 2, 8, 40))
        lines = data.split(b"\n")
        line = rng.randrange(len(lines))
        match rng.randrange(9):
            case 0:
                data = data[:at] + rng.randbytes(length or 1) + data[at + (length or 1) :]
            case 1:
                data = data[:at] + data[at : at + length] * rng.choice((2, 30, 1500)) + data[at:]
            case 2:
                data = b"\n".join(lines[:line] + lines[line + 1 :])
            case 3:
                borrowed = rng.choice(rng.choice(others).split(b"\n"))
                data = b"\n".join([*lines[:line], borrowed, *lines[line:]])
            case 4:
                data = data[:at] + rng.choice((b"", rng.choice(others)))
            case _:
                data = data[:at] + rng.choice(PIECES) + data[at + length :]
    return data


def mutated_inside(data, rng, others):
    """A workbook's checksums would turn nearly all other damage away at the door."""
    if not data.startswith(b"PK"):
        at = rng.randrange(4, len(data))
        word = rng.choice((b"\xff\xff\xff\x7f", b"\0\0\0\0", rng.randbytes(1)))
        return data[:at] + word + data[at + len(word) :]
    source, packed = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    victim = rng.choice(
        [name for name in source.namelist() if "sheet" in name or "content" in name]
    )
    with zipfile.ZipFile(packed, "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            if name == victim:  # a value or an attribute, so that most of it stays XML
                start, end = rng.choice([*re.finditer(rb'>([^<]+)<|"([^"]*)"', part)]).span()
                inside = mutated(part[start + 1 : end - 1], rng, [b"1048576", b"XFD99999"])
                part = part[: start + 1] + inside + part[end - 1 :]
            archive.writestr(name, part)
    return packed.getvalue()


def curves(path, rng):
    for source in gather([path], rng.choice(OPTIONS), None):
        assert len(source.owners) == sum(len(curve.seebeck) for curve in source.curves)
        assert all(((c.temperature > 0) & (abs(c.seebeck) >= 0)).all() for c in source.curves)


def steady(path, rng):
    columns, _ = read_points(RawTable(path, rng.choice(RAW_OPTIONS)), False)
    if rng.random() < 0.3:
        analyse_steady(SteadyPoints(**columns), Tolerances(temperature=0.1), 1000)


def sweeps(path, rng):
    records, _ = seebeck_table.read(RawTable(path, rng.choice(RAW_OPTIONS)), [300.0])
    assert len({(record.step, record.kind) for record in records}) == len(records)


def settings(path, rng):
    document = read_document(path)
    (parse_recipe if "method" in document.data else parse_bench)(document)


def quantity(path, rng):
    text, values = path.read_bytes().decode("utf-8", "replace"), []
    for kind in KINDS:
        find_column_unit(text, kind)
        with contextlib.suppress(ThermobenchError):
            values.append(parse_quantity(text, kind))
    assert all(map(math.isfinite, values or [parse_quantity(text, KINDS[0])]))


def targets():
    """Each reader with its share of the inputs, its way of damaging them, and sound ones."""
    data = ROOT / "tests" / "data"
    files = [path.read_bytes() for path in sorted((data / "field").iterdir())]
    books = [file for file in files if file.startswith(b"PK")]
    foreign = [(data / "field" / "old-workbook.xls").read_bytes(), test_formats.tdms()]
    texts = [file[:3000] for file in files if file not in books + foreign]
    foreign.append(test_formats.ods([("T (K)", "S (uV/K)"), (300, 101), (350, 111)]))
    typed = (test_layouts.SAME_POINTS | test_curves.TWO_CURVES | test_curves.BARE).values()
    tables = [each if isinstance(each, bytes) else each.encode() for each in typed]
    tables += [(data / "examples" / "ppms-tto.dat").read_bytes()]
    tables += [b"T (K),S (uV/K),,ZT,\n,A,B,A,B\n300,101,90,1,2\n350,111,95,1,2\n"]
    raw = [table.encode() for table in test_raw_tables.ONE_SWEEP.values() if "\n" in table]
    yaml = [path.read_bytes() for path in sorted((ROOT / "config").glob("*/*.yaml"))]
    return {
        "curves": (600, curves, mutated, texts + tables),
        "steady": (150, steady, mutated, [t for t in texts if re.match(rb".*[\[(]V[\])]", t)]),
        "sweeps": (200, sweeps, mutated, raw + [text for text in texts if b"t_hot" in text]),
        "xlsx": (15, curves, mutated_inside, books),
        "xls, ods, tdms": (5, curves, mutated_inside, foreign),
        "yaml": (80, settings, mutated, yaml),
        "quantities": (200, quantity, mutated, QUANTITIES),
    }


class Hang(BaseException):
    pass


def hang(*_):
    raise Hang


def fuzz(seconds, seed, folder):
    rng, chosen, counts, failures = random.Random(seed), targets(), Counter(), {}
    shares, end = [target[0] for target in chosen.values()], time.monotonic() + seconds
    slowest = 0.0
    while time.monotonic() < end:
        (name,) = rng.choices(list(chosen), shares)
        _, read, damage, sound = chosen[name]
        (path := folder / "input").write_bytes(damage(rng.choice(sound), rng, sound))
        counts[name] += 1
        began = time.process_time()
        signal.setitimer(signal.ITIMER_PROF, HANG)
        try:
            with contextlib.suppress(ThermobenchError):
                read(path, rng)
                counts[name, "read"] += 1
        except (Exception, Hang) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (where := (place.filename, place.lineno)) not in failures:
                failures[where] = path.rename(folder / f"failure-{len(failures)}")
                print(failures[where], *traceback.format_exception(error, -3), sep="\n")
        signal.setitimer(signal.ITIMER_PROF, 0)
        slowest = max(slowest, time.process_time() - began)
    for name in chosen:
        print(f"{name}: {counts[name]} inputs, {counts[name, 'read']} read and the rest refused")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{time.process_time():.0f} s of processor time")
    print(f"{len(failures)} failures; slowest input {slowest:.1f} s; peak memory {peak:.0f} MB")
    return len(failures)


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, hang)
    warnings.simplefilter("error", RuntimeWarning)
    seconds, seed = (*map(int, sys.argv[1:]), *(600, 0)[len(sys.argv) - 1 :])
    sys.exit(bool(fuzz(seconds, seed, Path(tempfile.mkdtemp(prefix="thermobench-fuzz-")))))
