# The grid of `tem` in three hours, once the thermocouples are matched. A point is measured while it
# still drifts, and corrected for that. T_c is reported as measured, within 0.75 K of its target.
method: tem
device: TES1-12730
operator:
notes:

t_cold: [283 K, 293 K, 303 K, 313 K, 323 K]
delta_t: [10 K, 15 K, 20 K, 25 K, 30 K, 35 K, 40 K, 45 K]

matching: {slope: 0.02 K/min, window: 3 min, duration: 4 min}
settling: {band: 0.6 K, slope: 0.5 K/min, window: 20 s}
steady: {hold: 50 s, follow_drift: true}
small_signal: {frequency: 210 Hz}    # no harmonic of the mains
sweep: {rest: 4 s}
analysis: {target_tolerance: 0.75 K}
