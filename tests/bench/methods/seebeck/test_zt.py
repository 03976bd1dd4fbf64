"""zT, from a run and a table of thermal conductivity."""

import math

import pytest

from bench.cli import main
from bench.methods.seebeck.thermal_table import read_thermal_table
from metrology.errors import InputError
from metrology.seebeck.thermal import Thermal, ThermalTable
from tests.sequences.seebeck.benches import SMALL
from tests.support import edited, results_of, write

# The twin's bismuth telluride, 0.9 + 180/T.
KAPPA = (
    "T [K],conductivity [W/(m·K)],u_conductivity [%]\n290,1.5207,4\n310,1.4806,4\n330,1.4455,4\n"
)
FLASH = "Temperature/°C;Diffusivity/(mm^2/s);Cp/(J/(g*K))\n"
FLASH += "26,85;1,19;0,16\n26,85;1,21;0,16\n76,85;1,0;0,16\n"


def conductivity(tmp_path, text, kelvin=325.0, **keys):
    settings = Thermal(table="table.csv", **keys)
    record = read_thermal_table(write(tmp_path / "table.csv", text), settings)
    return ThermalTable(record, settings).at(kelvin)


def test_a_laser_flash_table_is_multiplied_out_with_its_shots_averaged(tmp_path):
    found = conductivity(tmp_path, FLASH, density="7.7 g/cm³")
    assert found.value == pytest.approx(1.1e-6 * 160 * 7700)
    assert found.steepness == pytest.approx(-0.2 / 50 / 1.1)
    assert found.uncertainties["interpolation"] == pytest.approx(2**0.5 * 25 * 25 / 325**2)
    assert conductivity(tmp_path, FLASH, 350.1, density="7.7 g/cm³") is None


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("κ (W/mK)", 1),
        ("Thermal conductivity [W m⁻¹ K⁻¹]", 1),
        ("k (W/m/K)", 1),
        ("lambda (W/(m K))", 1),
        ("kappa [mW/cm-K]", 10),
        ("Conductivity (W·cm^-1·K^-1)", 0.01),
    ],
)
def test_the_usual_spellings_of_the_unit(tmp_path, heading, scale):
    text = f"T (K),{heading},u_kappa\n300,{2 * scale},{0.1 * scale}\n350,{scale},{0.05 * scale}\n"
    found = conductivity(tmp_path, text)
    assert (found.value, found.uncertainties["conductivity"]) == pytest.approx((1.5, 0.05))


def test_a_paper_s_table_may_have_alpha_and_rho_for_other_things(tmp_path):
    text = "T [K],α [µV/K],ρ [µΩ·m],κ [W/(m·K)],zT\n300,200,10,1.6,1\n350,210,11,1.4,1\n"
    assert conductivity(tmp_path, text).value == pytest.approx(1.5)


def test_each_column_may_have_temperatures_of_its_own(tmp_path):
    text = "T [K],diffusivity [cm²/s],cp [J/kgK],density [kg/m3]\n"
    text += "300,0.01,,7000\n310,,100,\n340,,200,\n350,0.01,,7000\n"
    assert conductivity(tmp_path, text).value == pytest.approx(1e-6 * 150 * 7000)
    assert conductivity(tmp_path, text, 305.0) is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (FLASH, "no column 'density': add one, or give thermal.density"),
        ("T [K],S [µV/K]\n300,1\n350,2\n", "needs a column such as 'conductivity"),
        ("T [K],κ [W/mK]\n300,1.5\n300.5,1.6\n", "at two temperatures or more"),
        ("T [K],κ [W/mK]\n300,1.5\n350,-1\n", "line 3: no solid has this conductivity"),
        ("T [K],κ [W/mK],u_κ\n300,1.5,5\n350,1.4,5\n", "line 2: u_conductivity must"),
        ("T [K],a [mm²/s],Cp [cal/(g K)]\n300,1,0.04\n350,1,0.04\n", "column 3 .* convert it to"),
        ("T [K],κ\n300,1.5\n350,1.4\n", "edit the file"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        conductivity(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("T [K],κ [W/mK],uncertainty [%]\n300,1.5,20\n350,1.4,20\n", "head it u_conductivity,"),
        ("T [K],κ [W/mK],U (k=2) [W/mK]\n300,1.5,0.3\n350,1.4,0.3\n", "head it u_conductivity,"),
        ("T [K],a [mm²/s],Cp [J/(mol K)]\n300,1,126\n350,1,126\n", "convert it to J/(kg·K)"),
        ("T [K],κ [W/mK]\n300,1.5\n300.2,1.5\n300.4,15\n350,1.4\n", "lines 2, 3, 4: these are"),
        ("T [K],S [µV/K],u_S [µV/K],κ [W/mK]\n300,200,5,1.5\n350,210,5,1.4\n", None),
        (FLASH, None),
        (KAPPA, None),
    ],
)
def test_a_column_that_is_passed_over_and_shots_that_disagree_are_told(tmp_path, text, said):
    settings = Thermal(table="table.csv", density="7.7 g/cm³", heat_capacity="0.16 J/(g·K)")
    notes = read_thermal_table(write(tmp_path / "table.csv", text), settings).meta["notes"]
    assert [said in note for note in notes] == ([True] if said else [])


def recipe_with(folder, thermal=""):
    text = edited(SMALL, ("[300 K]", "[300 K, 340 K]"), ("sample: {", f"sample: {{{thermal}"))
    return str(write(folder / "recipe.yaml", text))


def test_a_run_gives_zt_within_the_range_of_its_table_and_keeps_the_table(tmp_path):
    table, run = write(tmp_path / "kappa.csv", KAPPA), tmp_path / "run"
    recipe = recipe_with(tmp_path, "thermal: {table: kappa.csv}, ")
    assert main(["run", recipe, "--sim", "--out", str(run)]) == 0
    table.unlink()
    assert main(["analyze", str(run)]) == 0
    results = results_of(run)
    inside, beyond = (point["quantities"] for point in results["points"])
    assert "zt" not in beyond and "kappa.csv runs only from 290.0" in " ".join(results["notes"])
    zt, kappa, factor = (inside[n] for n in ("zt", "thermal_conductivity", "power_factor"))
    kelvin = inside["temperature"]["value"]
    assert kappa["value"] == pytest.approx(0.9 + 180 / kelvin, rel=1e-3)
    assert zt["value"] == pytest.approx(factor["value"] * kelvin / kappa["value"])
    assert zt["u"] / zt["value"] == pytest.approx(
        math.hypot(0.04, factor["u"] / factor["value"]), rel=0.08
    )
    assert zt["low"] < zt["truth"] < zt["high"] and zt["basis"]["conductivity"] == "stated"
    assert "The variance of zT" in (run / "report.html").read_text(encoding="utf-8")


def test_an_amendment_adds_a_table_replaces_it_and_drops_it(tmp_path):
    run = tmp_path / "run"
    assert main(["run", recipe_with(tmp_path), "--sim", "--out", str(run)]) == 0

    def amended(text, thermal="thermal: {table: kappa.csv}, "):
        write(tmp_path / "kappa.csv", text)
        assert main(["analyze", str(run), "--recipe", recipe_with(tmp_path, thermal)]) == 0
        return results_of(run)

    results = amended("T [K],κ [W/mK]\n290,1.5\n350,1.5\n")
    assert all("zt" in point["quantities"] for point in results["points"])
    assert "sample.thermal.uncertainty.conductivity" in results["warnings"][-1]
    results = amended("T [K],κ [W/mK],error [%]\n290,1.5,9\n350,1.5,9\n")
    assert "column 3 'error [%]' is not used" in results["warnings"][0]
    assert amended("T [K],κ [W/mK],error [%]\n290,1.5,9\n350,1.5,9\n")["revision"] == 3
    results = amended("T [K],κ [mW/cmK]\n290,1.5\n350,1.5\n")
    assert results["points"][0]["flags"] == ["conductivity_too_low"]
    results = amended("", thermal="")
    assert results["revision"] == 5 and "zt" not in results["points"][0]["quantities"]
