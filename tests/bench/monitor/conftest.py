import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from bench.config.bundled import bundled_document
from bench.monitor import answers
from bench.store.process import this_process
from bench.store.writer import StoreWriter
from sequences.controls import Progress

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        places = [*map(shutil.which, _BROWSERS), playwright.chromium.executable_path]
        path = os.environ.get("THERMOBENCH_BROWSER") or next(
            (place for place in places if place and Path(place).is_file()), None
        )
        if path is None:
            pytest.skip(
                "no Chromium: put one on PATH, name it in THERMOBENCH_BROWSER, "
                "or run 'playwright install chromium'"
            )
        with playwright.chromium.launch(executable_path=path, args=_OFFLINE) as launched:
            yield launched


class Pretence:
    """A store that this process keeps as a run would, with nothing measuring."""

    def __init__(self, folder):
        self.folder = folder
        documents = {"recipe": ("recipes", "tem-quick"), "bench": ("benches", "tem")}
        facts = {"method": "tem", "status": "running", "simulated": True, "started": "2026"}
        facts |= {
            key: {"name": key, "text": bundled_document(*source).text, "folder": None}
            for key, source in documents.items()
        }
        self.store = StoreWriter.create(folder, facts | {"process": this_process()})
        self.publish()

    def publish(self, **changes):
        # Dated ahead, so that a slow machine does not make it stale.
        now = datetime.now(UTC)
        live = vars(Progress("measuring")) | {"seconds_left": 600.0, "stalled_for": 0.0}
        self.store.flush(live=live | {"utc": now.replace(year=9000, day=1).isoformat()} | changes)


@pytest.fixture
def pretence(tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "FRESH_FOR", -1.0)
    made = Pretence(tmp_path / "run")
    with made.store:
        yield made
