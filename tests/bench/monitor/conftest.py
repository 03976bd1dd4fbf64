import os
import shutil
import socket
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from threading import Thread
from urllib.parse import urlsplit

import pytest
import uvicorn

from bench.config.bundled import bundled_document
from bench.monitor import answers
from bench.monitor.access import Access
from bench.monitor.app import application
from bench.store.process import this_process
from bench.store.writer import StoreWriter
from sequences.controls import RunState
from tests.processes import PATIENCE

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
# The page asks four times a second, and not once, so that tests wait less.
_HURRY = "const later = setTimeout; setTimeout = (act, ms) => later(act, ms === 1000 ? 250 : ms);"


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


@pytest.fixture
def page(browser):
    with browser.new_context() as context:
        opened = context.new_page()
        opened.add_init_script(_HURRY)
        opened.set_default_timeout(PATIENCE * 1000)
        opened.errors, opened.hosts = [], set()
        opened.on("console", lambda m: m.type == "error" and opened.errors.append(m.text))
        opened.on("pageerror", lambda error: opened.errors.append(str(error)))
        opened.on("request", lambda request: opened.hosts.add(urlsplit(request.url).hostname))
        yield opened


@pytest.fixture
def serve():
    """Serves a folder's page from this process, and returns its link."""

    def served(folder, recipes=None):
        listener, access = stack.enter_context(socket.create_server(("127.0.0.1", 0))), Access()
        app = application(answers.Answers(folder, recipes), access)
        server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", log_config=None))
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        stack.callback(thread.join, PATIENCE)
        stack.callback(setattr, server, "should_exit", True)
        return f"http://127.0.0.1:{listener.getsockname()[1]}/?token={access.token}"

    with ExitStack() as stack:
        yield served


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
        live = vars(RunState("measuring")) | {"seconds_left": 600.0, "stalled_for": 0.0}
        self.store.flush(live=live | {"utc": now.replace(year=9000, day=1).isoformat()} | changes)


@pytest.fixture
def pretence(tmp_path, monkeypatch):
    monkeypatch.setattr(answers, "FRESH_FOR", -1.0)
    made = Pretence(tmp_path / "run")
    with made.store:
        yield made
