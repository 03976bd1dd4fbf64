"""A queue as an operator sees and changes it, in headless Chromium."""

import pytest

from bench.cli import main
from bench.queueing import runner
from bench.running.preflight import PreflightError
from tests.bench.monitor.support import bench_file, recipe, shows
from tests.processes import thermobench, wait_until
from tests.support import results_of


@pytest.fixture(autouse=True)
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def row(page, name):
    return page.locator("#runs li", has_text=name)


def lists(page, *names):
    wait_until(lambda: page.locator("#runs b").all_inner_texts() == list(names))


def test_a_queue_of_five_is_edited_both_ways_is_killed_and_ends_as_edited(page, serve, tmp_path):
    night, offered = tmp_path / "night", tmp_path / "offered"
    offered.mkdir()
    files = [recipe(tmp_path / "a.yaml", "measure_shunt: true\ndevice: A")]  # it waits for a person
    files += [recipe(tmp_path / f"{name}.yaml") for name in "bcde"]
    recipe(offered / "g.yaml", "specification: {limits: {cs.resistance: {max: 1 Ω}}}")
    recipe(offered / "hot.yaml", "delta_t: [400 K]")
    with thermobench("queue", *files, "--sim", "--ask", "--out", night) as process:
        wait_until((night / "queue.json").exists, process=process)
        link = serve(night, offered)
        page.set_viewport_size({"width": 390, "height": 800})
        page.goto(link)
        shows(page, "#condition", "Operator needed")
        assert main(["queue", "--edit", "night", "--remove", "2", "--next", "4"]) == 0
        lists(page, "01-a", "02-d", "03-c", "04-e")
        row(page, "04-e").get_by_text("Remove").click()
        page.click("#yes")
        page.select_option("#recipe", "hot.yaml")
        page.click("#add")
        shows(page, "#edited", "Not changed: .*hot.yaml, line")
        page.select_option("#recipe", "g.yaml")
        page.fill("#devices", "B")
        page.click("#add")
        row(page, "04-g").get_by_text("Run next").click()
        row(page, "03-d").get_by_text("Later").click()
        lists(page, "01-a", "02-g", "03-c", "04-d")
        assert page.locator(".change:visible").all_inner_texts() == [
            "Somebody must fit B",
            "Somebody must fit A",
        ]
        page.click("#stop-after")
        shows(page, "#queue-end", "It stops after this run")
        page.click("#go-on")
        shows(page, "#queue-end", r"^About .*min left")
        recipe(tmp_path / "c.yaml", "delta_t: [20 K, 22 K]")
        shows(page, "#runs .reason", "has changed")
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        base, token = link.split("?token=")
        allowed = {"Authorization": f"Bearer {token}"}
        assert page.request.post(f"{base}queue/stop-after").status == 403
        for outside in ("../b.yaml", str(files[1]), "tem-quick"):
            asked = {"subject": outside}
            assert (
                page.request.post(f"{base}queue/add", params=asked, headers=allowed).status == 409
            )
    shows(page, "#condition", "The queue has died")
    assert f'thermobench resume "{night}"' in page.inner_text("#advice")

    assert main(["resume", str(night / "01-a")]) == 0
    shows(page, "#detail", "1 of 4 runs are complete")
    assert page.get_attribute("#status", "class") == "alarm"

    assert main(["resume", str(night)]) == 3
    runs = sorted(night.glob("0*"))
    assert [run.name for run in runs] == ["01-a", "02-g", "03-c", "04-d"]
    assert [len(results_of(run)["points"]) for run in runs] == [1, 1, 1, 1]
    shows(page, "#detail", "All 4 runs are done. Not shown to meet the specification: 02-g")
    assert "FAIL" in row(page, "02-g").inner_text()
    for run in runs:
        report = page.request.get(base + row(page, run.name).locator("a").get_attribute("href")[1:])
        assert report.body() == (run / "report.html").read_bytes()


def test_a_failed_night_is_not_called_complete(page, serve, tmp_path, monkeypatch):
    recipe(tmp_path / "bad.yaml", "steady: {hold: 20 min}")
    recipe(tmp_path / "a.yaml")
    alarm = "{instrument: chamber, kind: alarm, at: 15 min}"
    bench_file(tmp_path / "bench.yaml", faults=alarm, wiring="interlocks: {alarm: stop}")
    start = runner.start

    def refuse_the_last(lab, folder, *others):
        if folder.name == "03-a":
            raise PreflightError("the amplifier does not answer")
        return start(lab, folder, *others)

    monkeypatch.setattr(runner, "start", refuse_the_last)
    words = ["bad.yaml", "a.yaml", "a.yaml", "--sim", "--bench", "bench.yaml", "--out", "night"]
    assert main(["queue", *words, "--on-failure", "continue"]) == 1
    page.goto(serve(tmp_path / "night"))
    shows(page, "#condition", "2 of 3 runs failed")
    assert "alarm interlock" in row(page, "01-bad").inner_text()
    assert "the amplifier does not answer" in row(page, "03-a").inner_text()
    row(page, "03-a").get_by_text("Remove").click()
    page.click("#yes")
    shows(page, "#condition", "1 of 2 runs failed")  # though the run that it shows is complete
    assert page.get_attribute("#status", "class") == "alarm" and page.is_hidden("#adding")
