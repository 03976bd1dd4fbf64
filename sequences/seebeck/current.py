"""Current through the sample: the check of its contacts, and its resistance."""

from collections.abc import Iterable

from drivers.errors import OverloadError, VoltageLimitError
from drivers.roles import DcSource
from metrology.records import Record
from metrology.seebeck.defects import Defect, contact_defects, resistance_defects
from metrology.seebeck.resistance import Contacts, fit_contacts, fit_reversal
from sequences.errors import StepError
from sequences.recording import Recording
from sequences.seebeck.channels import Channel, scan
from sequences.seebeck.recipe import ResistancePlan
from sequences.seebeck.rig import SeebeckRig
from sequences.session import Session

# Shares of the full current. Signs alternate, so that no Peltier gradient builds up.
_STAIRS = (0.25, -0.25, 0.6, -0.6, 1.0, -1.0, 1.0, -1.0, 0.6, -0.6, 0.25, -0.25)
_TRIAL_SHARES = (1e-4, 1e-3, 1e-2, 1e-1, 1.0)
_SLOWER = 4


class SampleCurrent:
    def __init__(self, rig: SeebeckRig, source: DcSource, plan: ResistancePlan) -> None:
        self._rig, self._source, self._plan = rig, source, plan
        self._contacts: dict[str, Contacts] = {}
        self._full_current: dict[str, float] = {}
        """By the column of a pair of wires."""

    def check_contacts(self, session: Session) -> None:
        """On every pair of wires, which also shows one that is swapped or open."""
        session.phase("checking the contacts")
        for channel in self._rig.voltages:
            amperes = self._full_current[channel.column] = self._bearable(session, channel)
            self._source.set_current(0.0)
            if amperes < self._plan.current:
                lowered = f"lowered to {1e3 * amperes:.3g} mA for {channel.label}"
                session.event("current", f"{lowered}, to suit the sample's resistance")
            record = self._play(session, "contacts", channel, _STAIRS, self._plan.delay)
            self._contacts[channel.column] = fit_contacts(record)
            _refuse(contact_defects(self._contacts[channel.column]))

    def measure(self, session: Session) -> None:
        """Fast, then slower: the difference bounds the Peltier error."""
        rig, plan, beside = self._rig, self._plan, Recording(session, brief=True)
        session.phase("measuring the resistance")
        scan(beside, *rig.thermometers)
        signs, began = [(-1.0) ** n for n in range(plan.readings)], session.time
        fast = self._play(session, "resistance", rig.taps, signs, plan.delay)
        longer = plan.delay + (_SLOWER - 1) * (session.time - began) / plan.readings
        slow = self._play(session, "slow_resistance", rig.taps, signs, longer)
        scan(beside, *rig.thermometers)
        beside.commit("thermometers")
        contacts = self._contacts[rig.taps.column]
        _refuse(resistance_defects(fit_reversal(fast), fit_reversal(slow), contacts))

    def _bearable(self, session: Session, channel: Channel) -> float:
        """Raise the current by decades, until its voltage or the source's limit is in sight."""
        plan, last_driven = self._plan, 0.0
        session.insist(channel.read)  # an overload with no current is an open wire
        try:
            for share in _TRIAL_SHARES:
                amperes = share * plan.current
                forward, back = (self._volts(session, channel, a) for a in (amperes, -amperes))
                volts, last_driven = abs(forward - back) / 2, amperes
                if volts > plan.max_voltage / 10:
                    return min(plan.current, amperes * plan.max_voltage / volts)
        except VoltageLimitError as error:
            if not last_driven:
                raise _at_voltage_limit(error) from error
        except OverloadError as error:
            if not last_driven:
                cause = f"{channel.label} overloads with only {1e6 * amperes:.3g} µA in the sample"
                raise StepError(f"{cause}: lower resistance.current, or disable it") from error
        return last_driven

    def _volts(self, session: Session, channel: Channel, amperes: float) -> float:
        self._source.set_current(amperes)
        session.wait(self._plan.delay)
        session.insist(self._source.output_current)
        return session.insist(channel.read).value

    def _play(
        self, session: Session, kind: str, channel: Channel, shares: Iterable[float], delay: float
    ) -> Record:
        source, recording, looked = self._source, Recording(session, brief=True), session.time
        try:
            for share in shares:
                if session.time - looked >= session.procedure.period:
                    session.look()
                    looked = session.time
                source.set_current(share * self._full_current[channel.column])
                session.wait(delay)
                scan(recording, channel)
                recording.add("current", session.insist(source.output_current), source)
        except VoltageLimitError as error:
            raise _at_voltage_limit(error) from error
        source.set_current(0.0)
        record = recording.commit(kind)
        session.look()
        return record


def _at_voltage_limit(error: VoltageLimitError) -> StepError:
    return StepError(
        "the current source is at its voltage limit: a current contact is open, or "
        f"resistance.current is too high for this sample ({error})"
    )


def _refuse(defects: list[Defect]) -> None:
    for defect in defects:
        if defect.fatal:
            raise StepError(defect.why)
