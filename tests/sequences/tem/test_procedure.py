import pytest

from bench.running.preflight import connect, readings
from metrology.tem.readings import CHANNELS
from tests.rehearsing import lab_for, scheduling
from tests.sequences.tem.benches import MATCHED, UNMATCHED, Rehearsed, simulating, worst_score
from tests.support import bundled_text


def values(run):
    return {name: (q.value, q.u) for name, q in run.quantities.items()}


def test_a_seed_repeats_and_another_does_not():
    first, again, other = (values(Rehearsed(UNMATCHED, seed=seed)) for seed in (3, 3, 4))
    assert first == again != other


def test_the_chamber_is_not_at_t_cold():
    run = Rehearsed(UNMATCHED.replace("300 K", "283 K").replace("12 K", "45 K"))
    steady = next(record for record in run.records if record.kind == "steady")
    assert run.quantities["t_cold"].value == pytest.approx(283, abs=0.2)
    assert steady.columns["ambient"].mean() * 100 + 273.15 < 282.2


@pytest.mark.parametrize(("seebeck", "ohms", "theta"), [(0.02, 1.0, 8.0), (0.11, 9.0, 1.0)])
def test_another_module_is_measured_with_no_tuning(seebeck, ohms, theta):
    changes = [("54 mV/K", f"{seebeck} V/K"), ("3.47 Ω", f"{ohms} Ω"), ("3.2 K/W", f"{theta} K/W")]
    run = Rehearsed(MATCHED, *changes)
    assert not run.results.points[0].flags
    assert run.quantities["cs.seebeck"].value == pytest.approx(seebeck, rel=0.03)
    assert worst_score(run.quantities) < 3.5


def test_a_point_out_of_reach_is_flagged_and_the_run_goes_on():
    recipe = UNMATCHED.replace("[12 K]", "[12 K, 45 K]").replace("[300 K]", "[300 K, 305 K]")
    run = Rehearsed(recipe + "settling: {timeout: 30 min}\n", ("current: 1.5 A", "current: 0.6 A"))
    assert run.ending.status == "complete"
    flags = [{"not_settled", "off_target"} & set(point.flags) for point in run.results.points]
    assert [len(found) for found in flags] == [0, 2, 0, 2]


def test_the_grid_snakes():
    lab = lab_for(UNMATCHED.replace("[12 K]", "[20 K, 10 K]").replace("[300 K]", "[310 K, 290 K]"))
    grid = [tuple(step.position.values()) for step in lab.procedure.steps(None) if step.position]
    assert grid == [(290, 10), (290, 20), (310, 20), (310, 10)]


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("module", "the module is reversed"),
        ("amplifier", "the amplifier is reversed"),
        ("shunt", "the shunt's sense leads are reversed"),
        ("load", "load voltage falls"),
        *((plate, f"thermocouple {plate} is reversed") for plate in ("t1", "t2", "t3", "t4")),
    ],
)
def test_a_reversed_part_stops_the_run_with_that_cause(part, cause):
    run = Rehearsed(MATCHED, simulating(f"reversed: [{part}]"))
    assert run.ending.status == "failed"
    assert cause in run.ending.reason
    assert not run.results.points


def preflight(*changes, chamber=None):
    lab = lab_for(MATCHED, *changes)
    with lab:
        assert all(finding.verdict == "ok" for finding in connect(lab.rig))
        if chamber:
            lab.rig.in_use[-1].set_temperature(chamber)
            lab.rig.clock.sleep(3600)
        found = readings(lab.method, lab.wiring, lab.rig)
        return [f"{f.subject}: {f.detail}" for f in found if f.verdict != "ok"]


def test_preflight_names_an_open_or_reversed_thermocouple():
    assert preflight(chamber=313.0) == []
    (reversed_one,) = preflight(simulating("reversed: [t2]"), chamber=313.0)
    assert reversed_one.startswith("t2") and "reversed" in reversed_one
    fault = "{instrument: daq, kind: open_sensor, channel: t4, at: 0 s, duration: 1 h}"
    (open_one,) = preflight(scheduling(fault))
    assert "t4" in open_one and "open" in open_one


@pytest.mark.parametrize("plate", ["t2", "t3"])
def test_a_face_frozen_on_target_gives_no_point(plate):
    settled = next(r.time for r in Rehearsed(UNMATCHED).records if r.kind == "steady") - 100
    when = f"at: {settled} s, duration: 2 d"
    fault = f"{{instrument: daq, kind: frozen_sensor, channel: {plate}, {when}}}"
    run = Rehearsed(UNMATCHED + "faults: {retries: 0}\n", scheduling(fault))
    assert f"{plate} is frozen" in run.ending.reason
    assert not run.results.points


def test_a_chamber_that_runs_away_trips_the_temperature_interlock():
    run = Rehearsed(
        UNMATCHED,
        scheduling("{instrument: chamber, kind: runaway, at: 5 min}"),
        ("110 °C", "70 °C"),
    )
    assert run.ending.reason.startswith("temperature interlock")
    assert not run.ending.unsafe


def test_measuring_the_shunt_replaces_a_poor_stated_value():
    poor = ("tolerance: 0.0035 %", "tolerance: 2 %")
    stated = Rehearsed(UNMATCHED, poor).quantities["cs.resistance"]
    run = Rehearsed(UNMATCHED + "measure_shunt: true\n", poor)
    measured = run.quantities["cs.resistance"]
    assert stated.budget["shunt"] > 0.9 and measured.u < stated.u / 4
    assert abs(measured.value - measured.truth) < 3 * measured.u
    assert [event.kind for event in run.events].count("operator_done") == 2


@pytest.mark.parametrize("after", [-30, 1, 20, 60])
def test_a_board_that_restarts_while_the_current_is_locked_costs_only_a_retry(after):
    steady = next(r.time for r in Rehearsed(UNMATCHED).records if r.kind == "steady")
    fault = f"{{instrument: daq, kind: power_cycle, at: {steady + after} s}}"
    run = Rehearsed(UNMATCHED, scheduling(fault))
    assert "fault" in [event.kind for event in run.events]
    assert run.quantities["cs.seebeck_voltage"].value == pytest.approx(
        run.quantities["ss.seebeck_voltage"].value, rel=0.01
    )


def test_tem_fast_measures_the_grid_of_tem_in_three_hours_after_the_matching():
    run = Rehearsed(bundled_text("recipes", "tem-fast"))
    matching = run.taken("matching")[-1].time - run.taken("response")[0].time
    assert run.ending.status == "complete" and run.events[-1].time - matching < 3.2 * 3600
    steadies = run.taken("steady")
    assert len(run.taken("matching")) == 4 and all(record.meta["settled"] for record in steadies)
    targets = sorted(tuple(record.meta["target"].values()) for record in steadies)
    assert targets == [(t, d) for t in range(283, 324, 10) for d in range(10, 46, 5)]
    rig = run.lab.procedure._rig
    for record in steadies:
        levels = rig.levels({name: record.columns[name].mean() for name in CHANNELS})
        assert levels["t_cold"] == pytest.approx(record.meta["target"]["t_cold"], abs=0.75)
