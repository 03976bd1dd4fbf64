# α, R, Θ and ZT over a grid, as well as the bench can measure them.
# Only method, t_cold and delta_t are required; the rest shows the defaults, but for the
# small signal's 210 Hz, which is no harmonic of 50 or 60 Hz mains.
method: tem
device: TES1-12730
operator:
notes:

t_cold: [283 K, 293 K, 303 K, 313 K, 323 K]
delta_t: [10 K, 15 K, 20 K, 25 K, 30 K, 35 K, 40 K, 45 K]

measure_shunt: false    # true asks the operator to rewire the shunt to the multimeter first
matching:               # of the thermocouples, with no current
  temperatures: 4
  valid_for: 30 d
settling: {band: 0.18 K, slope: 0.03 K/min, window: 3 min}
steady: {hold: 1 min, samples: 1600, rate: 1 kHz}
small_signal: {frequency: 210 Hz, samples: 1600, rate: 3.2 kHz}
sweep: {shape: there-and-back, duration: 10 ms, samples: 160, repeats: 3}
faults: {retries: 3, back_off: 30 s, then: stop}

# MORE KEYS, with their defaults. A dot means one level of indentation.
#   self_calibrate = true                       of the board; it needs the amplifier's enable_line
#   matching.enabled = true                     false leaves the thermocouples their full tolerance
#   matching.slope = 0.01 K/min                 settled once under this, for a `window` of 5 min
#   matching.duration = 8 min                   of each record; it should span the chamber's ripple
#   matching.closing = 4 min                    the same for the closing check; 0 s leaves it out
#   control.period = 4 s                        between two looks at the sensors
#   steady.follow_drift = false                 true corrects for drift, and allows 10 times the slope
#   small_signal.frequency = 200 Hz             a harmonic of 50 Hz mains, so keep the 210 Hz above
#   sweep.rest = 40 s                           between repeats
#   sweep.identify_response = true              plays the square wave that shows the droop
#   sweep.max_droop = 0.2 %                     the sweep is shortened to keep to this
#   analysis.error_model = physical             or paper
#   analysis.trials = 20000                     of the Monte Carlo
#   analysis.delta_t_limit = 10 %               a larger u(ΔT)/ΔT is flagged delta_t_uncertain
#   analysis.target_tolerance = 0.2 K           further is off_target; ΔT may have a delta_t_tolerance
#
# The run finds these for itself, unless you state them.
#   settling.timeout                            1 h, or up to 6 times that for a slow chamber or stack
#   matching.timeout                            2 h, likewise
#   control.chamber_gain                        kelvins of set point for each kelvin that T_c is off
#   control.chamber_reset                       the time in which a lasting miss of T_c is taken up
#   small_signal.amplitude                      12 mA, or more on a shunt under 1 Ω
