"""A calibration as a run or an analysis left it in `results.json`."""

import json
from dataclasses import dataclass
from pathlib import Path

from bench.files.text import decode
from bench.report.result_files import RESULTS
from bench.store.result_state import refuse_outdated
from metrology.errors import InputError
from metrology.thermopile.calibration import PileCalibration


@dataclass(frozen=True)
class Stored:
    calibration: PileCalibration
    simulated: bool
    notes: list[str]
    """What whoever uses it must know."""


def open_calibration(folder: Path) -> Stored:
    path = folder if folder.is_file() and folder.suffix == ".json" else folder / RESULTS
    if not path.is_file():
        raise InputError(
            f"{folder} holds no {RESULTS}: give the folder of a thermopile calibration, "
            "and if its run was cut short, use 'thermobench analyze' on it first"
        )
    text = decode(path.read_bytes(), str(path))
    try:
        results = json.loads(text)
        method, status, simulated = (results[key] for key in ("method", "status", "simulated"))
        found = results.get("details", {}).get("calibration") if method == "thermopile" else None
        calibration = None if found is None else PileCalibration.model_validate(found)
        flags = {flag for point in results["points"] for flag in point["flags"]}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged; 'thermobench analyze' writes it anew") from None
    if path.name == RESULTS:
        refuse_outdated(path.parent, results)
    if method != "thermopile":
        raise InputError(f"{folder} holds {method} results, not a thermopile calibration")
    if calibration is None:
        raise InputError(f"{folder} holds no sensitivity: its calibration is {status}")
    notes = {
        "this calibration is SIMULATED: it describes no real thermopile": simulated,
        f"this calibration is {status}, and covers only what was measured": status != "complete",
        "this calibration failed its offset check, and the limits leave that offset out": "offset"
        in flags,
        "this calibration's records contradict each other, and its limits may not hold": (
            "joint_failed" in flags
        ),
        "this calibration has no joint fit: 'thermobench analyze' adds it": (
            calibration.joint is None and "joint_failed" not in flags
        ),
    }
    return Stored(calibration, bool(simulated), [note for note, due in notes.items() if due])
