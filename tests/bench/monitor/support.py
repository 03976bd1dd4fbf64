"""Short module runs, in this process or in one of their own."""

import re

from bench.config.bundled import bundled_document
from bench.store.reader import StoreReader
from metrology.errors import InputError

SHORT = """\
method: tem
t_cold: [300 K]
delta_t: [12 K]
matching: {enabled: false}
self_calibrate: false
sweep: {repeats: 1, identify_response: false}
small_signal: {samples: 160}
settling: {band: 5 K, slope: 9 K/min, window: 12 s}
steady: {hold: 0 s, samples: 100}
analysis: {trials: 2000}
"""


def recipe(path, changes=""):
    """One hasty point. A line of `changes` replaces the one with its key."""
    lines = {line.partition(":")[0]: line for line in (SHORT + changes).splitlines()}
    path.write_text("\n".join(lines.values()), encoding="utf-8")
    return path


def bench_file(path, general="", faults="", wiring=""):
    """The bundled bench, for twins only."""
    text = bundled_document("benches", "tem").text
    text = text.replace("\nsimulation:\n", f"\nsimulation:\n  faults: [{faults}]\n")
    text = text.replace("\ntem:\n", f"\ntem:\n  {wiring}\n")
    path.write_text(f"{general}\n{text}", encoding="utf-8")
    return path


def link_from(process):
    first = process.stdout.readline()
    while first and not first.startswith("Live page: "):
        first = process.stdout.readline()
    assert first, "no link was printed"
    return first.split()[-1]


def shows(page, part, text):
    page.locator(part, has_text=re.compile(text)).first.wait_for()


def read(folder, question):
    """None while there is no store."""
    try:
        with StoreReader.open(folder) as store:
            return question(store)
    except InputError:
        return None


def event_kinds(folder):
    return read(folder, lambda store: [event.kind for event in store.events()])


def files_holding(folder, text):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    assert paths
    return [path.name for path in paths if text.encode() in path.read_bytes()]
