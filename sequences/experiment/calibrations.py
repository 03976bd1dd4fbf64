"""Readings of one step that later runs of the bench take over, in place of measuring again."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from metrology.records import Record
from sequences.equipment import Archive
from sequences.session import Session

Conditions = Mapping[str, Any]
"""Plain JSON: what a calibration was made with, and so holds for."""


def conditions_now(session: Session, conditions: Conditions) -> dict[str, Any]:
    """For the meta of a record that is to be kept."""
    return {"made": session.equipment.clock.utc().isoformat(), "made_with": dict(conditions)}


def reuse(
    session: Session,
    archive: Archive,
    name: str,
    valid_for: float,
    suits: Callable[[Conditions], bool],
) -> bool:
    """Copy it into this run, which so stands alone."""
    stored = archive.calibration(name) if valid_for else []
    if not (stored and all(_holds(each, session, valid_for) for each in stored)):
        return False
    if not suits(stored[0].meta["made_with"]):
        return False
    for record in stored:
        session.record(record.kind, record.columns, {**record.meta, "reused": True})
    session.event("calibration", f"reusing {name} of {stored[0].meta['made'][:10]}")
    return True


def _holds(record: Record, session: Session, valid_for: float) -> bool:
    age = session.equipment.clock.utc() - datetime.fromisoformat(record.meta["made"])
    known = session.equipment.identities
    return age.total_seconds() < valid_for and all(
        name in known and known[name].serial == then["serial"]
        for name, then in record.meta.get("instruments", {}).items()
    )
