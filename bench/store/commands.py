"""Commands to a run from another process, as small files, so that neither waits for the other."""

import json
import secrets
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

from bench.files.writing import write_file
from sequences.controls import Controls

Command = Literal["pause", "resume", "skip", "stop", "answer"]

_FOLDER = "commands"
_WISH_FOR_RESULTS = "results-wanted"


def send_command(folder: Path, command: Command, subject: str = "") -> None:
    """`subject` is the step to skip, or the question that is answered, a space and any reply."""
    name = f"{time.monotonic_ns():020d}-{secrets.token_hex(4)}.json"
    write_file(folder / _FOLDER / name, json.dumps({"command": command, "subject": subject}))


def apply_commands(folder: Path, controls: Controls) -> None:
    with suppress(OSError):  # a file that is locked now is taken next time
        for path in sorted((folder / _FOLDER).glob("*.json")):
            content = path.read_bytes()
            path.unlink()
            with suppress(ValueError, LookupError, TypeError):
                message = json.loads(content)
                _apply(message["command"], message["subject"], controls)


def ask_for_results(folder: Path) -> None:
    """For a live page that cannot analyse the run itself."""
    with suppress(OSError):  # it may only read the folder
        (folder / _FOLDER).mkdir(exist_ok=True)
        (folder / _FOLDER / _WISH_FOR_RESULTS).touch()


def results_were_asked_for(folder: Path) -> bool:
    """Since the last call."""
    try:
        (folder / _FOLDER / _WISH_FOR_RESULTS).unlink()
    except OSError:
        return False
    return True


def discard_commands(folder: Path) -> None:
    shutil.rmtree(folder / _FOLDER, ignore_errors=True)


def _apply(command: str, subject: str, controls: Controls) -> None:
    if command in ("pause", "resume"):
        controls.paused = command == "pause"
    elif command == "skip":
        controls.skip = subject
    elif command == "answer":
        question, _, reply = str(subject).partition(" ")
        controls.answer(question, reply)
    elif command == "stop":
        controls.stop = controls.stop or "the operator"
