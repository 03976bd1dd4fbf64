"""The page as an operator uses it, in headless Chromium."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil

from bench.store.commands import send_command
from tests.bench.monitor.support import event_kinds, files_holding, link_from, read, recipe, shows
from tests.processes import PATIENCE, thermobench, wait_until

MARKUP = "<img src=x onerror=alert(1)><b id=bold>"
MANY_POINTS = f"delta_t: [{', '.join(f'{kelvin} K' for kelvin in range(10, 46))}]\n"


def test_an_operator_watches_pauses_resumes_answers_and_stops(page, tmp_path):
    texts = f"device: '{MARKUP}'\nnotes: '</script>{MARKUP}'\nmeasure_shunt: true\n"
    texts += "settling: {band: 5 K, slope: 9 K/min, window: 10 min}"
    words = [recipe(tmp_path / "r.yaml", MANY_POINTS + texts), "--out", folder := tmp_path / "run"]
    with thermobench("run", *words, "--sim", "--speed", 400, "--ask", "--monitor") as run:
        link = link_from(run)
        page.goto(link)
        for instruction in ("to the multimeter", "back in series"):
            shows(page, "#message", instruction)
            assert page.inner_text("#condition") == "Operator needed"
            assert page.is_disabled("#skip")
            page.click("#answer")
        page.wait_for_selector("#grid .current")
        page.click("#pause")
        shows(page, "#condition", "Paused")
        assert "outputs are switched off" in page.inner_text("#detail")
        shows(page, "#now div", r"current-?0\.00\d A|current-?\d\.\d+ mA")
        page.click("#resume")
        shows(page, "#settling", "off target by")
        shows(page, "#table", r"\d\.\d+ ± 0\.\d+")
        page.wait_for_selector("#grid .done")
        page.wait_for_selector("#charts .scatterlayer path")
        assert MARKUP in page.inner_text("#about")
        page.set_viewport_size({"width": 360, "height": 700})
        wait_until(lambda: page.evaluate("document.documentElement.scrollWidth") == 360)
        page.click("#stop")
        page.click("#no")
        page.click("#stop")
        page.click("#yes")
        shows(page, "#detail", "Stopped by the operator")
        shows(page, "#remark", "closed with the run")
        run.communicate(timeout=PATIENCE)
        assert f'thermobench resume "{folder}"' in page.inner_text("#advice")
        assert page.evaluate("getComputedStyle(document.querySelector('#now')).opacity") == "0.45"
        page.context.set_offline(True)  # as its server may linger
        page.select_option("#span", "all")
        page.wait_for_timeout(200)
        assert page.inner_text("#condition") == "Stopped"
        page.context.set_offline(False)
        with page.expect_download() as saved:
            page.click("#report")
        assert saved.value.path().read_bytes() == (folder / "report.html").read_bytes()
    assert run.returncode == 130
    kinds = event_kinds(folder)
    assert (kinds.count("operator_done"), kinds.count("paused")) == (2, 1)
    assert files_holding(folder, link.partition("token=")[2]) == []
    assert page.locator("#bold, img").count() == 0
    page.goto((folder / "report.html").as_uri())
    assert MARKUP in page.inner_text("header") and page.locator("#bold, img").count() == 0
    assert (page.errors, page.hosts - {None}) == ([], {"127.0.0.1"})


def test_skipping_a_freeze_and_a_death_show_on_the_page(page, tmp_path):
    words = [recipe(tmp_path / "r.yaml", MANY_POINTS + "settling: {window: 20 h, timeout: 30 h}")]
    folder = tmp_path / "run"
    with thermobench("run", *words, "--sim", "--speed", 200, "--out", folder) as run:
        wait_until(lambda: event_kinds(folder), process=run)
        with thermobench("monitor", folder) as monitor:
            link = link_from(monitor)
            page.goto(link.partition("?")[0])
            shows(page, "#remark", "View only")
            assert page.is_hidden("#stop")
            page.goto(link)
            shows(page, "#step", "ΔT = 10 K")
            page.click("#skip")
            page.click("#yes")
            page.wait_for_selector("#grid .skipped")
            psutil.Process(run.pid).suspend()
            shows(page, "#condition", "Stale")
            run.kill()
            shows(page, "#condition", "The run has died")
            assert page.is_hidden("#stop") and "died" in page.title()
            assert str(folder) in page.inner_text("#advice")
            assert page.errors == []
        shows(page, "#condition", "No contact")


def test_flooding_and_killing_the_page_leave_the_run_alone(tmp_path):
    source, folder = recipe(tmp_path / "r.yaml", "measure_shunt: true"), tmp_path
    words = ["run", source, "--sim", "--out", folder, "--ask", "--monitor"]
    with thermobench(*words) as run:
        link = link_from(run)
        wait_until(lambda: "operator_needed" in (event_kinds(folder) or []), process=run)
        with (
            httpx.Client(base_url=link.partition("?")[0], trust_env=False, timeout=PATIENCE) as web,
            ThreadPoolExecutor(8) as crowd,
        ):
            codes = crowd.map(lambda path: web.get(path).status_code, ["/state", "/levels"] * 50)
            assert set(codes) == {200}
            assert web.post("/commands/stop").status_code == 403
        family = psutil.Process(run.pid).children(recursive=True)
        pages = [each for each in family if each.cmdline()[1:4] == ["-P", "-m", "bench.monitor"]]
        assert pages
        for process in pages:
            with suppress(psutil.NoSuchProcess):  # on Windows it ends with its launcher
                process.kill()
        wait_until(lambda: answer(folder) or run.poll() is not None)
    assert run.returncode == 0
    assert json.loads((folder / "results.json").read_bytes())["status"] == "complete"
    assert "glitch" not in event_kinds(folder)


def answer(folder):
    if question := read(folder, lambda store: store.get("live", {}).get("question")):
        send_command(folder, "answer", question["id"])
