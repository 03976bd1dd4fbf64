import pytest

import thermobench as tb
from bench.store.reader import StoreReader
from bench.store.writer import StoreWriter
from sequences.session import Session
from tests.bench.methods.harman.conftest import bench_with, bundled, is_true

DEFECTS = {"B": "open", "C": "shorted", "D": "cracked", "E": "weak", "F": "poor_clip"}


def lot(**keys):
    return bundled("recipes", "harman-lot") | {"lot": keys}


def life(**keys):
    recipe = bundled("recipes", "harman-life")
    recipe["life"] |= {"cycles": 5, "test_every": 2, "guard_period": "30 s"} | keys
    return recipe


def events(run, kind):
    with StoreReader.open(run.folder) as store:
        return [event.message for event in store.events() if event.kind == kind]


def verdicts(run):
    return {point.step: point.verdict for point in run.results.points}


def test_planted_defects_are_found_as_they_are_tested(run, tmp_path):
    (tmp_path / "serials.txt").write_bytes("A\r\n B\r\n\r\nC\r\nD\r\nE\r\nF".encode("utf-16"))
    found = run(lot(file=str(tmp_path / "serials.txt")), bench_with(defects=DEFECTS))
    assert verdicts(found) == dict.fromkeys("BCDE", "fail") | {"A": "pass", "F": "undecided"}
    assert not found.results.incomplete
    told = events(found, "verdict")
    assert told[:2] == ["PASS: A", "FAIL: B (open)"] and "resistance_referred" in told[3]


def test_serial_numbers_are_scanned_and_one_is_tested_again(run, monkeypatch):
    replies = iter(["F", "", "A7", "f", "End"])
    monkeypatch.setattr(Session, "prompt", lambda *_: next(replies))
    found = run(lot(), bench_with(defects=DEFECTS))
    assert verdicts(found) == {"A7": "pass", "F (2)": "pass"}
    assert events(found, "verdict")[0].startswith("UNDECIDED: F (poor_clip")
    assert "F was tested 2 times. The last test counts." in found.results.notes


def test_a_list_may_be_taken_out_of_order_and_after_a_break_the_part_is_asked_for(run, monkeypatch):
    replies = iter(["B", "end", "", "", ""])
    monkeypatch.setattr(Session, "prompt", lambda *_: next(replies))
    found = run(lot(serials=["A", "B", "C"]))
    assert list(verdicts(found)) == ["B", "A", "C"]
    again = tb.resume(found.folder, redo=["A"], reason="a doubt")
    assert events(again, "operator_done")[-1] == "See that A is in the clips."
    before, after = (
        {p.step: p.quantities["resistance"] for p in r.results.points} for r in (found, again)
    )
    assert after["A"].value == pytest.approx(before["A"].value, rel=2e-3)


def test_a_switch_goes_through_its_positions(run):
    bench = bench_with(defects={"position 2": "cracked"})
    switch = {"driver": "scpi-switch", "address": "GPIB0::9::INSTR"}
    bench["instruments"]["relays"] = switch | {"positions": ["201 211", "202 212", "203 213"]}
    bench["harman"]["switch"] = "relays"
    found = run(lot(serials=["A", "B", "C"], changed_by="switch"), bench)
    assert verdicts(found) == {"A": "pass", "B": "fail", "C": "pass"}
    with pytest.raises(tb.InputError, match="list 1 to 3"):
        run(lot(serials=list("ABCD"), changed_by="switch"), bench)


def test_a_faulty_list_is_refused(run):
    with pytest.raises(tb.InputError, match="'A' is listed 2 times"):
        run(lot(serials=["A", "B", "A"]))
    with pytest.raises(tb.InputError, match="cannot read"):
        run(lot(file="absent.txt"))


def test_a_life_test_stops_at_the_stated_change(run):
    results = run(life(cycles=20), bench_with(wears_in="1.6 h")).results
    assert [point.flags for point in results.points] == [[], [], [], ["worn_out"]]
    assert results.summary["cycles"].value == 6 and not results.incomplete
    assert all(is_true(p.quantities["resistance_referred"]) for p in results.points)
    first, last = (results.points[n].quantities["resistance_referred"].truth for n in (0, -1))
    change = results.summary["resistance_change"]
    assert abs(change.value - (last / first - 1)) < 2 * change.u


def test_the_count_of_cycles_outlasts_a_crash(run, monkeypatch):
    counted, store = [], StoreWriter.set

    def crash_once(self, **facts):
        store(self, **facts)
        if (count := facts.get("memory", {}).get("cycles")) and self.folder:
            counted.append(count)
            if counted == [1, 2, 2, 3]:  # the second 2 comes with no new cycle
                raise KeyboardInterrupt

    monkeypatch.setattr(StoreWriter, "set", crash_once)
    results = tb.resume(run(life()).folder).results
    assert counted == [1, 2, 2, 3, 4, 4, 5, 5]
    assert [point.quantities["cycles"].value for point in results.points] == [0, 2, 4, 5]


def test_the_guard_ends_a_cycle_that_gets_too_hot(run):
    bench = bench_with()
    bench["harman"]["max_face_temperature"] = "40 °C"
    assert events(run(life(), bench), "failed")[0].startswith("temperature interlock: face")
    del bench["harman"]["max_face_temperature"]
    with pytest.raises(tb.InputError, match="needs `max_face_temperature`"):
        run(life(), bench)
