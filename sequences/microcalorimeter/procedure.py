"""The sensor's zero, levelling and cycles; then the short's zero, LF check and cycles.

The short's cycles go in rounds, from the highest frequency down, so that a drift of the
nanovoltmeter's gain shows between the rounds. Below 1 GHz the short heats too little to show a
stuck switch at once; the next frequency or the joint fit shows it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from statistics import fmean

from metrology.microcalorimeter import life
from metrology.microcalorimeter.stretches import OWN, READING, Stretch, name_frequency, stretches_of
from metrology.records import Record
from sequences.equipment import Archive, Equipment
from sequences.errors import ProcedureError, StepError
from sequences.interlocks import Interlock, Levels, Limit
from sequences.journal import History
from sequences.microcalorimeter.chain import Chain, Load, Path, PowerLimit
from sequences.microcalorimeter.levelling import LEVELLING, Levelling
from sequences.microcalorimeter.limits import check_recipe
from sequences.microcalorimeter.loads import have_fitted, sensor_answers
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe
from sequences.microcalorimeter.recorder import Recorder
from sequences.microcalorimeter.reuse import Reuse
from sequences.microcalorimeter.wiring import MicrocalorimeterWiring
from sequences.plan import Procedure, Step
from sequences.session import Session

_ATTENTIVE = 10.0  # s between looks while waiting for a person or a retry
_LONGEST_PERIOD = 300.0  # s between looks
_STRAY = 0.03  # of the levelled output; more is a fault, not the generator's drift
_SENSOR_HEATING = 5e-3  # V/W; a sensor gives several times this, and a short next to nothing
_COOLING = 10.0  # time constants


class MicrocalorimeterProcedure(Procedure):
    def __init__(
        self,
        recipe: MicrocalorimeterRecipe,
        wiring: MicrocalorimeterWiring,
        equipment: Equipment,
        archive: Archive,
        attachments: Sequence[Record] = (),
    ) -> None:
        self._recipe = recipe
        self._wiring = wiring
        self._chain = Chain(wiring, equipment)
        check_recipe(recipe, wiring, self._chain)
        self._attachments = attachments
        self._reuse = Reuse(recipe, archive)
        self._plan = list(self._every_step())
        self._levelled: dict[float, Mapping[str, float]] = {}
        self._swings: dict[float, float] = {}
        self._unheated: Stretch | None = None
        self._warm_at = -math.inf
        self.period = _ATTENTIVE

    def steps(self, history: History) -> Sequence[Step]:
        return self._plan

    def levels(self) -> Levels:
        return self._chain.levels()

    def interlocks(self) -> Sequence[Interlock]:
        w = self._wiring
        return [
            PowerLimit("power", "power", "W", high=w.max_power),
            Limit("temperature", "thermostat", "K", w.min_temperature, w.max_temperature, 0.01),
        ]

    def forget(self) -> None:
        self._chain.path, self.period = None, _ATTENTIVE
        self._levelled = {}

    def _every_step(self) -> Iterator[Step]:
        recipe = self._recipe
        if self._reuse:
            yield Step("reuse", "Copy from earlier runs", self._reuse.copy, 1.0, True, channels=())
        if self._attachments:
            yield Step("reflection", "Copy the reflection", self._attach, 1.0, True, channels=())
        yield Step("sensor/zero", "Zero with the sensor", self._zero, recipe.zero.duration, True)
        # All at once, so that a frequency out of reach shows in the first hour.
        for hertz in recipe.frequencies:
            title, action = f"Levelling at {name_frequency(hertz)}", partial(self._level, hertz)
            yield Step(f"levelling/{hertz:.0f}", title, action, 180.0, True, {"frequency": hertz})
        numbers = range(1, recipe.cycles + 1)
        for hertz, number in product(recipe.frequencies, numbers):
            yield self._cycle_step("sensor", hertz, number)
        if lacking := [hertz for hertz in recipe.frequencies if hertz not in self._reuse.shorts]:
            estimate = _COOLING * self._wiring.time_constant + 2 * recipe.half_cycle
            yield Step(
                "short/zero", "Zero and LF check with the short", self._check, estimate, True
            )
            # In rounds, so that a frequency's cycles lie far apart and show a gain that drifts.
            # The highest comes first: it heats most, and shows a stuck switch soonest.
            for number, hertz in product(numbers, sorted(lacking, reverse=True)):
                yield self._cycle_step("short", hertz, number)

    def _cycle_step(self, load: Load, hertz: float, number: int) -> Step:
        recipe = self._recipe
        first = (load, hertz, number) == ("sensor", recipe.frequencies[0], 1)
        return Step(
            f"{load}/{hertz:.0f}/{number}",
            f"{name_frequency(hertz)} with the {load}, cycle {number} of {recipe.cycles}",
            partial(self._cycle, load, hertz),
            2 * recipe.half_cycle + (recipe.lead_in if first else 0.0),
            position={"frequency": hertz},
        )

    def _attach(self, session: Session) -> None:
        for record in self._attachments:
            session.record(record.kind, record.columns, record.meta)

    def _begin(self, session: Session, load: Load) -> Recorder:
        self.period = _ATTENTIVE
        if self._chain.load != load:
            self._warm_at = -math.inf
        have_fitted(session, self._chain, load)
        self.period = min(self._recipe.interval, _LONGEST_PERIOD)
        return Recorder(session, self._chain, self._recipe)

    def _zero(self, session: Session) -> None:
        if self._chain.load is None and sensor_answers(
            session, self._chain, self._recipe, self._wiring.sensor_sensitivity
        ):
            self._chain.load = "sensor"
        self._begin(session, "sensor").come_to_rest(self._wiring.time_constant)

    def _level(self, hertz: float, session: Session) -> None:
        self._begin(session, "sensor")
        Levelling(session, self._chain, self._recipe, hertz).level(self._wiring.sensor_sensitivity)

    def _check(self, session: Session) -> None:
        recipe, recorder = self._recipe, self._begin(session, "short")
        recorder.come_to_rest(self._wiring.time_constant)
        session.phase("LF check: on")
        level = self._chain.feed(session, "lf", recipe.reference_frequency, recipe.power)
        self._require_short(recorder.readings(recipe.half_cycle, level=level), level)
        session.phase("LF check: off")
        self._chain.switch_off(session)
        for _ in recorder.readings(recipe.half_cycle):
            self._warm_at = session.time

    def _require_short(self, readings: Iterator[Levels], level: float) -> None:
        start = next(readings)["thermopile"]
        for levels in readings:
            if abs(moved := levels["thermopile"] - start) > _SENSOR_HEATING * level:
                raise ProcedureError(
                    f"LF has moved the thermopile by {1e6 * abs(moved):.1f} µV, as it does with a "
                    "sensor: fit the reflecting load, then resume"
                )

    def _cycle(self, load: Load, hertz: float, session: Session) -> None:
        recorder, levelled = self._begin(session, load), self._levelling(session, hertz)
        half = self._recipe.half_cycle
        hf_level, lf_level = levelled["hf_level"], levelled["lf_level"]

        def hold(phase: str, path: Path, watts: float, seconds: float) -> list[float]:
            session.phase(phase)
            tuned = hertz if path == "hf" else self._recipe.reference_frequency
            level, outputs = self._chain.feed(session, path, tuned, watts), []
            for levels in recorder.readings(seconds, hertz, level):
                if load == "sensor":
                    outputs.append(levels["sensor_output"] - levelled["zero"])
                    _require_levelled(path, outputs[-1] / levelled["hf_output"])
                elif path == "hf":
                    self._require_warming(recorder.taken, hertz)
            if outputs:
                self._chain.require_sensor_follows(session, level, outputs[-1], levelled["zero"])
            return outputs

        if load == "sensor":
            expected = abs(levelled["hf_output"]) / self._wiring.sensor_sensitivity
            session.shown["power.target"] = expected
        else:
            self._recall(session)
        if (lead_in := self._lead_in(session)) >= self._recipe.interval:
            if load == "sensor" and self._warm_at > -math.inf:
                # After a broken cycle: hours under LF would not show that HF is still missing.
                self._chain.feed(session, "hf", hertz, hf_level)
                output = session.look()["sensor_output"] - levelled["zero"]
                _require_levelled("hf", output / levelled["hf_output"])
            hold("lead-in under LF", "lf", lf_level, lead_in)
        try:
            outputs = hold("HF", "hf", hf_level if load == "sensor" else hf_level / 2, half)
            if outputs:  # follow whatever the HF generator has drifted since levelling
                lf_level *= fmean(outputs) / levelled["lf_output"]
            hold("LF", "lf", min(lf_level, self._chain.sources["lf"].max_power), half)
        finally:
            self._warm_at = session.time
        session.shown.clear()
        self._require_heating(session, recorder.taken)

    def _recall(self, session: Session) -> None:
        """What a cycle with the short is held against."""
        earlier = [s for s in stretches_of(session.journal.records(READING)) if s.origin == OWN]
        self._swings = life.sensor_swings(earlier)
        self._unheated = next(s for s in reversed(earlier) if s.load == "short" and s.power != "hf")

    def _require_warming(self, taken: Sequence[Record], hertz: float) -> None:
        assert self._unheated is not None
        hf, with_sensor = stretches_of(taken)[-1], self._swings.get(hertz, 0.0)
        if life.stays_cold(hf, self._unheated, with_sensor, self._wiring.time_constant):
            raise StepError(f"HF with the short {life.NO_HEATING}")

    def _require_heating(self, session: Session, taken: Sequence[Record]) -> None:
        """The whole cycle shows a frozen thermopile, and a stuck switch that its start did not."""
        for hf, lf in life.cycles_in(stretches_of(taken)):
            if not life.heats(hf, lf, self._swings.get(hf.frequency, 0.0)):
                cause = f"HF with the {hf.load} {life.NO_HEATING}"
                # The thermopile may have frozen late in the step before, and passed its test.
                session.suspect("thermopile", cause, float(hf.time[0]) - self._recipe.half_cycle)
                raise StepError(cause)

    def _lead_in(self, session: Session) -> float:
        """What leaves the calorimeter as near its working point as a whole lead-in from cold."""
        tau = self._wiring.time_constant
        idle = session.time - self._warm_at
        if self._chain.path or (self._chain.load == "short" and idle < math.inf):
            return 0.0
        return self._recipe.lead_in + tau * math.log(-math.expm1(-max(idle, 1.0) / tau))

    def _levelling(self, session: Session, hertz: float) -> Mapping[str, float]:
        if hertz not in self._levelled:
            metas = [record.meta for record in session.journal.records(LEVELLING)]
            self._levelled = {m["frequency"]: m["levelled"] for m in metas if "levelled" in m}
        return self._levelled[hertz]


def _require_levelled(path: Path, ratio: float) -> None:
    if abs(ratio - 1) > _STRAY:
        raise StepError(
            f"under {path.upper()} the sensor reads {100 * ratio:.1f} % of its levelled output; "
            "check the switch, the generator and the sensor"
        )
