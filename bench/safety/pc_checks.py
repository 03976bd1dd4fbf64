"""The preflight's look at the PC: whether it stays awake, and whether a guardian can last."""

from collections.abc import Iterator

from bench.safety.awake import hindrance_to_staying_awake
from bench.safety.windows import FIRST, confined_to_job, hearing_session_end
from sequences.equipment import Finding


def check_pc() -> Iterator[Finding]:
    """Warnings about the PC. They matter only for real or served instruments."""
    if hindrance := hindrance_to_staying_awake():
        yield Finding("PC", "warn", f"it cannot be kept awake ({hindrance}): switch sleep off")
    with hearing_session_end(lambda: None, lambda: None, FIRST) as hears:
        if not hears:
            yield Finding("PC", "warn", "with no desktop, a shutdown cannot be noticed in time")
    if confined_to_job():
        yield Finding(
            "guardian",
            "warn",
            "the program that started thermobench keeps it in a job object, so ending that "
            "program may end the guardian too and leave outputs on: start runs from a Command "
            "Prompt or PowerShell window",
        )
