"""`read` on tables that say more than two columns."""

import csv
import json
import os
import subprocess
import sys

import openpyxl
import pytest

from bench.cli import main
from bench.methods.consensus.from_tables import table_sources
from bench.methods.consensus.source import FileEntry
from bench.tables import TableOptions
from tests.bench.tables.reading import FIELD
from tests.support import ROOT, write

UNITS = ("--unit", "temperature=K", "--unit", "seebeck=uV/K")
HEAD = "T (K),S (uV/K)\n"
A, B = [(300, 101), (350, 111)], [(300, -201), (350, -211)]
ROWS_A, ROWS_B = "300,101\n350,111\n", "300,-201\n350,-211\n"


@pytest.fixture
def read(capsys, tmp_path):
    """The curves by name, in K and µV/K, and what was said about them."""

    def run(source, *words, status=0):
        path = write(tmp_path / "t.csv", source) if isinstance(source, str) else source
        assert main(["read", str(path), *map(str, words)]) == status
        printed, curves = capsys.readouterr(), {}
        for name, *_, kelvin, seebeck in list(csv.reader(printed.out.splitlines()))[1:]:
            curves.setdefault(name, []).append((float(kelvin), round(1e6 * float(seebeck), 6)))
        return curves, printed.err

    return run


FILES = {
    "stacked-samples.csv": ((), {"Sample A": A, "Sample B": B}, ""),
    "minus-s-heading.csv": ((), [[(300, -101), (350, -111)]], "signs were reversed"),
    "tab-heading-split-wrong-column.txt": ((), [[(300, -140.5), (350, -150.5)]], "is relative"),
    "one-empty-label.csv": ((), [[(300, -110), (350, -120)], [(300, 95), (350, 101)]], ""),
    "origin-point-at-zero.csv": (
        (), [[(50, -21), (100, -44), (150, -63), (200, -85), (250, -104)]], "0 K was left out"
    ),
    "one-empty-sheet.xlsx": (
        ("--column", "temperature=3"),
        {sheet: [(301 + 50 * n, 130 + 5 * n) for n in range(5)] for sheet in "ac"},
        "sheet b has no usable row",
    ),
    "wide-one-column-per-sample.csv": (
        UNITS,
        {
            "AB2": [(300, -110), (350, -120)],
            "CD3": [(300, 180), (350, 190), (400, 201)],
            "EF": [(350, 61), (400, 66)],
        },
        "",
    ),
    "same-temperature-twice.csv": ((), [A], ""),
    "gbk-headings.csv": ((), [[(298.15, 101), (348.15, 111)]], "--encoding"),
    "three-segments.lvm": ((), [[(300 + 10 * n, 101 + 2 * n) for n in range(6)]], "3 segments"),
    "origin-export.dat": ((), {"x=0": A, "x=0.1": [(300, 120)]}, ""),
    "stray-byte.csv": ((), {"Béta é": [(300, 101)], "Béta": [(350, 111), (400, 121)]}, "row 2"),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_files_as_other_laboratories_save_them(read, name):
    words, right, note = FILES[name]
    curves, said = read(FIELD / name, *words)
    assert (curves if isinstance(right, dict) else list(curves.values())) == right
    assert note in said and "warning" not in said and "unit temperature=C" not in said


@pytest.mark.parametrize("words", [(), ("--column", "seebeck=value", "--unit", "seebeck=V/K")])
def test_one_property_a_row(read, tmp_path, words):
    path, words = FIELD / "long-format.csv", ("--unit", "temperature=K", *words)
    curves, _ = read(path, *words)
    assert [(len(curve), curve[2]) for curve in curves.values()] == [
        (6, (400, value)) for value in (181.8, 183.6, 185.4)
    ]
    assert main(["consensus", str(path), *words, "--at", "400", "--out", str(tmp_path / "o")]) == 0
    (point,) = json.loads((tmp_path / "o" / "results.json").read_bytes())["points"]
    assert point["quantities"]["seebeck"]["value"] == pytest.approx(183.6e-6, abs=0.1e-6)


def test_a_formula_column_gives_materials():
    (source,) = table_sources(FileEntry(FIELD / "formula-column.csv", TableOptions()))
    assert [(c.material, len(c.seebeck)) for c in source.curves] == [
        (name, 6) for name in ("AB2", "CD3", "EF")
    ]


def test_an_accent_survives_an_ascii_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    program = "import sys, bench.cli; sys.exit(bench.cli.main(sys.argv[1:]))"
    command = [sys.executable, "-c", program, "read", str(FIELD / "accent.csv")]
    done = subprocess.run(command, env=os.environ | ascii_only, cwd=ROOT, capture_output=True)
    assert ",Béta," in done.stdout.decode("utf-8")


TWO_CURVES = {
    "any heading": "Charge,T (K),S (uV/K)\nA,300,101\nB,300,-201\nA,350,111\nB,350,-211",
    "merged cells": "sample,T (K),S (uV/K)\nA,300,101\n,350,111\nB,300,-201\n,350,-211",
    "one empty label": "lab,T (K),S (uV/K)\nA,300,101\nA,350,111\n,9,9\nB,300,-201\nB,350,-211",
    "titles alone": HEAD + "A\n" + ROWS_A + "B\n" + ROWS_B,
    "comments as titles": "# A\n# T(K) S(uV/K)\n300 101\n350 111\n\n# B\n300 -201\n350 -211",
    "titles under a title": "Our data\nA\n" + HEAD + ROWS_A + "B\n" + HEAD + ROWS_B,
    "blocks in two units": "A\n" + HEAD + ROWS_A + "\nB\nS (mV/K),T (K)\n-.201,300\n-.211,350",
    "shared temperature": "T (K),A (uV/K),B (mV/K)\n300,101,-0.201\n350,111,-0.211",
    "titled pairs": "A,,B,\nT (K),S (uV/K),T (C),S (uV/K)\n300,101,26.85,-201\n350,111,76.85,-211",
    "pairs the other way": "A,,B\nS (uV/K),T (K),S (uV/K),T (K)\n101,300,-201,300\n"
    "111,350,-211,350",
    "titled tables": "A,,,B\nT (K),ZT,S (uV/K),T (K),ZT,S (uV/K)\n300,1,101,300,1,-201\n"
    "350,1,111,350,1,-211",
    "units in the property": "sample,T (K),variable,value\nA,300,S (uV/K),101\n"
    "A,300,rho (Ohm m),1\nA,350,S (mV/K),0.111\nB,300,-S (uV/K),201\nB,350,S (uV/K),-211",
    "properties over samples": ",-S (uV/K),,Resistivity\nT (K),A,B,A,B\n300,-101,201,1,2\n"
    "350,-111,211,1,2",
    "a mean under each": "lab,T (K),S (uV/K)\nA,300,101\nA,350,111\nMean,325,106\nB,300,-201\n"
    "B,350,-211\nMean,325,-206",
    "a database": "sample,prop_x,unit_x,x,prop_y,unit_y,y\n"
    + "".join(
        f"{name},Temperature,K,{t},Seebeck coefficient,V*K^(-1),{s}e-6\n"
        f"{name},Temperature,K,{t},Power factor,W*m^(-1)*K^(-2),1e-3\n"
        f"{name},Carrier concentration,m^(-3),1e25,Seebeck coefficient,V*K^(-1),1e-4\n"
        for name, curve in (("A", A), ("B", B))
        for t, s in curve
    ),
}  # fmt: skip
BARE = {
    "digitiser": "A,,B,\nX,Y,X,Y\n300,101,300,-201\n350,111,350,-211",
    "a digitised property": "A,,Power factor,,B\nX,Y,X,Y,X,Y\n300,101,300,1,300,-201\n"
    "350,111,350,2,350,-211",
    "a digitiser, Y first": ",A,,B\nY,X,Y,X\n101,300,-201,300\n111,350,-211,350",
    "names over pairs": "A,,B,\n300,101,300,-201\n350,111,350,-211",
    "titles over bare blocks": "A\n" + ROWS_A + "\nB\n" + ROWS_B,
}


@pytest.mark.parametrize("kind", [*TWO_CURVES, *BARE])
def test_two_curves_however_they_are_laid_out(read, kind):
    curves, said = read(BARE[kind], *UNITS) if kind in BARE else read(TWO_CURVES[kind])
    assert curves == {"A": A, "B": B}
    assert "warning" not in said


@pytest.mark.parametrize(
    "text",
    [
        HEAD + ROWS_A + "\n" + ROWS_B,
        HEAD + ROWS_A + HEAD + ROWS_B,
        "x,T (K),S (uV/K)\n0.1,300,101\n0.1,350,111\n0.2,300,-201\n0.2,350,-211",
        "T (K),0.1,0.2\n300,101,-201\n350,111,-211",
        "T1 (K),S1 (uV/K),T2 (K),S2 (uV/K)\n300,101,300,-201\n350,111,350,-211",
        "T (K),S (uV/K),T (K).1,S (uV/K).1\n300,101,300,-201\n350,111,350,-211",
        "Sample 1\nT(K) S(uV/K)\n300 101\n350 111\n\nSample 2\nT(K) S(uV/K)\n300 -201\n350 -211",
    ],
)
def test_two_curves_with_no_names(read, text):
    assert list(read(text, "--unit", "seebeck=uV/K")[0].values()) == [A, B]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "300,101\n\n350,111\n",
        HEAD + "300,101\nheater checked\n350,111\n",
        "T (K),S (uV/K),S (V/K)\n300,101,1.01e-4\n350,111,1.11e-4",
        "T (K),S (uV/K),dS (uV/K),Wire (uV/K)\n300,101,1,2\n350,111,1,2",
        "T (K),Seebeck relative (uV/K),Seebeck absolute (uV/K)\n300,99,101\n350,109,111",
        "Seebeck\nT (K),value (uV/K)\n" + ROWS_A + "\nResistivity\nT (K),value (uV/K)\n" + ROWS_B,
    ],
)
def test_one_curve_stays_one(read, text):
    assert list(read(text)[0].values()) == [A]


@pytest.mark.parametrize(
    "heading",
    ["−α (μV K−1)", "(-S) (uV/K)", "Seebeck (-S) [uV/K]", "Seebeck, -S (uV/K)", "-S (-uV/K)"],
)
def test_a_minus_sign_wherever_it_stands(read, heading):
    assert read(f"T (K);{heading}\n300;-101\n350;-111")[0] == {"t": A}


def test_set_points_repeats_and_directions_are_no_samples(read):
    rows = [
        f"{t},{n},{way},{t + 0.1 * n},{t / 3 + (-1) ** (n + t // 50) * 0.2}"
        for way in ("up", "down")
        for t in range(300, 600, 50)
        for n in (1, 2, 3)
    ]
    curves, said = read("\n".join(["setting,repeat,direction,T (K),S (uV/K)", *rows]))
    assert list(curves) == ["t"] and "warning" not in said


@pytest.mark.parametrize(
    ("text", "words", "cure"),
    [
        ("T,rho,kappa\n300,1,2\n", UNITS, "--column seebeck="),
        ("T,A (S/cm),B (S/cm)\n300,1,2\n", UNITS, "--column seebeck="),
        ("B,A,\n,180,300\n61,190,350\n", UNITS, "no column for temperature"),
        ("T (K),A,B\n300,1,2\n", (), "give --unit seebeck=UNIT"),
        ("T (K),T (C),S (uV/K)\n300,40,1\n", (), "--column temperature="),
        ("T (K),property,value\n300,p1,1\n300,p2,2\n", UNITS, "--where 'property=VALUE'"),
        ("T (K),property,value\n300,rho,1\n300,ZT,2\n", UNITS, "no Seebeck coefficient"),
        ("T (K),S x 100 (uV/K)\n300,1\n", ("--column", "seebeck=2"), "factor outside its unit"),
    ],
)
def test_what_is_not_settled_names_the_option(read, text, words, cure):
    assert cure in read(text, *words, status=2)[1]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (ROWS_A + ROWS_B, "jumps back and forth"),
        ("100,50\n150,60\n200,70\n250,-100\n300,-110\n", "leaps between"),
        ("300,101000\n350,111000\n", "unlikely for a material"),
        ("300,101\n350,111000\n400,121\n", "far from the rest"),
        ("30015,101\n35015,111\n", "no thermoelectric is solid"),
    ],
)
def test_a_curve_that_makes_no_sense(read, rows, warning):
    said = read(HEAD + rows)[1].splitlines()
    assert any(line.startswith("warning: ") and warning in line for line in said)


def test_where_chooses_rows_sheets_and_curves(read, tmp_path):
    text = "B [T],lab,T (K),S (uV/K)\n0.0,a,300,101\n0,b,350,111\n9,a,300,5\n0,c,300,6"
    curves, _ = read(text, "--where", "B=0", "--where", "lab=A", "--where", "LAB=b")
    assert curves == {"a": A[:1], "b": A[1:]}
    assert read(TWO_CURVES["titled pairs"], "--where", "dataset=b")[0] == {"B": B}
    assert "holds 'a', 'b', 'c'" in read(text, "--where", "lab=d", status=2)[1]
    other = write(tmp_path / "other.csv", "lab,T (K),S (uV/K)\nz,1,1")
    assert read(text, other, "--where", "lab=b")[0] == {"t": A[1:]}
    book = openpyxl.Workbook()
    for title, rows in (("p", A), ("n", B)):
        sheet = book.create_sheet(title)
        for row in (["T (K)", "S (uV/K)"], *rows):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path / "book.xlsx", "--where", "sheet=n")[0] == {"n": B}


@pytest.mark.parametrize(
    ("heading", "cell", "u"),
    [("u [uV/K]", 2, 2), ("U (k=2) [uV/K]", 4, 2), ("u [%]", 2, 4), ("U [V]", 1, None)],
)
def test_stated_uncertainties_become_standard_ones(tmp_path, heading, cell, u):
    path = write(tmp_path / "t.csv", f"T (K),S (uV/K),{heading}\n300,-200,{cell}\n")
    (curve,) = table_sources(FileEntry(path, TableOptions()))[0].curves
    assert curve.u is None if u is None else curve.u == pytest.approx([u * 1e-6])


@pytest.mark.parametrize(
    "text",
    [
        "A\nT (°C),S (mV/K)\n26.85,0.101\n76.85,0.111\n\nB\nT,S\n" + ROWS_B,
        "T (°C),S (mV/K),T,S\n26.85,0.101,300,-201\n76.85,0.111,350,-211\n",
    ],
)
def test_a_unit_given_for_a_bare_curve_leaves_the_others_their_own(read, text):
    assert "--unit" in read(text, status=2)[1]
    curves, said = read(text, *UNITS)
    assert list(curves.values()) == [A, B]
    assert "keeps its own unit" in said


def test_a_temperature_that_starts_over_is_noted_and_the_advice_works(read):
    first, second = "300,100\n350,110\n400,120\n", "300,108\n350,119\n400,130\n"
    assert "starts over at row 5" in read(HEAD + first + second)[1]
    assert len(read(HEAD + first + "\n" + second)[0]) == 2
    assert "starts over" not in read(HEAD + first + "400,121\n350,111\n300,101\n")[1]


def test_a_table_on_its_side_is_refused_for_that(read):
    assert "Transpose" in read("T (K),300,350,400\nS (uV/K),100,110,120\n", status=2)[1]


@pytest.mark.parametrize(
    "headings",
    [
        "T (K),Seebeck (uV/K),,rho (mOhm cm),\n,A,B,A,B\n",
        "T (K),S (uV/K),S (uV/K),R (Ohm),R (Ohm)\n,A (annealed),B (as cast),A,B\n",
    ],
)
def test_names_under_the_headings(read, tmp_path, headings):
    text = headings + "300,101,-201,1,2\n350,111,-211,1,2\n"
    book = openpyxl.Workbook()
    for row in csv.reader(text.splitlines()):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    for source in (text, tmp_path / "t.xlsx"):
        assert {name[0]: points for name, points in read(source)[0].items()} == {"A": A, "B": B}


def rising(start, first, step, count):
    return [(start + 50 * n, first + step * n) for n in range(count)]


@pytest.mark.parametrize(
    ("name", "words", "right"),
    [
        ("constants-beside-headings", (), [rising(300, -90, -5, 7)]),
        ("constants-beside-headings", ("--column", "temperature=1"), [rising(300, -90, -5, 7)]),
        ("constants-beside-headings", ("--column", "seebeck=-S"), [rising(300, 90, 5, 7)]),
        ("working-table-below", (), [rising(101, -60, -5, 6)]),
        ("working-table-below", ("--cells", "D1:E5"), [rising(101, -60, -5, 3)]),
        ("sheets-with-si-copy", ("--sheet", "bar b"), {"bar B": rising(300, 180, 5, 5)}),
        (
            "sheets-with-si-copy",
            (),
            {"bar A": rising(300, 130, 5, 5), "bar B": rising(300, 180, 5, 5)},
        ),
    ],
)
def test_workbooks_that_hold_more_than_the_table(read, name, words, right):
    curves, _ = read(FIELD / f"{name}.xlsx", *words)
    assert (curves if isinstance(right, dict) else list(curves.values())) == right


@pytest.mark.parametrize(
    "text",
    [
        "L,6.1,,T,S\nd,2,,K,uV/K\n,,,300,101\n,,,350,111",
        "T/K,S/uV/K,density,6.5\n300,101,Cp,0.2\n350,111\n",
        "T,S,,T,295\n[K],[uV/K]\n" + ROWS_A,
        "T (K),sbk (uV/K)\n" + ROWS_A + "\nT,alpha,k\n1,2,3\n4,5,6\n7,8,9",
        HEAD + ROWS_A + "\nT,alpha,k\n1,2,3\n4,5,6\n7,8,9",
        HEAD + ROWS_A + "\nT (K),S (V/K)\n300,1.01e-4\n350,1.11e-4",
        "T (K),S (uV/K),T (C),S (mV/K),S (V/K)\n300,101,26.85,.101,101e-6\n"
        "350,111,76.85,.111,111e-6",
    ],
)
def test_constants_workings_and_copies_are_no_part_of_the_curve(read, text):
    assert read(text)[0] == {"t": A}
