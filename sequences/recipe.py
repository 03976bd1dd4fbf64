"""What every recipe holds, whatever its method."""

from typing import Literal

from pydantic import Field

from metrology.repeats import TargetUncertainty
from metrology.settings import Duration, Settings
from metrology.specification import Specification


class FaultPolicy(Settings):
    """What to do when an instrument or a step fails."""

    retries: int = Field(default=3, ge=0, le=100)
    back_off: Duration = Field(default=30.0, ge=0)
    """Wait before the first retry. It doubles each time, up to `max_suspension`."""
    then: Literal["skip", "stop"] = "stop"
    max_suspension: Duration = Field(default=7200.0, gt=0)
    """An interlock that keeps one step on hold for longer than this stops the run."""


class Recipe(Settings):
    """What to measure. Each method extends it."""

    format: int = Field(default=1, ge=1, le=1)
    method: str
    device: str = ""
    operator: str = ""
    notes: str = ""
    faults: FaultPolicy = FaultPolicy()
    specification: Specification | None = None
    target: TargetUncertainty | None = None
