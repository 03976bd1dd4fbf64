"""`thermobench commission` on served twins: sound ones, and ones with faults planted in them."""

import re
from itertools import islice

import numpy as np
import pytest

from bench.cli import main
from bench.commissioning import guardian_trial
from bench.commissioning.amplifier import AmplifierTrials, time_constant
from bench.commissioning.contact import contacting
from bench.commissioning.inputs import flicker, split_hum
from bench.commissioning.sources import read_back, switch_on, what_will_happen
from bench.config.bench_file import load_bench
from drivers.errors import VoltageLimitError
from drivers.instrument import Source
from metrology.arrays import phasor
from sequences.controls import Controls
from sim.faults import Fault
from tests.bench.lab.receiver import SECRET, SECTION
from tests.drivers.roles.implementations import entry_for
from tests.drivers.support import on_twin
from tests.support import edited, write


@pytest.fixture
def commission(stage, capsys, monkeypatch):
    monkeypatch.setattr("bench.commissioning.inputs._SLOW_SCANS", 12)

    def run(*words, changes=()):
        text = edited(stage.lab.bench_path.read_text(encoding="utf-8"), *changes)
        bench = write(stage.run.with_name("bench.yaml"), text)
        given = ["--bench", str(bench), "--out", str(stage.run), "--scans", "5", *words]
        status, out = main(["commission", *given]), capsys.readouterr().out
        assert stage.outputs_on() == stage.thermostats_on() == []
        return status, out, re.findall(r"^fail +(.+?):", out, re.MULTILINE)

    return run


def test_a_sound_bench_passes_and_its_report_holds_no_credentials(stage, commission, receiver):
    extra = f"{SECTION}  # the door code is {SECRET}\ninstruments:"
    status, out, _ = commission("--yes", changes=[("instruments:", extra)])
    assert status == 0, out
    for check in ("noise", "hum", "gain", "bandwidth", "skew", "ghosting", "watchdog", "guardian"):
        assert re.search(rf"^ok +\w+, {check}:", out, re.MULTILINE), check
    advised = float(re.search(r"amplifier.gain +(\S+) A/V", out)[1])
    assert advised == pytest.approx(stage.lab.twins["amplifier"].gain, rel=2e-3)
    assert re.search(r'daq.serial +"[0-9A-F]{8}"', out) and "flicker" not in out
    (report,) = stage.run.glob("*.html")
    text = report.read_text(encoding="utf-8")
    assert SECRET not in text and not list(stage.run.glob("*.part"))
    for exchange in ("[commission] daq: read(", "[doomed run] chamber: write(", "[guardian] daq: "):
        assert exchange in text


def test_nothing_is_switched_on_without_consent(stage, commission, monkeypatch):
    monkeypatch.setattr("builtins.input", lambda prompt: "")
    status, out, failed = commission()
    assert (status, failed, out.count("it was not to be switched on")) == (1, [], 2)
    text = (stage.run / "commissioning.html").read_text(encoding="utf-8")
    assert "daq: read(" in text and not re.search(r"(daq|chamber): write", text)


def test_planted_faults_are_each_named(stage, commission, monkeypatch):
    terminals, noise = stage.lab.twins["daq"].terminals, np.random.default_rng(1)
    read, set_line = terminals.read, terminals.set_line

    def spoilt(inputs, times, waveform):
        volts = read(inputs, times, waveform)
        for row, terminal in enumerate(inputs):
            if terminal == "ai4":
                volts[row] += 1e-3 * np.sin(2 * np.pi * 59.97 * times[row])
            if terminal == "ai5":
                volts[row] += noise.normal(0, 60e-6, len(times[row]))
            if terminal == "ai6":
                volts[row] += noise.normal(0, 5e-6)  # another offset in every scan
            if terminal == "ai7" and row:  # behind a high impedance
                volts[row] += 1e-3 * volts[row - 1]
        return volts

    monkeypatch.setattr(terminals, "read", spoilt)
    monkeypatch.setattr(terminals, "set_line", lambda line, high: set_line(line, True))
    stage.world.faults.add(Fault(instrument="chamber", kind="stuck", at=0.0, duration=1e12))
    status, out, failed = commission("--yes")
    assert status == 1 and "60 Hz" in out and "tem.thermocouples.flicker" in out
    assert re.search(r"convert_rate +5000 Hz", out)  # half the bench file's
    named = {"t1, hum", "t2, noise", "t4, ghosting", "amplifier, watchdog", "chamber, control"}
    assert set(failed) == named


@pytest.mark.parametrize(("factor", "advice"), [(1.5, r"gain +0\.7[45]"), (-1, "sign +-1")])
def test_a_wrong_gain_is_found_at_a_small_current(stage, commission, monkeypatch, factor, advice):
    stage.lab.twins["amplifier"].gain *= factor
    answers = iter("yn")
    monkeypatch.setattr("builtins.input", lambda prompt: next(answers))
    status, out, failed = commission()
    assert (status, failed) == (1, ["amplifier, gain"]) and re.search(advice, out)
    text = (stage.run / "commissioning.html").read_text(encoding="utf-8")
    peaks = re.findall(r"write_waveform\(.* to ([\d.]+)&gt;", text)
    assert peaks and max(map(float, peaks)) < 0.07  # volts: 2 % of the limit


def amplifier_checks(stage):
    bench = load_bench(stage.lab.bench_path)
    with contacting(bench, stage.run.parent, ["amplifier"], guarded=False) as contact:
        return list(islice(AmplifierTrials(contact, bench.wirings["tem"]).run(), 2))


def test_neither_lag_nor_hum_is_taken_for_a_wrong_gain(stage, monkeypatch):
    terminals, amplifier = stage.lab.twins["daq"].terminals, stage.lab.twins["amplifier"]
    read, amplifier.lag = terminals.read, 2e-3

    def humming(inputs, times, waveform):
        sizes = np.array([[0.05 * (terminal == "ai1")] for terminal in inputs])
        return read(inputs, times, waveform) + sizes * np.sin(2 * np.pi * 60.04 * times)

    monkeypatch.setattr(terminals, "read", humming)
    gain, bandwidth = amplifier_checks(stage)
    assert (gain.verdict, bandwidth.verdict) == ("ok", "warn")
    assert float(gain.entry[1].split()[0]) == pytest.approx(amplifier.gain, rel=2e-3)
    assert float(re.search(r"(\d+) µs", bandwidth.detail)[1]) == pytest.approx(2000, rel=0.05)


def test_an_amplifier_at_its_limit_is_not_given_another_gain(stage, monkeypatch):
    monkeypatch.setattr(stage.lab.twins["amplifier"], "_reach", lambda *load: (-0.2, 0.2))
    gain, _ = amplifier_checks(stage)
    assert gain.verdict == "fail" and "own limits" in gain.detail and not gain.entry


def test_ctrl_c_does_not_leave_the_sources_to_an_untried_guardian(stage, monkeypatch):
    def interrupted(bench, folder, names, controls):
        with contacting(bench, folder, names, guarded=False) as contact:
            switch_on(contact.rig.instrument("chamber", Source))
        assert stage.thermostats_on()
        raise KeyboardInterrupt

    monkeypatch.setattr(guardian_trial, "_switch_on_and_kill", interrupted)
    bench = load_bench(stage.lab.bench_path)
    with pytest.raises(KeyboardInterrupt):
        list(guardian_trial.try_guardian(bench, stage.run.parent, ["chamber"], Controls()))
    assert not stage.thermostats_on()


def test_an_open_heater_is_found_on_a_supply_whose_offset_is_large():
    with on_twin(entry_for("scpi-supply") | {"max_current": "150 mA"}) as pair:
        pair.twin.loads[1], pair.twin.loads[2] = lambda: np.inf, lambda: 50.0
        with pytest.raises(VoltageLimitError, match="circuit is open"):
            list(read_back(None, pair.driver))
        assert not pair.twin.energised and "20 mA" in what_will_happen(pair.driver)


def test_flicker_against_a_spectrum_of_known_power():
    draw, hertz = np.random.default_rng(0), np.fft.rfftfreq(100_000, 0.1)[1:]  # 0.1 mHz to 5 Hz
    phases = phasor(2 * np.pi * draw.random((4, len(hertz))))
    slow = np.fft.irfft(np.pad(phases / np.sqrt(hertz), ((0, 0), (1, 0))))
    slow *= 3 / slow.std()
    shared, drift = draw.normal(0, 9, 100_000), np.outer(range(4), np.arange(100_000) / 50)
    volts = slow + shared + drift + draw.normal(0, 4, slow.shape)
    assert flicker(volts.reshape(4, -1, 20).swapaxes(0, 1)) == pytest.approx(3, rel=0.07)


def test_hum_and_noise_are_told_apart():
    seconds = np.arange(2000) / 2000
    hum = 3 * np.sin(2 * np.pi * 50.13 * seconds) + 4 * np.cos(2 * np.pi * 150.39 * seconds)
    volts = hum + 7 * seconds + np.random.default_rng(0).normal(0, 0.5, 2000)
    assert split_hum(volts, 2000.0) == pytest.approx((50.13, 5 / 2**0.5, 0.5), rel=0.03)


def test_the_time_constant_against_a_lag_that_is_stepped_through():
    lag, step, level = 150e-6, 400e-6, 0.0
    for goal in (-1, 1) * 10:
        start, level = level, goal + (level - goal) * np.exp(-step / lag)
    midway = 1 + (start - 1) * np.exp(-step / 2 / lag)
    assert time_constant(midway, step / 2, step) == pytest.approx(lag, rel=0.01)
