"""Why a step or a run ends early."""

from metrology.errors import ThermobenchError


class StepError(ThermobenchError):
    """This step failed, but a retry or the next step may succeed. The fault policy decides."""


class ProcedureError(ThermobenchError):
    """The bench is not as described, so going on would be unsafe or useless. The run stops."""


class InterlockError(ThermobenchError):
    """A level is past its limit, a sensor is dead or frozen, or a thermostat is in alarm."""

    def __init__(self, kind: str, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class StepInterrupt(BaseException):
    """Unwinds a step on request. Not an Exception, so that no handler in a step can swallow it."""


class StopRequest(StepInterrupt):
    """The operator or the system wants the run to end. The argument says who."""


class PauseRequest(StepInterrupt):
    """The operator wants the run on hold."""


class RedoRequest(StepInterrupt):
    """What the step has measured so far cannot be trusted. The argument says why."""


class SkipRequest(StepInterrupt):
    """The operator wants this step left out."""
