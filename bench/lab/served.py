"""A bench's twins on loopback ports, with the bench file that leads to them."""

import copy
import json
import time
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

import yaml
from filelock import FileLock, Timeout

from bench.config.bench_file import BenchFile, load_bench, parse_bench
from bench.config.bundled import bundled_document, bundled_names
from bench.files.document import parse_document
from bench.files.writing import WriteError, write_file
from bench.lab.simulation import idle_faults, simulate
from bench.methods import MEASURING_METHODS, load_measuring_method
from drivers.links.modbus import ModbusSettings
from drivers.links.settings import MessageSettings
from drivers.plain import PlainSettings
from metrology.errors import InputError
from sim.catalogue import twin_for
from sim.serve.clock import LabClock
from sim.serve.server import TwinServer
from sim.world import World

_HEADER = "# Written by 'thermobench sim serve': twins, for as long as that command runs.\n"
_STATE_START = '{"energised":'
_TIMEOUT = "2 s"
_TEND_INTERVAL = 0.02  # real seconds


def bench_to_serve(path: Path | None) -> BenchFile:
    """The bench in this file, or else each method's bundled bench, all as one."""
    if path is not None:
        return load_bench(path)
    merged: dict[str, Any] = {}
    for name in bundled_names("benches"):
        if name not in MEASURING_METHODS:  # a method's second bench would clash with its first
            continue
        for key, value in bundled_document("benches", name).data.items():
            joined = key in ("instruments", "simulation")
            merged[key] = merged.get(key, {}) | (value or {}) if joined else value
    merged["name"] = "Bundled benches"
    return parse_bench(parse_document(_as_yaml(merged), "the bundled benches"))


class ServedLab:
    """Serves within a `with` block, in which `tend` is to be called over and over."""

    def __init__(self, bench: BenchFile, folder: Path, speed: float, seed: int) -> None:
        self.bench_path = folder / "bench.yaml"
        self._state_path = folder / "state.json"
        self._bench = bench
        self._clock = LabClock(speed)
        world = World(self._clock, seed, bench.faults)
        twinless = [name for name in bench.wirings if not load_measuring_method(name).has_twin()]
        simulation = simulate(bench, world, [n for n in bench.wirings if n not in twinless])
        self.warnings = idle_faults(bench, simulation)
        self.warnings += [f"'{n}' has no simulate(), so its twins are unwired" for n in twinless]
        self._plants = list(simulation.plants.values())
        # Also those that no method names: no real address may get into the served file.
        self.twins = {
            name: simulation.twins.get(name) or twin_for(name, settings, world)
            for name, settings in bench.instruments.items()
        }
        self._state = ""

    def __enter__(self) -> Self:
        with ExitStack() as running:
            running.callback(self._claim_folder().release)
            self.bench_path.unlink(missing_ok=True)
            self._write_state(self._energised())
            server = TwinServer(self._clock)
            running.callback(server.close)
            write_file(self.bench_path, _HEADER + _as_yaml(self._serve(server)))
            self._running = running.pop_all()
        return self

    def __exit__(self, *details: object) -> None:
        self._running.close()

    def tend(self) -> None:
        """Wait a moment, then bring state.json up to date."""
        time.sleep(_TEND_INTERVAL)
        if not self._clock.started:
            return
        with self._clock:
            # Under a leader, steps taken at moments of our own would make runs differ.
            if not self._clock.leaders:
                for plant in self._plants:
                    plant.advance()
            energised = self._energised()
        with suppress(WriteError):  # held open by a reader on Windows: next time
            self._write_state(energised)

    def _energised(self) -> list[str]:
        return [name for name, twin in self.twins.items() if twin.energised]

    def _write_state(self, energised: list[str]) -> None:
        state = json.dumps({"energised": energised}) + "\n"
        if state != self._state:
            write_file(self._state_path, state)
            self._state = state

    def _claim_folder(self) -> FileLock:
        folder = self.bench_path.parent
        for path, start in ((self.bench_path, _HEADER.strip()), (self._state_path, _STATE_START)):
            if path.is_file() and not path.read_bytes().startswith(start.encode("ascii")):
                raise InputError(f"{path} would be overwritten; give another folder")
        lock = FileLock(folder / ".serving.lock", timeout=0)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"twins are already being served in {folder}") from None
        except OSError as error:
            raise InputError(f"{folder} cannot be used as a folder: {error.strerror}") from None
        return lock

    def _serve(self, server: TwinServer) -> dict[str, Any]:
        """Starts every port, and returns the bench file's content."""
        data = _lower_keys(copy.deepcopy(self._bench.document.data))
        data.pop("calibrations", None)  # simulated ones stay here, away from the real ones
        for name, twin in self.twins.items():
            entry = _lower_keys(data["instruments"][name])
            if isinstance(twin.settings, PlainSettings):  # nothing of the real entry is kept
                entry = twin.settings.model_dump(mode="json", exclude_defaults=True)
            if isinstance(twin.settings, MessageSettings | ModbusSettings):
                entry.setdefault("timeout", _TIMEOUT)
            if isinstance(twin.settings, ModbusSettings):
                # pymodbus paces RTU by the baud rate, in real time whatever our speed.
                twin.settings = twin.settings.model_copy(update={"protocol": "tcp"})
                entry["protocol"] = "tcp"
            entry |= server.serve(twin)
            data["instruments"][name] = {key: value for key, value in entry.items() if value != ""}
        data.pop("served", None)
        return {"served": server.serve_clock(self._operate), **data}

    def _operate(self, action: str, details: Mapping[str, Any]) -> None:
        for plant in self._plants:
            with suppress(NotImplementedError):
                return plant.operate(action, details)
        raise NotImplementedError(f"the simulated operator cannot '{action}'")


def _lower_keys(section: Mapping[str, Any]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in section.items()}


def _as_yaml(data: Mapping[str, Any]) -> str:
    return yaml.safe_dump(data, allow_unicode=True, sort_keys=False)
