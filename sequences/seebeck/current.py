"""Current through the sample: the check of its contacts, and its resistance."""

from collections.abc import Iterable

from drivers.errors import VoltageLimitError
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
_SLOWER = 4


class SampleCurrent:
    def __init__(self, rig: SeebeckRig, source: DcSource, plan: ResistancePlan) -> None:
        self._rig, self._source, self._plan = rig, source, plan
        self._contacts: dict[str, Contacts] = {}

    def check_contacts(self, session: Session) -> None:
        """On every pair of wires, which also shows one that is swapped or open."""
        session.phase("checking the contacts")
        for channel in self._rig.voltages:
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

    def _play(
        self, session: Session, kind: str, channel: Channel, shares: Iterable[float], delay: float
    ) -> Record:
        source, recording, looked = self._source, Recording(session, brief=True), session.time
        try:
            for share in shares:
                if session.time - looked >= session.procedure.period:
                    session.look()
                    looked = session.time
                source.set_current(share * self._plan.current)
                session.wait(delay)
                scan(recording, channel)
                recording.add("current", session.insist(source.output_current), source)
        except VoltageLimitError as error:
            raise StepError(
                "the current source is at its voltage limit: a current contact is open, or "
                f"resistance.current is too high for this sample ({error})"
            ) from error
        source.set_current(0.0)
        record = recording.commit(kind)
        session.look()
        return record


def _refuse(defects: list[Defect]) -> None:
    for defect in defects:
        if defect.fatal:
            raise StepError(defect.why)
