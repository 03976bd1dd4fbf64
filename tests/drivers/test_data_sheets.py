"""Every row of every accuracy table, as its data sheet prints it.

The twins draw their errors from the drivers' tables, so only this can notice a wrong row.
docs/guides/first-contact.md says which of these figures are unconfirmed.
"""

import math

import pytest

from drivers.catalogue import driver_class
from drivers.daqmx.data_sheet import ACCURACY
from drivers.meters import fluke_8846a, keithley_2182a, keysight_3458a, keysight_34420a
from drivers.meters.keithley_6500 import DIGITISER
from drivers.meters.keysight_34465a import RANGES as OF_34465A
from drivers.sources.keithley_6220 import AMPERES as OF_6220
from drivers.sources.scpi_supply import PRESETS

PREFIXES = {"p": 1e-12, "n": 1e-9, "µ": 1e-6, "m": 1e-3, "k": 1e3}


def si(text):
    return float(text[:-1]) * PREFIXES[text[-1]] if text[-1] in PREFIXES else float(text)


def assert_rows(table, printed):
    """`printed` has `range: first + second` for each row."""
    rows = [row.replace(":", " ").replace("+", " ").split() for row in printed.split(";")]
    assert len(table) == len(rows)
    for (span, figures), row in zip(table.items(), rows, strict=True):
        assert (span, *figures[:2]) == pytest.approx(tuple(map(si, row)), rel=1e-9, abs=0)


def sheet(driver):
    return driver_class(driver).settings_type.sheet


def percent_and_offset(accuracies):
    return {each.range: (100 * each.gain, each.offset) for each in accuracies}


B2901A = "1m: .02+200n; 10m: .02+2.5µ; 100m: .02+20µ; 1: .03+1.5m; 1.5: .05+3.5m; 3: .4+7m"
# % of the value + the offset.
SOURCE_METERS = {
    "keithley-2400": (
        "200m: .012+300µ; 2: .012+300µ; 20: .015+1.5m; 200: .015+10m",
        "1µ: .029+300p; 10µ: .027+700p; 100µ: .025+6n; 1m: .027+60n; 10m: .035+600n;"
        "100m: .055+6µ; 1: .22+570µ",
        "1µ: .035+600p; 10µ: .033+2n; 100µ: .031+20n; 1m: .034+200n; 10m: .045+2µ;"
        "100m: .066+20µ; 1: .27+900µ",
    ),
    "keithley-2450": (
        "200m: .012+200µ; 2: .012+300µ; 20: .015+1m; 200: .015+10m",
        "1m: .02+60n; 10m: .02+600n; 100m: .025+6µ; 1: .03+500µ",
        "1m: .02+150n; 10m: .02+1.5µ; 100m: .025+15µ; 1: .067+900µ",
    ),
    "keysight-b2901a": ("200m: .015+225µ; 2: .02+350µ; 20: .015+5m; 200: .015+50m", B2901A, B2901A),
}
# ppm of the reading + ppm of the range, for volts and for ohms.
TOUCHSCREEN = ("100m: 30+35; 1: 25+6; 10: 25+5", "100: 85+20; 1k: 75+6; 10k: 75+6")
SCANNERS = {
    "keithley-2700": (
        "100m: 30+35; 1: 30+7; 10: 30+5; 100: 45+9",
        "100: 100+20; 1k: 100+6; 10k: 100+6",
    ),
    "keithley-2000": (
        "100m: 50+35; 1: 30+7; 10: 30+5; 100: 45+6",
        "100: 100+40; 1k: 100+10; 10k: 100+10",
    ),
    "keysight-34970a": (
        "100m: 50+40; 1: 40+7; 10: 35+5; 100: 45+6",
        "100: 100+40; 1k: 100+10; 10k: 100+10",
    ),
    "keithley-daq6510": TOUCHSCREEN,
    "keithley-dmm6500": TOUCHSCREEN,
}


@pytest.mark.parametrize("driver", SOURCE_METERS)
def test_a_source_meter(driver):
    tables = sheet(driver).volts, sheet(driver).amperes, sheet(driver).settings
    for table, printed in zip(tables, SOURCE_METERS[driver], strict=True):
        assert_rows(table, printed)


@pytest.mark.parametrize("driver", SCANNERS)
def test_a_scanner(driver):
    for table, printed in zip(sheet(driver).ranges.values(), SCANNERS[driver], strict=True):
        assert_rows(table, printed)


def test_the_current_sources_supplies_and_loads():
    assert_rows(
        OF_6220,
        "2n: .4+2p; 20n: .3+10p; 200n: .3+100p; 2µ: .1+1n; 20µ: .05+10n; 200µ: .05+100n;"
        "2m: .05+1µ; 20m: .05+10µ; 100m: .1+50µ",
    )
    assert PRESETS["keithley-2230"]["accuracy"] == {
        "gain": 0.001,
        "current": 0.005,
        "voltage": 0.01,
    }
    rigol, bk = sheet("rigol-dl3021"), sheet("bk-8600")
    assert_rows(percent_and_offset(rigol.amperes), "4: .05+20m; 40: .05+20m")
    assert_rows(percent_and_offset(rigol.volts), "15: .05+30m; 150: .05+30m")
    assert_rows(percent_and_offset(bk.amperes), "3: .05+1.5m; 30: .05+15m")
    assert_rows(percent_and_offset(bk.volts), "18: .05+9m; 120: .05+60m")


def test_the_nanovoltmeters():
    assert_rows(keithley_2182a.RANGES[1], "10m: 50+4; 100m: 30+4; 1: 25+2; 10: 25+2; 100: 35+4")
    assert_rows(keithley_2182a.RANGES[2], "100m: 30+7; 1: 25+2; 10: 25+2")
    assert_rows(keysight_34420a.RANGES, "1m: 50+20; 10m: 50+3; 100m: 40+4")
    assert keithley_2182a.accuracy(1, 0.01, 5).limit(0.01) == pytest.approx(500e-9 + 140e-9)
    assert keysight_34420a.accuracy(1e-3, 100).limit(1e-3) == pytest.approx(50e-9 + 120e-9)


def test_the_multimeters():
    assert_rows(keysight_3458a.RANGES["DCV"], "100m: 9+3; 1: 8+.3; 10: 8+.05; 100: 10+.3")
    assert_rows(
        keysight_3458a.RANGES["OHMF"], "10: 15+5; 100: 12+5; 1k: 10+.5; 10k: 10+.5; 100k: 10+.5"
    )
    assert keysight_3458a.accuracy("DCV", 0.1, 100).limit(0.1) == pytest.approx(1.1e-6 + 1e-6)
    assert_rows(fluke_8846a.VOLTS["90 d"], "100m: .0025+.0035; 1: .0018+.0007; 10: .0018+.0005")
    assert_rows(fluke_8846a.VOLTS["1 y"], "100m: .0037+.0035; 1: .0025+.0007; 10: .0024+.0005")
    for interval, limits in {"90 d": [0.05, 0.1], "1 y": [0.08, 0.12]}.items():
        assert [fluke_8846a.temperature_accuracy(k, interval).offset for k in (300, 500)] == limits
    assert_rows(
        percent_and_offset(OF_34465A.values()), "100m: .005+3.5µ; 1: .0035+4µ; 10: .003+40µ"
    )
    assert_rows(percent_and_offset(DIGITISER.values()), "100m: .04+20µ; 1: .03+100µ; 10: .03+1m")


@pytest.mark.parametrize(
    ("span", "gain_ppm", "microvolts_of_noise", "microvolts_at_full_scale"),
    [
        (10, 48, 315, 1660),
        (5, 55, 157, 870),
        (2, 55, 64, 350),
        (1, 65, 38, 190),
        (0.5, 68, 27, 100),
        (0.2, 95, 21, 53),
        (0.1, 108, 17, 33),
    ],
)
def test_the_board(span, gain_ppm, microvolts_of_noise, microvolts_at_full_scale):
    """NI's figure at full scale adds 1 K and 10 K of drift, and 3σ of a mean of 10,000."""
    ours = ACCURACY[span]
    assert ours.gain == pytest.approx(1e-6 * gain_ppm, rel=0.05)
    assert ours.noise == pytest.approx(1e-6 * microvolts_of_noise)
    drift = (23e-6 + 21e-6) * span
    whole = ours.limit(span) + drift + 3 * ours.noise / math.sqrt(10_000)
    assert whole == pytest.approx(1e-6 * microvolts_at_full_scale, rel=0.17)
