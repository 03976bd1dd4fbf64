"""At each base temperature: settle, check the contacts, sweep ΔT, and measure the resistance."""

from collections.abc import Iterable, Sequence
from functools import partial

from metrology.errors import OutOfRangeError
from metrology.records import Record
from metrology.seebeck.apparatus import ROOM
from metrology.seebeck.thermal import ThermalTable
from metrology.settings import SettingError
from metrology.units import celsius
from sequences.equipment import Equipment, Finding
from sequences.errors import StepError
from sequences.interlocks import Follows, Interlock, Levels, Limit
from sequences.journal import History
from sequences.plan import Procedure, Step
from sequences.recording import Recording
from sequences.seebeck.channels import scan
from sequences.seebeck.current import SampleCurrent
from sequences.seebeck.gradient import Gradient
from sequences.seebeck.recipe import SeebeckRecipe
from sequences.seebeck.rig import SeebeckRig
from sequences.seebeck.wiring import SeebeckWiring
from sequences.session import Session
from sequences.settling import Settling, wait_until_settled

_APPROACH = 360.0  # rough seconds of a step, beside travel, the quiet window and the sweep
_ARRIVED = 0.2  # of the band, for the stage's own sensor
_LIFT = 8.0  # spans by which the heaters may lift the sample above the stage
_STAGE_MOVES = 12.0  # K, over which a thermometer must follow the stage
_SENSOR_STAYS = 0.3  # K; one that moves less has frozen
_UNHEATED_SCANS = 8


class SeebeckProcedure(Procedure):
    period = 20.0

    def __init__(
        self,
        recipe: SeebeckRecipe,
        wiring: SeebeckWiring,
        equipment: Equipment,
        tables: Sequence[Record] = (),
    ) -> None:
        """`tables` hold the files that the recipe names, which the run is to keep."""
        self._recipe, self._wiring, self._tables = recipe, wiring, tables
        self._rig = rig = SeebeckRig(wiring, equipment)
        self._gradient = Gradient(rig, recipe.sweep)
        self._targets = recipe.temperatures if wiring.stage else ()
        self._current = None
        if rig.source and recipe.resistance.enabled:
            low, high = rig.source.current_limits
            if recipe.resistance.current > (most := min(-low, high)):
                cause = f"is above the limit of {rig.source.name}, {1e3 * most:g} mA"
                raise SettingError(("resistance", "current"), cause)
            self._current = SampleCurrent(rig, rig.source, recipe.resistance)
        if 2 * recipe.sweep.span > wiring.limits.max_difference:
            cause = f"must be at most half the interlock's {wiring.limits.max_difference:g} K"
            raise SettingError(("sweep", "span"), cause)
        for n, kelvin in enumerate(self._targets):
            self._check(("temperatures", n), kelvin)
        if not self._targets:
            self._check_wires(("method",), ROOM)

    def steps(self, history: History) -> Sequence[Step]:
        steps = self._points()
        if self._tables:
            title = "Copy the table of thermal conductivity"
            copy = Step("thermal table", title, self._keep_tables, 1.0, required=True, channels=())
            steps.insert(0, copy)
        if self._targets and not self._rig.stage:
            steps.append(
                Step("furnace off", "End the heating", _ask_for_furnace_off, 1.0, channels=())
            )
        return steps

    def _keep_tables(self, session: Session) -> None:
        for table in self._tables:
            session.record(table.kind, table.columns, table.meta)

    def _points(self) -> list[Step]:
        recipe, stage = self._recipe, self._wiring.stage
        staying = _APPROACH + recipe.settling.window + recipe.sweep.cycles * recipe.sweep.period
        if not stage or not self._targets:
            return [Step("room", "At room temperature", partial(self._measure, None), staying)]
        stops = [(kelvin, "") for kelvin in self._targets]
        if recipe.and_back:
            stops += [(kelvin, " again") for kelvin in self._targets[-2::-1]]
        steps, last = [], ROOM
        for kelvin, again in stops:
            key, seconds = f"{round(kelvin, 2):g} K{again}", abs(kelvin - last) / stage.rate
            action, position = partial(self._measure, kelvin), {"temperature": kelvin}
            steps.append(Step(key, f"At {key}", action, seconds + staying, False, position))
            last = kelvin
        return steps

    def findings(self) -> Iterable[Finding]:
        if self._recipe.temperatures and not self._targets:
            detail = "the bench has no stage, so it measures once, at room temperature"
            yield Finding("temperatures", "warn", detail)
        if self._targets and not self._rig.stage:
            detail = "it is set by hand, so no interlock can switch it off: stay near it"
            yield Finding("stage", "warn", detail)
        if self._current and not self._recipe.sample.area:
            yield Finding("sample", "warn", "the recipe gives no size, so there is no resistivity")
        if table := ThermalTable.among(self._tables, self._recipe.sample.thermal):
            (low, high), lift = table.range, self._recipe.sweep.span
            if beyond := [f"{t:g} K" for t in self._targets if not low <= t <= high - 2 * lift]:
                reach = f"{table.name} runs from {low:.1f} to {high:.1f} K"
                detail = f"{reach}, so there may be no zT at {', '.join(beyond)}"
                yield Finding("sample.thermal", "warn", detail)

    def levels(self) -> Levels:
        return self._rig.levels()

    def interlocks(self) -> Sequence[Interlock]:
        limits, ends = self._wiring.limits, ("hot", "cold")
        low, high, most = limits.min_temperature, limits.max_temperature, limits.max_difference
        watched = (*ends, "stage") if self._rig.stage else ends
        found: list[Interlock] = [
            Limit("temperature", level, "K", low, high, margin=1.0) for level in watched
        ]
        found.append(Limit("temperature", "delta_t", "K", -most, most, margin=most / 10))
        if self._rig.stage:
            found += [Follows(level, "stage", _STAGE_MOVES, _SENSOR_STAYS) for level in ends]
        return found

    def forget(self) -> None:
        self._gradient.power = self._rig.leads_to = None

    def _measure(self, target: float | None, session: Session) -> None:
        try:
            self._measure_at(target, session)
        except StepError as error:
            if not (self._rig.source and self._rig.leads_to):
                raise
            advice = f"Are the leads of {self._rig.source.name} on the {self._rig.leads_to}?"
            raise StepError(f"{str(error).rstrip('.')}. {advice}") from error

    def _measure_at(self, target: float | None, session: Session) -> None:
        rig, gradient = self._rig, self._gradient
        if rig.stage and target:
            rig.stage.set_temperature(target)
            session.shown["stage.target"] = target
        elif target:
            wanted = f"{celsius(target, 0)} ({target:g} K)"
            session.ask("set_furnace", f"Set the furnace to {wanted}", kelvin=target)
        rig.change_over(session, "heater")
        if gradient.power is None:
            self._settle(session, target)
            gradient.test(session)
        gradient.prepare(session)
        self._settle(session, target)
        takes_turns = self._wiring.shared_heater is not None
        if self._current and not takes_turns:
            self._current.check_contacts(session)
        if not gradient.sweep(session, target):
            gradient.prepare(session)
            self._settle(session, target)
            gradient.sweep(session, target)
        if self._current:
            if takes_turns:
                rig.change_over(session, "sample")
                session.wait(self._recipe.sweep.period / 2)  # for the steepest of the cooling
                self._current.check_contacts(session)
            elif len(rig.supplies) == 1:
                # The slope holds at the hot end's mean, and full power takes the whole bar there.
                gradient.drive(session, 1.0)
                session.wait(self._recipe.sweep.period / 2)
            self._current.measure(session)
        for output in dict.fromkeys(filter(None, (rig.source, *rig.supplies.values()))):
            output.make_safe()
        if len(rig.supplies) == 2:
            self._read_unheated(session)

    def _read_unheated(self, session: Session) -> None:
        """Both ends cool together, which shows a thermometer that follows less than the other."""
        session.phase("checking the thermometers")
        session.wait(self._recipe.sweep.period / 2)
        recording = Recording(session, brief=True)
        for _ in range(_UNHEATED_SCANS):
            scan(recording, *self._rig.thermometers, *self._rig.pairs)
        recording.commit("unheated")

    def _settle(self, session: Session, target: float | None) -> None:
        criterion, stage = self._recipe.settling, self._wiring.stage
        levels = session.look()
        start = levels.get("stage", levels["sample"])
        travel = abs(start - target) / stage.rate if stage and target else 0.0
        deadline, centre = session.time + travel + criterion.timeout, target or levels["sample"]
        lift = _LIFT * self._recipe.sweep.span if self._gradient.power else 0.0
        sample = Settling("sample", criterion, (centre, centre + lift))

        def arrived(levels: Levels) -> bool:
            if not target or "stage" not in levels:
                return True
            return abs(levels["stage"] - target) <= _ARRIVED * criterion.band

        waited = wait_until_settled(
            session, sample, levels=levels, deadline=lambda: deadline, also=arrived
        )
        if not waited:
            levels = waited.levels
            raise waited.failure(_why_not(levels, centre, arrived(levels), sample.in_band))

    def _check(self, path: tuple[str | int, ...], kelvin: float) -> None:
        stage, limits = self._rig.stage, self._wiring.limits
        spans = {f"the limits of {stage.name}": stage.limits} if stage else {}
        spans["the interlock's limits"] = limits.min_temperature, limits.max_temperature
        for owner, (low, high) in spans.items():
            if not low <= kelvin <= high:
                raise SettingError(path, f"{kelvin:g} K is outside {owner}, {low:g} to {high:g} K")
        for reached in (kelvin, kelvin + 2 * self._recipe.sweep.span):
            self._check_wires(path, reached)

    def _check_wires(self, path: tuple[str | int, ...], kelvin: float) -> None:
        try:
            for channel in self._rig.pairs:
                self._wiring.wire(channel.column, kelvin)
        except OutOfRangeError as error:
            raise SettingError(path, str(error)) from None


def _ask_for_furnace_off(session: Session) -> None:
    session.ask("set_furnace", "Switch the furnace off", kelvin=None)


def _why_not(levels: Levels, target: float, arrived: bool, in_band: bool) -> str:
    if not arrived:
        return f"the stage cannot reach {target:.1f} K, and is at {levels['stage']:.1f} K"
    if in_band:
        return f"the sample does not settle near {target:.1f} K; check `settling` in the recipe"
    return (
        f"the sample reads {levels['sample']:.1f} K, far from {target:.1f} K; check the "
        "thermometers' type and polarity, or widen settling.band"
    )
