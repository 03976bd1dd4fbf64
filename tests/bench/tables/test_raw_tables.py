"""What every method's table may look like, tried on sweeps of a sample with 182 µV/K."""

import shlex

import numpy as np
import pytest

import thermobench
from bench.cli import main
from bench.methods.experiment.table import read
from bench.tables import Column, TableOptions, read_table
from metrology.errors import InputError
from tests.bench.tables.reading import FIELD
from tests.support import results_of, write

HEAD = "t_hot [K],t_cold [K],voltage [µV]"
STEPS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)


def sweep(base=300.0, slope=180, before="", after="", steps=STEPS, lever=0.0):
    """Against copper, whose own coefficient is 2 µV/K."""
    return "".join(
        f"{before}{base + (1 + lever) * d:.3f},{base + lever * d:.3f},"
        f"{-slope * d + 0.05 * (-1) ** n:.2f}{after}\n"
        for n, d in enumerate(steps)
    )


def ramp(start, stop, count, delta=0.0):
    bases = np.linspace(start, stop, count + 2)[1:-1]
    return "".join(f"{t + delta:.3f},{t:.3f},{-180 * delta}\n" for t in bases)


def analysed(tmp_path, table, **options):
    path = write(tmp_path / "t.csv", table) if "\n" in table else FIELD / table
    return thermobench.analyze(path, recipe="seebeck", out=tmp_path / "o", trials=1000, **options)


def microvolts(run):
    assert not run.results.rejected
    return list(1e6 * run.values("seebeck"))


def each_row(template):
    rows = [row.split(",") for row in sweep().splitlines()]
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(rows))


ONE_SWEEP = {
    **{name: name for name in ("clock-times.csv", "t-dt-dv.csv", "savetxt.txt")},
    **{name: name for name in ("logger-vdc.csv", "point-label-case.csv")},
    "a time with no unit": f"time,{HEAD}\n" + each_row("{n},{0},{1},{2}"),
    "t is a time": f"t [s],{HEAD}\n" + each_row("{n},{0},{1},{2}"),
    "a spare ΔT and T": f"{HEAD},dT,T,Temp\n" + sweep(after=",1,2,3"),
    "VDC in the cells": "t_hot [K],t_cold [K],voltage\n" + each_row("{0},{1},{2}E-6VDC"),
    "DC, prefixed": "t_hot [K],t_cold [K],voltage (uV DC)\n" + sweep(),
    "autoranging": "Th (K),Tc (K),U\n301,300,-180 uVDC\n302,300,-360.1 uV\n307,300,-1.26 mV\n",
    "signs and units": "Th,Tc,U\n" + each_row("+{0} K,+{1} K,{2}E-06 VDC"),
    "VDC as the heading": "Th (K),Tc (K),VDC\n" + each_row("{0},{1},{2}E-06"),
    "spaces within cells": "Time Th(K) Tc(K) U\n"
    + each_row("2024-05-06 10:0{n}:00 {0} {1} {2}E-06 VDC"),
    "a time of no use": f"time [s],{HEAD}\n" + each_row("0{n}:10.5,{0},{1},{2}"),
    "spaces over commas": "# t_hot [K] t_cold [K] voltage [µV]\n" + sweep(),
    "commas over tabs": f"{HEAD}\n" + sweep().replace(",", "\t"),
    "units at semicolons": "# Th; Tc; V\n# K; K; µV\n" + sweep().replace(",", " "),
    "a no-break space": f"point,{HEAD}\n" + sweep(before="a 1,").replace("a 1", "A\u00a01", 2),
    "a counter named sample": f"sample,{HEAD}\n" + 3 * each_row("{n},{0},{1},{2}"),
    "the heater's steps": f"{HEAD},heater\n"
    + "".join(sweep(after=f",{n}", steps=[d] * 4) for n, d in (("low", 1), ("high", 3))),
    "a cold end that follows": f"{HEAD}\n" + sweep(lever=2),
    "a note in the margin": f"{HEAD}\n" + sweep().replace("\n", ",,length,6.1\n", 2),
    "constants beside": "Th,Tc,V,,L,6.1,mm\nK,K,µV,,d,2,mm\n" + sweep(),
}  # fmt: skip


@pytest.mark.parametrize("table", ONE_SWEEP.values(), ids=ONE_SWEEP)
def test_one_sweep(tmp_path, table):
    assert microvolts(analysed(tmp_path, table)) == pytest.approx([182], abs=0.4)


TWO_SET_POINTS = {
    "a file": "log-through-the-ramp.csv",
    "a slow ramp": sweep() + ramp(300, 330, 400) + sweep(330),
    "a coarse ramp": ramp(280, 300, 3) + sweep() + ramp(300, 330, 4) + sweep(330),
    "the heater left on": sweep() + ramp(300, 330, 40, 3.0) + sweep(330),
    "three steps": "".join(sweep(t, steps=(1, 2, 3)) for t in (300, 330)),
    "steps and a ramp": ramp(300, 330, 20).join(sweep(t, steps=(1, 2, 3)) for t in (300, 330)),
    "both ends swing": ramp(300, 330, 30).join(sweep(t, lever=-0.5) for t in (300, 330)),
}  # fmt: skip


@pytest.mark.parametrize("rows", TWO_SET_POINTS.values(), ids=TWO_SET_POINTS)
def test_sweeps_are_found_between_the_ramps(tmp_path, rows):
    run = analysed(tmp_path, f"{HEAD}\n{rows}" if "\n" in rows else rows)
    assert microvolts(run) == pytest.approx([182, 182], abs=0.5)
    assert run.values("temperature") == pytest.approx([301, 331], abs=1.1)


@pytest.mark.parametrize(("steps", "apart"), [((1, 2, 3), 4), ((5, 10, 15), 10), ((2, 6, 10), 20)])
def test_set_points_no_farther_apart_than_the_steps(tmp_path, steps, apart):
    rows = "".join(sweep(300 + n * apart, steps=steps) for n in range(3))
    assert microvolts(analysed(tmp_path, f"{HEAD}\n{rows}")) == pytest.approx([182] * 3, abs=0.5)


@pytest.mark.parametrize(
    ("table", "where"),
    [
        ("two-samples-one-table.csv", "sample=bar A"),
        (f"Specimen,{HEAD}\n" + sweep(before="1,") + sweep(slope=120, before="2,"), "Specimen=1"),
        (f"Material,{HEAD}\nA" + sweep(before=",") + "B" + sweep(330, 120, ","), "Material=A"),
        (f"Sample A\n{HEAD}\n{sweep()}\nSample B\n{HEAD}\n{sweep(slope=120)}", "title=Sample A"),
        (f"# Sample: A\n{HEAD}\n{sweep()}# Sample: B\n{sweep(slope=120)}", "title=Sample: A"),
    ],
)
def test_two_samples_are_refused_and_the_advice_works(tmp_path, table, where):
    with pytest.raises(InputError, match=f"several samples.*--where '{where}'"):
        analysed(tmp_path, table)
    found = microvolts(analysed(tmp_path, table, where=dict([where.split("=")])))
    assert found == pytest.approx([182] * len(found), abs=0.5)


@pytest.mark.parametrize(
    "table",
    [
        f"Charge,{HEAD}\n" + sweep(before="x,") + sweep(slope=120, before="y,"),
        f"ID,{HEAD}\n" + sweep(before="17,") + sweep(slope=120, before="18,"),
        f"{HEAD}\n{sweep()}\n{sweep(slope=120)}",
        f"{HEAD}\nfirst\n{sweep()}second\n{sweep(slope=120)}",
        f"point,{HEAD}\n"
        + sweep(before="1,")
        + sweep(330, before="2,")
        + sweep(300, 120, before="1,"),
    ],
)
def test_sweeps_under_other_labels_are_not_pooled(tmp_path, table):
    found = microvolts(analysed(tmp_path, table))
    assert [found[0], found[-1]] == pytest.approx([182, 122], abs=0.5)


@pytest.mark.parametrize("name", ["-V_sample", "−v sample", "-3", "-1*V_sample", "-V_sample [µV]"])
def test_a_minus_in_column_reverses_the_signs(tmp_path, name):
    run = analysed(tmp_path, "cold-less-hot.csv", columns={"voltage": name})
    assert microvolts(run) == pytest.approx([182], abs=0.4)


@pytest.mark.parametrize(
    ("headings", "name", "volts"),
    [("-U (V),x", "-U", -1), ("U (V),-U (V)", "-U", -2), ("V+ (V),V- (V)", "V-", 2)],
)
def test_a_sign_that_belongs_to_the_heading(tmp_path, headings, name, volts):
    path = write(tmp_path / "t.csv", f"{headings}\n1,2\n")
    table = read_table(path, [Column("voltage", "V")], TableOptions({"voltage": name}))
    assert table.numbers("voltage").tolist() == [volts]


def test_a_temperature_has_no_sign_to_reverse(tmp_path):
    with pytest.raises(InputError, match="no sign to reverse"):
        analysed(tmp_path, f"{HEAD}\n{sweep()}", columns={"t_hot": "-1"})


@pytest.mark.parametrize(
    "times",
    [
        ("23:59:00", "00:00:30"),
        ("11:59 PM", "12:00:30 AM"),
        ("2024-02-29T23:59:00Z", "2024-03-01T00:00:30Z"),
        ("31.12.2024 23:59:00,5", "01.01.2025 00:00:30,5"),
        ("5/6/2024 9:59:00 AM", "5/6/2024 10:00:30 AM"),
    ],
)
def test_times_of_day(tmp_path, times):
    path = write(tmp_path / "t.csv", "Time [hh:mm:ss];U (V)\n{};1,5\n{};2,5\n".format(*times))
    table = read_table(path, [Column("time", "s"), Column("u", "V")])
    assert np.diff(table.numbers("time")) == pytest.approx([90])


def test_one_refusal_names_all_that_is_missing_and_its_command_works(tmp_path, capsys):
    rows = sweep(before="A,") + sweep(slope=120, before="B,")
    path = write(tmp_path / "my table.csv", f"sample,Ch 1,Ch 2,voltage\n{rows}")
    assert main(["analyze", str(path), "--recipe", "seebeck", "--out", str(tmp_path / "o")]) == 2
    command = capsys.readouterr().err.splitlines()[-1]
    for blank, answers in (("HEADING", ("2", "3")), ("UNIT", ("K", "K", "uV"))):
        for answer in answers:
            command = command.replace(blank, answer, 1)
    words = [word.strip('"') for word in shlex.split(command, posix=False)]
    assert words[0] == "thermobench" and main(words[1:]) == 0
    (point,) = results_of(tmp_path / "o")["points"]
    assert point["quantities"]["seebeck"]["value"] == pytest.approx(182e-6, abs=0.4e-6)


@pytest.mark.parametrize(
    "pointer",
    [
        {"cells": "D5:F11"},
        {"cells": "$d:$f", "heading_row": 5},
        {"cells": "D7:F10", "heading_row": 5},
    ],
)
def test_the_user_points_at_a_table(tmp_path, pointer):
    decoy = f"{HEAD}\n" + sweep(slope=50, steps=(1, 2, 3))
    table = f"{decoy}{HEAD},{HEAD}\n" + sweep(before="301,300,5,")
    assert microvolts(analysed(tmp_path, table, **pointer)) == pytest.approx([182], abs=0.4)
    with pytest.raises(InputError, match="--cells takes a range"):
        analysed(tmp_path, table, cells="F5:D")


def test_a_plug_in_reads_with_the_front_door_alone(tmp_path):
    path = write(tmp_path / "t.csv", "point,U (mVDC)\nRoom,1\n,2\nhot,3\nROOM.,4\n")
    columns = [thermobench.Column("u", "V"), thermobench.Column("point", None, written_once_for=1)]
    table = thermobench.read_table(path, columns, thermobench.TableOptions())
    assert thermobench.grouped(table.text("point")) == {"Room": [0, 1, 3], "hot": [2]}


def test_a_missing_reading_does_not_shift_a_plug_ins_signals(tmp_path):
    path = write(tmp_path / "t.csv", "point,i (A),u (V)\na,1,\n,2,20\n,,30\n,4,40\n,5,50\n")
    signals = {"i": thermobench.Signal("A", float), "u": thermobench.Signal("V", float)}
    (record,), notes = read(signals, thermobench.RawTable(path, TableOptions()))
    assert record.columns["u"].tolist() == (10 * record.columns["i"]).tolist() == [20, 40, 50]
    assert "rows 2, 4" in notes[0]


@pytest.mark.parametrize("names", [("1", "2", "3"), ("1.1", "1.10", "11"), ("7", "07", "7E0")])
def test_modules_that_are_read_in_turn_are_fitted_each_by_itself(tmp_path, names):
    alphas = dict(zip(names, (0.05, 0.052, 0.04), strict=True))
    rows = "".join(
        f"{name},{alpha * delta + 1e-4 * (-1) ** delta:.5f},{delta}\n"
        for delta in (5, 10, 21, 30)
        for name, alpha in alphas.items()
    )
    path = write(tmp_path / "t.csv", f"module,U [V],dT [K]\n{rows}")
    run = thermobench.analyze(path, recipe="tem-steady", out=tmp_path / "o", trials=1000)
    found = {point.step: point.quantities["seebeck"].value for point in run.results.points}
    assert found == pytest.approx(alphas, rel=1e-3)


def test_where_takes_a_reading_by_its_value_however_it_is_spelt(tmp_path):
    path = write(tmp_path / "t.csv", "I [A],U [V]\n0.5,1\n0.50,2\n1,3\n")
    table = read_table(path, [Column("u", "V")], TableOptions(where={"I": "0.5"}))
    assert list(table.numbers("u")) == [1, 2]
