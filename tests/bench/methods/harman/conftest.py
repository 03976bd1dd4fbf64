import pytest
import yaml

import thermobench as tb
from bench.config.bundled import bundled_document


def bundled(kind, name):
    return yaml.safe_load(bundled_document(kind, name).text)


def bench_with(**plant):
    bench = bundled("benches", "harman")
    bench["simulation"]["harman"] |= plant
    return bench


def is_true(quantity, k=3):
    return abs(quantity.value - quantity.truth) < k * quantity.u


@pytest.fixture
def run(tmp_path):
    def run(recipe="harman", bench=None, **options):
        out = tmp_path / f"run-{len(list(tmp_path.iterdir()))}"
        return tb.run(recipe, bench=bench, sim=True, out=out, **options)

    return run
