# A thermopile's sensitivity S(T), each point measured at the difference of least error.
# Only method, t_mean and curve are required; the rest shows the defaults.
method: thermopile
device:
operator:
notes:

t_mean: [-10 °C, -5 °C, 0 °C, 5 °C, 10 °C, 15 °C]
# End A steps through the curve while end B stays at the reference. No later step leaves this range.
curve: {lowest: -30 °C, highest: 40 °C, step: 5 K, reference: 10 °C}
offset_check:           # both ends here; if empty, as cold as both baths and the curve allow

repeats: 4              # at each mean temperature
rest: 1 min             # between repeats
readings: 10            # of each meter, in each repeat
settling: {band: 1 K, slope: 0.005 K/min, window: 5 min, timeout: 1 h}
analysis:
  curve_order: 5
  sensitivity_order:    # of S(T); if empty, the data choose
faults: {retries: 3, back_off: 30 s, then: stop}

# Mean temperatures must be at least 1 K apart, and 2 K inside the curve. The curve needs
# curve_order + 2 points, and with few more than that the intervals are wide.
# The probes judge the settling. Its time-out starts when the bath should have arrived, and a step
# fails if a bath moves by 0.3 of `band` while it is read. `analysis` also takes `trials` (50,000).
