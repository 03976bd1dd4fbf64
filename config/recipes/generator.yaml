# A generator module's power and efficiency, at every pair of these temperatures.
# From `loads` on, the values shown are the defaults.
method: generator
device:
operator:
notes:

t_hot: [60 °C, 100 °C, 150 °C]
t_cold: [20 °C, 40 °C]

loads: [25 %, 50 %, 70 %, 90 %]    # of the short-circuit current, after the open circuit
readings: 5                        # at each load
settling: {band: 0.5 K, slope: 0.04 K/min, window: 40 s, timeout: 1 h}
blank: {enabled: true, valid_for: 30 d}    # the heater's loss; with `valid_for: 0 s` it is measured anew
# ceramic: 0.02 K/W                # each of the module's two; it narrows what `predict` gives
faults: {retries: 3, back_off: 30 s, then: stop}
