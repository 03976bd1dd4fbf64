"""One stop of a calibration: bring the baths there, wait for them, and take the records."""

from collections.abc import Mapping, Sequence

from metrology.records import Record
from metrology.units import celsius
from sequences.errors import StepError
from sequences.recording import Recording
from sequences.session import Session
from sequences.settling import Settling, wait_until_settled
from sequences.thermopile.recipe import ThermopileRecipe
from sequences.thermopile.rig import ENDS, ThermopileRig
from sequences.thermopile.route import Targets

_STILL = 0.3  # of the band


class Station:
    def __init__(self, rig: ThermopileRig, recipe: ThermopileRecipe) -> None:
        self._rig = rig
        self._recipe = recipe
        self.probe_in: int | None = None
        """The end whose bath holds a single probe, if that is known."""

    def measure(self, session: Session, stage: str, targets: Targets, repeats: int) -> list[Record]:
        rig = self._rig
        for end, bath, level, target in zip(
            ENDS, rig.baths, rig.probe_levels, targets, strict=True
        ):
            bath.set_temperature(target)
            session.shown[f"bath_{end}.target"] = target
            if not rig.wiring.one_probe:
                session.shown[f"{level}.target"] = target
        recordings = [Recording(session, brief=True) for _ in range(repeats)]
        ends = [0, 1]
        if rig.wiring.one_probe:
            # The bath that holds the probe is read first, which leaves one move to a step.
            first = self.probe_in or 0
            self._settle(session, [first], targets)
            for repeat, recording in enumerate(recordings):
                self._read(session, recording, [first], repeat)
            ends = [1 - first]
        settled = self._settle(session, ends, targets)
        records, instruments = [], [rig.voltmeter, *rig.thermometers, *rig.baths]
        for repeat, recording in enumerate(recordings):
            self._read(session, recording, ends, repeat, voltage=True)
            meta = {"targets": targets, "repeat": repeat + 1, "bath_limits": rig.bath_limits}
            records.append(recording.commit(stage, meta, instruments))
            self._require_still(records[-1], settled)
        return records

    def _require_still(self, record: Record, settled: Mapping[int, float]) -> None:
        """The probe and the junctions lag a moving bath by different times."""
        allowed = _STILL * self._recipe.settling.band
        for n, kelvin in settled.items():
            if abs(moved := record.columns[f"t_{ENDS[n]}"][-1] - kelvin) > allowed:
                raise StepError(
                    f"{self._rig.thermometers[n].name} has moved by {moved:+.2f} K since "
                    f"{self._rig.baths[n].name} settled; check that bath and its probe"
                )

    def _settle(self, session: Session, ends: Sequence[int], targets: Targets) -> dict[int, float]:
        """Returns what each of these ends' probes then reads."""
        rig, criterion = self._rig, self._recipe.settling
        if rig.wiring.one_probe:
            self._move_probe(session, ends[0])
        levels = session.look()
        travel = max(rig.wiring.ends[n].travel(levels[f"bath_{ENDS[n]}"], targets[n]) for n in ends)
        deadline = session.time + travel + criterion.timeout
        probes = {Settling(rig.probe_levels[n], criterion, targets[n]): n for n in ends}
        waited = wait_until_settled(session, *probes, levels=levels, deadline=lambda: deadline)
        read = {n: waited.levels[probe.name] for probe, n in probes.items()}
        if not waited:
            n = probes[max(waited.restless, key=lambda probe: abs(probe.error))]
            own = waited.levels[f"bath_{ENDS[n]}"]
            raise waited.failure(self._why_not(n, targets[n], read[n], own))
        return read

    def _why_not(self, end: int, target: float, probe: float, own: float) -> str:
        bath, band = self._rig.baths[end].name, self._recipe.settling.band
        if abs(probe - target) <= band:
            return f"{bath} does not settle at {celsius(target)}; check its stirring, or `settling`"
        if abs(own - target) <= band:
            return (
                f"{bath} shows {celsius(own)} but {self._rig.thermometers[end].name} reads "
                f"{celsius(probe)}; check that the probe is in this bath"
            )
        return (
            f"{bath} cannot reach its set point of {celsius(target)}, and is at {celsius(own)}; "
            "check its fluid and its cooling, or start anew with a narrower curve"
        )

    def _move_probe(self, session: Session, end: int) -> None:
        if self.probe_in != end:
            self.probe_in = None
            probe, bath = self._rig.thermometers[end].name, self._rig.baths[end].name
            message = f"Put the probe of {probe} into {bath}, beside the junctions."
            session.ask("move_probe", message, end=ENDS[end])
            self.probe_in = end

    def _read(
        self,
        session: Session,
        recording: Recording,
        ends: Sequence[int],
        repeat: int,
        voltage: bool = False,
    ) -> None:
        """The meters in turn, so that all see the same part of the baths' ripple."""
        session.phase(f"reading, repeat {repeat + 1}" if repeat else "reading")
        if repeat:
            session.wait(self._recipe.rest)
        meters = {f"t_{ENDS[n]}": self._rig.thermometers[n].read_temperature for n in ends}
        if voltage:
            meters["voltage"] = self._rig.voltage
        looked = session.time
        for _ in range(self._recipe.readings):
            for name, read in meters.items():
                recording.add(name, session.insist(read))
            session.wait(0.0)  # lets a stop or a pause in
            if session.time - looked >= session.procedure.period:
                session.look()
                looked = session.time
