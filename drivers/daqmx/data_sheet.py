"""The USB-6361 in numbers. docs/guides/first-contact.md says which of them are unconfirmed."""

import math

from metrology.accuracy import Accuracy

TIMEBASE = 100e6
OUTPUT_RANGE = 10.0
"""The one range of every output task, since a change of reference can step the output."""
OUTPUT_STEP = 2 * OUTPUT_RANGE / 2**16
WORKING_VOLTAGE = 11.0
LONGEST_WATCHDOG = 34.0

# Range in volts: standard uncertainties of gain (% of reading) and offset (% of range), noise in
# volts, and seconds to settle to 15 ppm of a step. The uncertainties at 0.1, 1, 5 and 10 V are
# those of D'Aucelli et al., Measurement 131 (2019) 751.
_RANGES = {
    0.1: (0.0063, 0.0031, 17e-6, 8e-6),
    0.2: (0.0056, 0.0019, 21e-6, 8e-6),
    0.5: (0.0040, 0.0012, 27e-6, 8e-6),
    1.0: (0.0038, 0.0011, 38e-6, 1.5e-6),
    2.0: (0.0033, 0.0009, 64e-6, 1.5e-6),
    5.0: (0.0033, 0.0009, 157e-6, 1.5e-6),
    10.0: (0.0029, 0.0009, 315e-6, 1.5e-6),
}
_NONLINEARITY = 0.00346  # % of the range
_QUANTISATION = 0.00044  # % of the range
_PERCENT_TO_LIMIT = math.sqrt(3) / 100

ACCURACY = {
    span: Accuracy(
        range=span,
        gain=gain * _PERCENT_TO_LIMIT,
        offset=offset * _PERCENT_TO_LIMIT * span,
        nonlinearity=_NONLINEARITY * _PERCENT_TO_LIMIT * span,
        quantisation=_QUANTISATION * _PERCENT_TO_LIMIT * span,
        noise=noise,
    )
    for span, (gain, offset, noise, _) in _RANGES.items()
}
SETTLING = {span: row[-1] for span, row in _RANGES.items()}
