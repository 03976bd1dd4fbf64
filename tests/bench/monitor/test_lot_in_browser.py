from tests.bench.monitor.support import link_from, shows
from tests.processes import thermobench
from tests.support import bundled_text, results_of, write


def test_an_operator_scans_serial_numbers_and_sees_each_verdict(page, tmp_path):
    limits = "specification: {limits: {resistance: {min: 2 Ω, max: 2.4 Ω}}}"
    recipe = write(tmp_path / "lot.yaml", f"method: harman\nlot: {{}}\n{limits}")
    planted = bundled_text("benches", "harman") + "    defects: {'B 2&x': cracked}\n"
    words = [recipe, "--bench", write(tmp_path / "bench.yaml", planted), "--out", tmp_path / "run"]
    with thermobench("run", *words, "--sim", "--ask", "--monitor") as run:
        page.goto(link_from(run))
        asked = ""
        for serial, verdict in (("A1", "PASS"), ("B 2&x", "FAIL"), ("end", None)):
            page.wait_for_selector(f"#reply:focus:not([data-question='{asked}'])")
            asked = page.get_attribute("#reply", "data-question")
            page.keyboard.type(f"{serial}\n")
            if verdict:
                shows(page, "#verdict", f"{verdict}\\s*{serial}")
        assert run.wait(60) == 3
    assert [point["step"] for point in results_of(tmp_path / "run")["points"]] == ["A1", "B 2&x"]
