"""The errors that a user is meant to read: each is one message that names the cause."""


class ThermobenchError(Exception):
    """Base of every error that is shown without a traceback."""


class InputError(ThermobenchError, ValueError):
    """A file, an option or an argument cannot be used as given. Exit status 2."""


class OutOfRangeError(InputError):
    """A value lies outside the range in which a law or a calibration holds."""


class AnalysisError(ThermobenchError):
    """The records are sound but do not suffice for a result. Exit status 1."""
