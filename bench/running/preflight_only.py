"""A preflight on its own: for one recipe, or for every method that a bench file wires."""

from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from pathlib import Path

from bench.config.bench_file import BenchFile, load_bench
from bench.lab.assembly import prepare_lab
from bench.lab.couriers import check_receivers
from bench.lab.rig import Rig
from bench.lab.simulation import idle_faults, simulate
from bench.methods import load_measuring_method
from bench.report.blocks import Table
from bench.running.preflight import (
    SIMULATED,
    Preflight,
    connect,
    disk_space,
    inspect,
    readings,
    warnings,
)
from bench.safety.locks import lock_instruments
from bench.safety.pc_checks import check_pc
from drivers.clock import MonotonicClock, VirtualClock
from drivers.instrument import Instrument
from metrology.errors import InputError
from sequences.equipment import Finding
from sequences.wiring import named_instruments
from sim.catalogue import twin_for
from sim.world import World


def check_bench(
    bench: Path | None, recipe: str | None, sim: bool, folder: Path, tell: Callable[[str], None]
) -> Preflight:
    if recipe is None:
        if bench is None:
            raise InputError("say what to check: --bench FILE, or a RECIPE with --sim")
        return _check_every_method(load_bench(bench), sim, folder)
    lab = prepare_lab(recipe, bench, sim)
    with nullcontext() if sim else lock_instruments(lab.rig), lab:
        return inspect(lab, folder, list(connect(lab.rig)), tell=tell)


def side_by_side(preflights: Mapping[str, Preflight]) -> Table:
    """The durations and uncertainties that each bench file promises, under its name."""
    lines = [
        {each.subject: each.detail for each in preflight.findings if _is_forecast(each)}
        for preflight in preflights.values()
    ]
    subjects = dict.fromkeys(subject for found in lines for subject in found)
    rows = [[subject, *(found.get(subject, "–") for found in lines)] for subject in subjects]
    return Table(["", *preflights], rows, "On twins, with each file's simulated device.")


def _is_forecast(finding: Finding) -> bool:
    forecast = finding.subject in ("duration", "target", "uncertainty")
    return forecast or finding.subject.startswith("u(") or finding.verdict == "fail"


def _check_every_method(bench: BenchFile, sim: bool, folder: Path) -> Preflight:
    """A file with no method's section has all its instruments checked."""
    wired = [name for w in bench.wirings.values() for _, name, _ in named_instruments(w)]
    names, rig = wired or list(bench.instruments), Rig(bench.instruments, MonotonicClock())
    warned = warnings("bench file", bench.warnings)
    if sim:
        world = World(VirtualClock(), faults=bench.faults)
        simulation = simulate(bench, world, bench.wirings)
        for name in [name for name in names if name not in simulation.twins]:
            simulation.twins[name] = twin_for(name, bench.instruments[name], world)
        rig = Rig(bench.instruments, world.clock, simulation.twins)
        warned += warnings("simulation", idle_faults(bench, simulation))
    else:
        warned += check_pc()
    for name in names:
        rig.instrument(name, Instrument)
    for name in sorted(bench.instruments.keys() - {each.name for each in rig.in_use}):
        warned += warnings(name, ["not checked, as no method in the bench file uses it"])
    with nullcontext() if sim else lock_instruments(rig), closing(rig):
        findings = [SIMULATED] if sim or bench.general.served else []
        findings += connect(rig)
        failed = {finding.subject for finding in findings if finding.verdict == "fail"}
        for method, wiring in bench.wirings.items():
            if not any(name in failed for _, name, _ in named_instruments(wiring)):
                findings += readings(load_measuring_method(method), wiring, rig)
    return Preflight([*findings, *warned, disk_space(folder), *check_receivers(bench)])
