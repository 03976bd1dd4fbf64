# Effective efficiency of an RF power sensor by power substitution. As written it takes nearly
# five days, and asks once for the reflecting load to be fitted.
method: microcalorimeter
device: ""
operator: ""

frequencies: [50 MHz, 18 GHz, 26.5 GHz]
power: 1 mW                  # of the reference; HF is levelled to give the same sensor output
reference_frequency: 1 kHz

cycles: 4                    # at each frequency, with the sensor and again with the short
half_cycle: 2 h              # each of HF and LF: about three time constants
lead_in: 200 min             # LF that warms a cold sensor before its first cycle
interval: 4 min              # between readings

zero:
  duration: 40 min           # the bias is the mean over this long,
  band: 5 nV                 # once the slope says that less than this is still to come
  timeout: 10 h

levelling:
  tolerance: 0.15 %          # between the sensor's outputs; what is left is corrected for
  tries: 8

lf_tolerance: 20 nV          # how far LF may move the thermopile with the short

asymptotes: fit              # for SVM and MVM; or: end (steps of ten time constants), single-cycle
drift_bound: 140 nV          # least drift of each asymptote that SVM allows for; set your bench's

# The sensor's reflection: a Touchstone .s1p file or a table, from this file's folder. Without it
# η is not corrected, and allows for |Γ| up to max_reflection.
# reflection: sensor.s1p
reflection_uncertainty: 0.005
max_reflection: 0.2

faults:
  retries: 6                 # of a broken cycle; the waits between them add up to half an hour

# Folders of earlier runs, from this file's folder:
# short_from: runs/line-3.5mm           # its short-circuit stage stands for this run's
# repeatability_from: runs/fifty-cycles # its scatter and drift rate are taken as typical

# An earlier run's readings are copied into this one, but leave its folder in place until this run
# is complete. For a short, the instruments must be the same, and you must see that the line is.
# For a repeatability, the run needs three cycles or more, and better fifty.
# After the zero's time-out the run goes on. Interlocks are checked at each reading, and at least
# every 5 min. The reflection's uncertainty is a standard one, for a file that gives none.
